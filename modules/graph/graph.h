/* Undirected multigraphs and their spanning forests. Vertices and edges count from 0. Nothing here recurses.
 */
#ifndef DW_GRAPH_GRAPH_H
#define DW_GRAPH_GRAPH_H

#include "base/names.h"

typedef struct {
    int32_t from, to;
} dw_edge;

typedef struct {
    int32_t to, edge;
} dw_arc;

/* The arcs of vertex v are first[v] .. first[v + 1] - 1, by rising edge. A self-loop gives two.
 * A zeroed graph is empty. */
typedef struct {
    int32_t vertices, edges;
    dw_edge *ends;
    int32_t *first;
    dw_arc *arcs;
} dw_graph;

/* Size a zeroed graph; then fill `ends`; then finish it. Time O(vertices + edges). */
dw_status dw_graph_start(dw_graph *graph, int32_t vertices, int32_t edges);
dw_status dw_graph_finish(dw_graph *graph);
void dw_graph_free(dw_graph *graph);

static inline int32_t dw_degree(const dw_graph *graph, int32_t vertex) {
    return graph->first[vertex + 1] - graph->first[vertex];
}

/* One tree per component. `order` lists the vertices as they were reached, tree by tree. At a root,
 * `parent` and `edge` are DW_NONE and `depth` is 0. */
typedef struct {
    int32_t trees;
    int32_t *order, *parent, *edge, *depth;
} dw_forest;

/* Fill a zeroed forest. Trees start at each of `roots` that is not yet reached, then at the lowest
 * vertex left. Neighbours are taken by rising edge. Time O(vertices + edges). */
dw_status dw_depth_first(dw_task *task, const dw_graph *graph, const int32_t *roots, int32_t count,
                         dw_forest *forest);
dw_status dw_breadth_first(dw_task *task, const dw_graph *graph, const int32_t *roots, int32_t count,
                           dw_forest *forest);
void dw_forest_free(dw_forest *forest);

static inline bool dw_in_forest(const dw_graph *graph, const dw_forest *forest, int32_t edge) {
    return forest->edge[graph->ends[edge].from] == edge || forest->edge[graph->ends[edge].to] == edge;
}

#endif
