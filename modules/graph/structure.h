/* Bridges, cycles and branches. */
#ifndef DW_GRAPH_STRUCTURE_H
#define DW_GRAPH_STRUCTURE_H

#include "graph/graph.h"

/* How far up a depth-first tree one edge outside it leads from a vertex's subtree. */
typedef struct {
    int32_t depth, edge;
} dw_low;

/* Lower each vertex's entry, which the caller has set, to the best in its subtree. Time O(vertices + edges).
 */
void dw_find_lows(const dw_graph *graph, const dw_forest *deep, dw_low *lows);

/* Flag, in a zeroed array, the edges that lie on no cycle. Needs a depth-first forest. */
dw_status dw_find_bridges(const dw_graph *graph, const dw_forest *deep, bool *bridges);

/* A walk: edge i joins vertex i to vertex i + 1. A cycle ends at its first vertex. */
typedef struct {
    dw_ints vertices, edges;
} dw_walk;

void dw_walk_free(dw_walk *walk);

/* Replace `walk` by the cycle that `edge`, which is outside the forest, closes. It starts along that edge. */
dw_status dw_close_cycle(const dw_graph *graph, const dw_forest *forest, int32_t edge, dw_walk *walk);

/* Replace `walk` by the path that leaves `vertex` by `arc` and goes on through vertices of degree 2. */
dw_status dw_follow_branch(const dw_graph *graph, int32_t vertex, dw_arc arc, dw_walk *walk);

#endif
