#include "placement/cheapest.h"

#include "graph/sets.h"
#include "placement/cutting.h"
#include "placement/fewest.h"
#include "placement/greedy.h"
#include "placement/mains.h"
#include "placement/prune.h"
#include "placement/solve.h"

#include <math.h>

enum { FIRST_ANNEAL = 500 /* turned states per state */ };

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

/* Each component needs a pressure sensor. Having it spares one of the sensors that the cycles need, at most.
 */
static dw_status price_first_heads(const dw_search *search, const dw_mains *mains, const bool *needed,
                                   double *sum) {
    const dw_graph *graph = &mains->graph;
    DW_SCRATCH int32_t *sets = dw_new_sets(graph->vertices);
    DW_SCRATCH double *least = dw_alloc(2 * (size_t)graph->vertices, sizeof *least);
    if (!sets || !least) return DW_ENOMEM;
    double *spared = least + graph->vertices;
    for (int32_t e = 0; e < graph->edges; e++) dw_join_sets(sets, graph->ends[e].from, graph->ends[e].to);
    for (int32_t v = 0; v < graph->vertices; v++) least[v] = INFINITY;
    for (int32_t i = 0; i < graph->edges + graph->vertices; i++) {
        int32_t component = dw_set_leader(sets, i < graph->edges ? graph->ends[i].from : i - graph->edges);
        double cost = search->problem.costs[mains->states[i]];
        if (i >= graph->edges) least[component] = fmin(least[component], cost);
        if (needed[i]) spared[component] = fmax(spared[component], cost);
    }
    for (int32_t v = 0; v < graph->vertices; v++)
        if (sets[v] < 0) *sum += fmax(0, least[v] - spared[v]);
    return DW_OK;
}

/* Join each leaf block to one virtual node, by a link that costs as much as its cheapest pressure sensor.
 * Every circulation in that graph is a mode of one eigenvalue, so the sensors must meet every cycle,
 * and the cheapest such set is what a dearest spanning tree leaves out. */
static dw_status bound_by_cycles(dw_search *search) {
    DW_CLEANUP(dw_mains_free) dw_mains mains = {0};
    DW_TRY(dw_find_mains(search->problem.network, search->problem.roles, &mains));
    const dw_graph *graph = &mains.graph;
    int32_t places = graph->edges + graph->vertices;
    DW_SCRATCH int32_t *blocks = dw_alloc((size_t)graph->vertices, sizeof *blocks);
    DW_SCRATCH int32_t *sets = dw_new_sets(graph->vertices + 1);
    DW_SCRATCH dw_keyed *order = dw_alloc((size_t)places, sizeof *order);
    DW_SCRATCH bool *seen = dw_alloc((size_t)graph->vertices, sizeof *seen);
    DW_SCRATCH bool *needed = dw_alloc((size_t)places, sizeof *needed);
    if (!blocks || !sets || !order || !seen || !needed) return DW_ENOMEM;
    DW_TRY(dw_find_leaf_blocks(graph, blocks));
    for (int32_t i = 0; i < places; i++) order[i] = (dw_keyed){search->problem.costs[mains.states[i]], i};
    dw_sort_keyed(order, places);
    int32_t count = 0;
    for (int32_t i = 0; i < places; i++) {
        int32_t node = order[i].item - graph->edges;
        if (node >= 0 && (blocks[node] == DW_NONE || seen[blocks[node] / 2])) continue;
        if (node >= 0) seen[blocks[node] / 2] = true;
        order[count++] = order[i];
    }
    double sum = 0;
    for (int32_t i = count - 1; i >= 0; i--) {
        int32_t node = order[i].item - graph->edges;
        dw_edge ends = node < 0 ? graph->ends[order[i].item] : (dw_edge){node, graph->vertices};
        needed[order[i].item] = (node >= 0 && blocks[node] % 2) || !dw_join_sets(sets, ends.from, ends.to);
        if (needed[order[i].item]) sum += order[i].key;
    }
    DW_TRY(price_first_heads(search, &mains, needed, &sum));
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
    DW_TRY(dw_place_fewest(&(dw_task){0}, graph, search->problem.roles, forbidden, flags, &bound));
    for (int32_t state = 0; state < search->states; state++) leaning[state] = flags[state];
    return dw_greedy_plan(search, leaning, plan);
}

dw_status dw_place_quickly(dw_search *search, int64_t work) {
    DW_CLEANUP(dw_ints_free) dw_ints plan = {0};
    DW_TRY(DW_RESERVE(plan, search->states + 1));
    DW_TRY(dw_quick_bound(search));
    if (search->problem.network) DW_TRY(start_from_fewest(search, &plan));
    if (!dw_is_proved(search)) DW_TRY(dw_greedy_plan(search, NULL, &plan));
    DW_TRY(dw_anneal_best(search, &plan, FIRST_ANNEAL * (int64_t)search->states));
    return search->problem.network ? dw_solve_uncut(search, work, 0) : DW_OK;
}

static dw_status run_program(dw_search *search, double work) {
    return dw_is_proved(search) || dw_must_stop(search) ? DW_OK : dw_solve(search, work);
}

/* Each method is given a little work before any is given much. The integer program is quick on many small and
 * dense networks, and the dynamic program on all narrow ones. */
static dw_status work_on_network(dw_search *search) {
    enum { SMALL = 400 };
    if (search->states <= SMALL) DW_TRY(run_program(search, 1e6));
    int64_t work = (int64_t)fmin(1e8 * search->problem.seconds, 1e10);
    DW_TRY(dw_solve_cut(search, 3, 0));
    DW_TRY(dw_solve_uncut(search, work / 3, work / 1500));
    DW_TRY(dw_solve_cut(search, 4, 0));
    DW_TRY(dw_solve_uncut(search, work, work / 100));
    return dw_solve_cut(search, 5, 0);
}

dw_status dw_place_cheapest(dw_search *search) {
    DW_CLEANUP(dw_ints_free) dw_ints plan = {0};
    DW_TRY(DW_RESERVE(plan, search->states + 1));
    DW_TRY(dw_place_quickly(search, 10000000));
    if (search->problem.network) DW_TRY(work_on_network(search));
    /* The first linear program takes about states² / 8e6 seconds. Where that would eat most of the time,
     * other methods make better use of it. */
    if (pow(search->states, 2) / 8e6 < search->problem.seconds / 2) DW_TRY(run_program(search, INFINITY));
    int64_t work = FIRST_ANNEAL * (int64_t)search->states;
    while (!dw_is_proved(search) && !dw_must_stop(search)) {
        work = (int64_t)fmin(2 * (double)work, 1e10);
        DW_TRY(dw_anneal_best(search, &plan, work));
        if (search->problem.network) DW_TRY(dw_solve_cut(search, 5, 0.2));
    }
    /* The program takes every free site, needed or not. */
    dw_prune(&search->observer, search->best.at, &search->best.count, search->observer.work + 20000000);
    search->cost = dw_total_cost(search, &search->best);
    return DW_OK;
}
