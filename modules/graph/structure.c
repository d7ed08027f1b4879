#include "graph/structure.h"

void dw_find_lows(const dw_graph *graph, const dw_forest *deep, dw_low *lows) {
    for (int32_t i = graph->vertices - 1; i >= 0; i--) {
        int32_t vertex = deep->order[i], parent = deep->parent[vertex];
        for (int32_t at = graph->first[vertex]; at < graph->first[vertex + 1]; at++) {
            dw_arc arc = graph->arcs[at];
            if (arc.edge != deep->edge[vertex] && deep->depth[arc.to] < lows[vertex].depth)
                lows[vertex] = (dw_low){deep->depth[arc.to], arc.edge};
        }
        if (parent != DW_NONE && lows[vertex].depth < lows[parent].depth) lows[parent] = lows[vertex];
    }
}

dw_status dw_find_bridges(const dw_graph *graph, const dw_forest *deep, bool *bridges) {
    DW_SCRATCH dw_low *lows = dw_alloc((size_t)graph->vertices, sizeof *lows);
    if (!lows) return DW_ENOMEM;
    for (int32_t v = 0; v < graph->vertices; v++) lows[v] = (dw_low){deep->depth[v], DW_NONE};
    dw_find_lows(graph, deep, lows);
    for (int32_t v = 0; v < graph->vertices; v++)
        if (deep->edge[v] != DW_NONE && lows[v].edge == DW_NONE) bridges[deep->edge[v]] = true;
    return DW_OK;
}

void dw_walk_free(dw_walk *walk) {
    dw_free(walk->vertices.at);
    dw_free(walk->edges.at);
    *walk = (dw_walk){0};
}

dw_status dw_close_cycle(const dw_graph *graph, const dw_forest *forest, int32_t edge, dw_walk *walk) {
    int32_t from = graph->ends[edge].from, to = graph->ends[edge].to, length = 1;
    for (int32_t a = from, b = to; a != b; length++) {
        if (forest->depth[a] > forest->depth[b])
            a = forest->parent[a];
        else
            b = forest->parent[b];
    }
    walk->vertices.count = walk->edges.count = 0;
    DW_TRY(DW_RESERVE(walk->vertices, length + 1));
    DW_TRY(DW_RESERVE(walk->edges, length));
    walk->vertices.count = length + 1;
    walk->edges.count = length;
    walk->vertices.at[0] = from;
    walk->edges.at[0] = edge;
    int32_t front = 1, back = length; /* both ends climb until they meet */
    while (from != to) {
        if (forest->depth[from] > forest->depth[to]) {
            walk->vertices.at[back--] = from;
            walk->edges.at[back] = forest->edge[from];
            from = forest->parent[from];
        } else {
            walk->vertices.at[front] = to;
            walk->edges.at[front++] = forest->edge[to];
            to = forest->parent[to];
        }
    }
    walk->vertices.at[front] = to;
    return DW_OK;
}

dw_status dw_follow_branch(const dw_graph *graph, int32_t vertex, dw_arc arc, dw_walk *walk) {
    walk->vertices.count = walk->edges.count = 0;
    DW_TRY(DW_PUSH(walk->vertices, vertex));
    for (;;) {
        DW_TRY(DW_PUSH(walk->edges, arc.edge));
        DW_TRY(DW_PUSH(walk->vertices, arc.to));
        if (arc.to == vertex || dw_degree(graph, arc.to) != 2) return DW_OK;
        const dw_arc *pair = &graph->arcs[graph->first[arc.to]];
        arc = pair[pair[0].edge == arc.edge];
    }
}
