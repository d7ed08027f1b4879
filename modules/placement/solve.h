/* Branch and cut over GLPK. */
#ifndef DW_PLACEMENT_SOLVE_H
#define DW_PLACEMENT_SOLVE_H

#include "placement/search.h"

/* Improve the search's plan and bound until they meet, it must stop, or the iterations of the simplex method
 * times its rows pass `work`. It needs a plan to start from. */
dw_status dw_solve(dw_search *search, double work);

/* Hears of a plan. Setting `enough` ends the listing. */
typedef dw_status dw_plan_fn(void *user, const dw_ints *plan, bool *enough);

/* Visit, at least once each, the plans that cost no more than the search's own, which must be proved.
 * Every allowed site must cost 1. Unless it is cut short, `complete` is set. */
dw_status dw_list_plans(dw_search *search, dw_plan_fn *visit, void *user, bool *complete);

#endif
