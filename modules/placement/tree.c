#include "placement/tree.h"

#include "placement/grow.h"
#include "placement/prune.h"

#include <math.h>

/* In a depth-first order, a vertex has children if the next one is its child. */
static void flag_leaves(const dw_graph *graph, const dw_forest *deep, bool *leaves) {
    for (int32_t first = 0, end; first < graph->vertices; first = end) {
        int32_t root_children = 0, last_leaf = DW_NONE;
        int64_t arcs = dw_degree(graph, deep->order[first]);
        for (end = first + 1; end < graph->vertices && deep->depth[deep->order[end]] > 0; end++) {
            int32_t v = deep->order[end];
            arcs += dw_degree(graph, v);
            root_children += deep->depth[v] == 1;
            leaves[v] = end + 1 == graph->vertices || deep->parent[deep->order[end + 1]] != v;
            last_leaf = v;
        }
        leaves[deep->order[first]] = root_children <= 1;
        if (last_leaf != DW_NONE && arcs == 2 * (int64_t)(end - first - 1)) leaves[last_leaf] = false;
    }
}

dw_status dw_place_on_leaves(dw_task *task, const dw_pattern *a, int32_t root, const dw_ints *given,
                             bool *leaves, bool *added, int32_t *missed) {
    DW_CLEANUP(dw_graph_free) dw_graph graph = {0};
    DW_CLEANUP(dw_forest_free) dw_forest deep = {0};
    DW_CLEANUP(dw_observer_free) dw_observer observer = {0};
    DW_SCRATCH int32_t *extra = dw_alloc((size_t)a->rows, sizeof *extra);
    if (!extra) return DW_ENOMEM;
    DW_TRY(dw_pattern_graph(task, a, &graph));
    DW_TRY(dw_depth_first(task, &graph, &root, a->rows > 0, &deep));
    flag_leaves(&graph, &deep, leaves);

    DW_TRY(dw_observer_start(&observer, a, NULL));
    dw_observe(&observer, given->at, given->count);
    for (int32_t i = 0; i < given->count; i++) leaves[given->at[i]] = false;
    for (int32_t state = 0; state < a->rows; state++)
        if (leaves[state]) dw_observe(&observer, &state, 1);
    *missed = 0;
    for (int32_t state = 0; state < a->rows; state++) *missed += !dw_is_observed(&observer, state);

    dw_mark with_leaves = dw_observer_mark(&observer);
    dw_ints repair = {extra, 0, a->rows};
    int64_t work = 20000000 + 40 * (int64_t)a->rows;
    dw_grow_plan(&observer, &(dw_growth){NULL, INFINITY, false, work}, &repair);
    dw_observer_undo(&observer, with_leaves);
    DW_TRY(dw_poll(task, "repairing", 0, 0));
    dw_prune(&observer, repair.at, &repair.count, observer.work + work);
    for (int32_t i = 0; i < repair.count; i++) added[repair.at[i]] = true;
    return DW_OK;
}
