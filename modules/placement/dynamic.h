/* The dynamic program for the cheapest placement on a network. Its time is linear in the size of the network,
 * and grows steeply with the width of the order in which the nodes are eliminated.
 *
 * Where a part has many offers, a first pass forgets their waits. That bounds what the rest of the network
 * can do for each such part, so that the next pass makes only offers that might beat the best plan so far.
 * The second keeps the waits among turnings, so that nodes cannot feed each other in a ring and spare a
 * pressure sensor. The third keeps all. */
#ifndef DW_PLACEMENT_DYNAMIC_H
#define DW_PLACEMENT_DYNAMIC_H

#include "placement/steps.h"

typedef struct {
    dw_joiner joiner;
    const bool *is_cut;
    const dw_cut *cuts;
    dw_steps steps;
    double ceiling; /* only a solution that costs less is wanted */
    /* The last solution: */
    double cost;       /* infinity if there is none below the ceiling */
    bool *chosen;      /* by state */
    uint8_t *fed_ends; /* by link that is cut: the set of its ends that it feeds */
} dw_dynamic;

/* Fill a zeroed program, for a search on a network. Without `cuts`, no link may be cut, and the solution is
 * the cheapest plan if that beats the search's best. With them, by link, its cost is a bound while all are
 * loose. */
dw_status dw_dynamic_start(dw_dynamic *program, dw_search *search, const dw_narrowing *narrowing,
                           const dw_cut *cuts);
void dw_dynamic_free(dw_dynamic *program);

/* Solve it, or again after the cuts have changed. Gives DW_ECANCELLED if that takes more than `work`, of
 * which about 300 million take a second, or if the search must stop. */
dw_status dw_dynamic_solve(dw_dynamic *program, int64_t work);

#endif
