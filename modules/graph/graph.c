#include "graph/graph.h"

dw_status dw_graph_start(dw_graph *graph, int32_t vertices, int32_t edges) {
    if (edges > INT32_MAX / 2 || vertices > INT32_MAX - 2) return DW_ENOMEM;
    graph->ends = dw_alloc((size_t)edges, sizeof *graph->ends);
    graph->first = dw_alloc((size_t)vertices + 2, sizeof *graph->first);
    if (!graph->ends || !graph->first) return DW_ENOMEM;
    graph->vertices = vertices;
    graph->edges = edges;
    return DW_OK;
}

dw_status dw_graph_finish(dw_graph *graph) {
    graph->arcs = dw_alloc(2 * (size_t)graph->edges, sizeof *graph->arcs);
    if (!graph->arcs) return DW_ENOMEM;
    int32_t *next = graph->first + 1; /* filling moves each start on to the next vertex's */
    for (int32_t e = 0; e < graph->edges; e++) {
        next[graph->ends[e].from + 1]++;
        next[graph->ends[e].to + 1]++;
    }
    for (int32_t v = 0; v < graph->vertices; v++) next[v + 1] += next[v];
    for (int32_t e = 0; e < graph->edges; e++) {
        dw_edge ends = graph->ends[e];
        graph->arcs[next[ends.from]++] = (dw_arc){ends.to, e};
        graph->arcs[next[ends.to]++] = (dw_arc){ends.from, e};
    }
    return DW_OK;
}

void dw_graph_free(dw_graph *graph) {
    dw_free(graph->ends);
    dw_free(graph->first);
    dw_free(graph->arcs);
    *graph = (dw_graph){0};
}

void dw_forest_free(dw_forest *forest) {
    dw_free(forest->order);
    *forest = (dw_forest){0};
}

typedef struct {
    dw_task *task;
    const dw_graph *graph;
    dw_forest *forest;
    int32_t reached;
    int32_t *next_arc; /* by depth, for a depth-first search */
} search;

static dw_status reach(search *s, int32_t vertex, int32_t parent, int32_t edge) {
    s->forest->parent[vertex] = parent;
    s->forest->edge[vertex] = edge;
    s->forest->depth[vertex] = parent == DW_NONE ? 0 : s->forest->depth[parent] + 1;
    s->forest->order[s->reached] = vertex;
    return dw_tick(s->task, "searching", s->reached++, s->graph->vertices);
}

static dw_status grow_deep(search *s, int32_t vertex) {
    const dw_graph *graph = s->graph;
    const int32_t *depth = s->forest->depth;
    for (int32_t arc = graph->first[vertex];;) {
        while (arc < graph->first[vertex + 1] && depth[graph->arcs[arc].to] != DW_NONE) arc++;
        if (arc < graph->first[vertex + 1]) {
            s->next_arc[depth[vertex]] = arc + 1;
            DW_TRY(reach(s, graph->arcs[arc].to, vertex, graph->arcs[arc].edge));
            vertex = graph->arcs[arc].to;
            arc = graph->first[vertex];
        } else {
            vertex = s->forest->parent[vertex];
            if (vertex == DW_NONE) return DW_OK;
            arc = s->next_arc[depth[vertex]];
        }
    }
}

static dw_status grow_wide(search *s) {
    const dw_graph *graph = s->graph;
    for (int32_t at = s->reached - 1; at < s->reached; at++) {
        int32_t vertex = s->forest->order[at];
        for (int32_t arc = graph->first[vertex]; arc < graph->first[vertex + 1]; arc++)
            if (s->forest->depth[graph->arcs[arc].to] == DW_NONE)
                DW_TRY(reach(s, graph->arcs[arc].to, vertex, graph->arcs[arc].edge));
    }
    return DW_OK;
}

static dw_status grow(search *s, const int32_t *roots, int32_t count) {
    dw_forest *forest = s->forest;
    size_t size = (size_t)s->graph->vertices;
    forest->order = dw_alloc(4 * size, sizeof(int32_t));
    if (!forest->order) return DW_ENOMEM;
    forest->parent = forest->order + size;
    forest->edge = forest->parent + size;
    forest->depth = forest->edge + size;
    for (size_t v = 0; v < size; v++) forest->depth[v] = DW_NONE;
    for (int32_t i = -count; s->reached < s->graph->vertices; i++) {
        int32_t root = i < 0 ? roots[count + i] : i;
        if (forest->depth[root] != DW_NONE) continue;
        forest->trees++;
        DW_TRY(reach(s, root, DW_NONE, DW_NONE));
        DW_TRY(s->next_arc ? grow_deep(s, root) : grow_wide(s));
    }
    return DW_OK;
}

dw_status dw_depth_first(dw_task *task, const dw_graph *graph, const int32_t *roots, int32_t count,
                         dw_forest *forest) {
    DW_SCRATCH int32_t *next_arc = dw_alloc((size_t)graph->vertices, sizeof *next_arc);
    return next_arc ? grow(&(search){task, graph, forest, 0, next_arc}, roots, count) : DW_ENOMEM;
}

dw_status dw_breadth_first(dw_task *task, const dw_graph *graph, const int32_t *roots, int32_t count,
                           dw_forest *forest) {
    return grow(&(search){task, graph, forest, 0, NULL}, roots, count);
}
