/* The dynamic program at work, for a search on a network that has a plan already. */
#ifndef DW_PLACEMENT_CUTTING_H
#define DW_PLACEMENT_CUTTING_H

#include "placement/search.h"

/* Find and prove the cheapest plan, if the network is narrow enough for that to take at most `work`. The
 * cheaper the plan to beat, the less that takes, so it is annealed first, for the work `annealing`. */
dw_status dw_solve_uncut(dw_search *search, int64_t work, int64_t annealing);

/* Cut cheap links until the network has an order of this width. Solving that raises the bound, and mending
 * the solution at the cuts gives a plan. With `noise` above 0, each call cuts other links. */
dw_status dw_solve_cut(dw_search *search, int32_t width, double noise);

#endif
