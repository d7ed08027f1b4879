/* The placement of least total cost. */
#ifndef DW_PLACEMENT_CHEAPEST_H
#define DW_PLACEMENT_CHEAPEST_H

#include "placement/search.h"

/* Leave the best plan and a true bound in a feasible search. There is a plan however soon it must stop. */
dw_status dw_place_cheapest(dw_search *search);

/* The first steps of that, which end by themselves. `work` limits the dynamic program. */
dw_status dw_place_quickly(dw_search *search, int64_t work);

/* Raise the search's bound by arguments that take near-linear time. */
dw_status dw_quick_bound(dw_search *search);

#endif
