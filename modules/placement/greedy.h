/* Quick plans: greedy choice and local search. Each offers what it finds to the search. */
#ifndef DW_PLACEMENT_GREEDY_H
#define DW_PLACEMENT_GREEDY_H

#include "placement/search.h"

/* Add sensors by rising key until all is observed, then drop the spare ones, last first. A key is the
 * cost less the share of it in `leaning`, which holds a number from 0 to 1 per state, or is NULL. */
dw_status dw_greedy_plan(dw_search *search, const double *leaning, dw_ints *plan);

/* One run of simulated annealing from `plan`, which has room for every state. It cools over about
 * `work` turned states; 50 million take about a second. */
dw_status dw_anneal(dw_search *search, dw_ints *plan, int64_t work);

/* The same from the best plan, which is copied into `plan`. */
static inline dw_status dw_anneal_best(dw_search *search, dw_ints *plan, int64_t work) {
    dw_copy_states(plan, &search->best);
    return dw_anneal(search, plan, work);
}

#endif
