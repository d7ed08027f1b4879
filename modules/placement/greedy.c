#include "placement/greedy.h"

#include "placement/prune.h"

#include <math.h>

dw_status dw_greedy_plan(dw_search *search, const double *leaning, dw_ints *plan) {
    dw_observer *observer = &search->observer;
    const double *costs = search->problem.costs;
    DW_SCRATCH dw_keyed *order = dw_alloc((size_t)search->states, sizeof *order);
    if (!order) return DW_ENOMEM;
    int32_t count = 0, first = search->states;
    for (int32_t state = 0; state < search->states; state++)
        if (isfinite(costs[state]))
            order[count++] = (dw_keyed){costs[state] * (leaning ? 1.001 - leaning[state] : 1), state};
    dw_sort_keyed(order, count);
    for (int32_t i = 0; i < count; i++) {
        if (dw_is_observed(observer, order[i].item)) continue;
        plan->at[--first] = order[i].item;
        dw_observe(observer, &order[i].item, 1);
    }
    dw_observer_undo(observer, search->start);
    plan->count = search->states - first;
    memmove(plan->at, plan->at + first, (size_t)plan->count * sizeof *plan->at);
    dw_prune(observer, plan->at, &plan->count, observer->work + 20000000 + 40 * (int64_t)search->states);
    dw_offer(search, plan);
    return DW_OK;
}
