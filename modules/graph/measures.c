#include "graph/measures.h"

#include "base/heap.h"

#include <math.h>

dw_status dw_pagerank(dw_task *task, const dw_graph *graph, bool directed, double damping, double *ranks) {
    int32_t count = graph->vertices;
    DW_SCRATCH double *shares = dw_alloc((size_t)count, sizeof *shares);
    DW_SCRATCH int32_t *ways_out = dw_alloc((size_t)count, sizeof *ways_out);
    if (!shares || !ways_out) return DW_ENOMEM;
    for (const dw_edge *e = graph->ends; e < graph->ends + graph->edges; e++) {
        ways_out[e->from]++;
        ways_out[e->to] += !directed;
    }
    for (int32_t v = 0; v < count; v++) ranks[v] = 1.0 / count;
    int64_t turns =
        damping > 0 ? (int64_t)ceil(log(1e-15) / log(damping)) : 0; /* each shrinks the error so */
    for (int64_t turn = 0; turn < turns; turn++) {
        DW_TRY(dw_poll(task, "ranking", turn, turns));
        double jumping = 1 - damping;
        for (int32_t v = 0; v < count; v++) {
            if (ways_out[v] == 0)
                jumping += damping * ranks[v];
            else
                shares[v] = damping * ranks[v] / ways_out[v];
        }
        for (int32_t v = 0; v < count; v++) ranks[v] = jumping / count;
        for (const dw_edge *e = graph->ends; e < graph->ends + graph->edges; e++) {
            ranks[e->to] += shares[e->from];
            if (!directed) ranks[e->from] += shares[e->to];
        }
    }
    return DW_OK;
}

dw_status dw_distances(dw_task *task, const dw_graph *graph, const double *lengths, const int32_t *sources,
                       int32_t count, double *distances) {
    DW_CLEANUP(dw_heap_free) dw_heap heap = {0};
    for (int32_t v = 0; v < graph->vertices; v++) distances[v] = INFINITY;
    for (int32_t i = 0; i < count; i++) DW_TRY(dw_heap_push(&heap, distances[sources[i]] = 0, sources[i]));
    for (int64_t settled = 0; heap.count > 0;) {
        dw_keyed nearest = dw_heap_pop(&heap);
        if (nearest.key > distances[nearest.item]) continue;
        DW_TRY(dw_tick(task, "measuring distances", settled++, graph->vertices));
        for (int32_t at = graph->first[nearest.item]; at < graph->first[nearest.item + 1]; at++) {
            dw_arc arc = graph->arcs[at];
            double distance = nearest.key + lengths[arc.edge];
            if (distance < distances[arc.to])
                DW_TRY(dw_heap_push(&heap, distances[arc.to] = distance, arc.to));
        }
    }
    return DW_OK;
}
