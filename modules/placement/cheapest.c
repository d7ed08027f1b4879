#include "placement/cheapest.h"

#include "graph/sets.h"
#include "placement/fewest.h"
#include "placement/greedy.h"
#include "placement/prune.h"
#include "placement/solve.h"

#include <math.h>

/* Each unobserved region needs a sensor of its own. */
static dw_status bound_by_regions(dw_search *search) {
    DW_SCRATCH int32_t *regions = dw_alloc((size_t)search->states, sizeof *regions);
    DW_SCRATCH double *least = dw_alloc((size_t)search->states, sizeof *least);
    if (!regions || !least) return DW_ENOMEM;
    int32_t count;
    DW_TRY(dw_find_regions(&search->observer, regions, &count));
    for (int32_t i = 0; i < count; i++) least[i] = INFINITY;
    for (int32_t state = 0; state < search->states; state++)
        if (regions[state] != DW_NONE)
            least[regions[state]] = fmin(least[regions[state]], search->problem.costs[state]);
    double sum = 0;
    for (int32_t i = 0; i < count; i++) sum += least[i];
    dw_raise_bound(search, sum);
    return DW_OK;
}

/* Join each leaf block to one virtual node, by a link that costs as much as its cheapest pressure sensor.
 * Every circulation in that graph is a mode of one eigenvalue, so the sensors must meet every cycle,
 * and the cheapest such set is what a dearest spanning tree leaves out. */
static dw_status bound_by_cycles(dw_search *search) {
    const dw_graph *graph = search->problem.network;
    const double *costs = search->problem.costs;
    DW_SCRATCH int32_t *blocks = dw_alloc((size_t)graph->vertices, sizeof *blocks);
    DW_SCRATCH int32_t *sets = dw_new_sets(graph->vertices + 1);
    DW_SCRATCH dw_keyed *order = dw_alloc((size_t)search->states, sizeof *order);
    DW_SCRATCH bool *seen = dw_alloc((size_t)graph->vertices, sizeof *seen);
    if (!blocks || !sets || !order || !seen) return DW_ENOMEM;
    DW_TRY(dw_find_leaf_blocks(graph, blocks));
    for (int32_t state = 0; state < search->states; state++) order[state] = (dw_keyed){costs[state], state};
    dw_sort_keyed(order, search->states);
    int32_t count = 0;
    for (int32_t i = 0; i < search->states; i++) {
        int32_t node = order[i].item - graph->edges;
        if (node >= 0 && (blocks[node] == DW_NONE || seen[blocks[node] / 2])) continue;
        if (node >= 0) seen[blocks[node] / 2] = true;
        order[count++] = order[i];
    }
    double sum = 0;
    for (int32_t i = count - 1; i >= 0; i--) {
        int32_t node = order[i].item - graph->edges;
        dw_edge ends = node < 0 ? graph->ends[order[i].item] : (dw_edge){node, graph->vertices};
        if ((node >= 0 && blocks[node] % 2) || !dw_join_sets(sets, ends.from, ends.to)) sum += order[i].key;
    }
    dw_raise_bound(search, sum);
    return DW_OK;
}

dw_status dw_quick_bound(dw_search *search) {
    DW_TRY(bound_by_regions(search));
    return search->problem.network ? bound_by_cycles(search) : DW_OK;
}

/* Where all sensors cost the same, the fewest are the cheapest. */
static dw_status start_from_fewest(dw_search *search, dw_ints *plan) {
    const dw_graph *graph = search->problem.network;
    DW_SCRATCH bool *flags = dw_alloc(2 * (size_t)search->states, sizeof *flags);
    DW_SCRATCH double *leaning = dw_alloc((size_t)search->states, sizeof *leaning);
    if (!flags || !leaning) return DW_ENOMEM;
    bool *forbidden = flags + search->states;
    for (int32_t node = 0; node < graph->vertices; node++)
        forbidden[node] = isinf(search->problem.costs[graph->edges + node]);
    int32_t bound;
    DW_TRY(dw_place_fewest(&(dw_task){0}, graph, forbidden, flags, &bound));
    for (int32_t state = 0; state < search->states; state++) leaning[state] = flags[state];
    return dw_greedy_plan(search, leaning, plan);
}

dw_status dw_place_cheapest(dw_search *search) {
    DW_CLEANUP(dw_ints_free) dw_ints plan = {0};
    DW_TRY(DW_RESERVE(plan, search->states + 1));
    DW_TRY(dw_quick_bound(search));
    if (search->problem.network) DW_TRY(start_from_fewest(search, &plan));
    if (!dw_is_proved(search)) DW_TRY(dw_greedy_plan(search, NULL, &plan));
    int64_t work = 500 * (int64_t)search->states;
    DW_TRY(dw_anneal_best(search, &plan, work));
    /* The first linear program takes about states² / 8e6 seconds. Where that would eat most of the time,
     * annealing makes better use of it. */
    bool affordable = pow(search->states, 2) / 8e6 < search->problem.seconds / 2;
    if (affordable && !dw_is_proved(search) && !dw_must_stop(search)) DW_TRY(dw_solve(search));
    while (!dw_is_proved(search) && !dw_must_stop(search)) {
        work = (int64_t)fmin(2 * (double)work, 1e10);
        DW_TRY(dw_anneal_best(search, &plan, work));
    }
    /* The program takes every free site, needed or not. */
    dw_prune(&search->observer, search->best.at, &search->best.count, search->observer.work + 20000000);
    search->cost = dw_total_cost(search, &search->best);
    return DW_OK;
}
