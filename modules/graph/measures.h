/* A number for every vertex: its PageRank, or its distance from some sources. */
#ifndef DW_GRAPH_MEASURES_H
#define DW_GRAPH_MEASURES_H

#include "graph/graph.h"

/* The share of its time that a walker spends at each vertex, if with probability `damping` (under 1) it
 * follows an edge, and else jumps anywhere. Where no edge leads on, it always jumps. With `directed`,
 * edges lead only from `from` to `to`. The ranks sum to 1, and are right to about 1e-14 in sum. */
dw_status dw_pagerank(dw_task *task, const dw_graph *graph, bool directed, double damping, double *ranks);

/* The length of the shortest path from any source, or infinity. Lengths are not negative.
 * Time O(edges log edges). */
dw_status dw_distances(dw_task *task, const dw_graph *graph, const double *lengths, const int32_t *sources,
                       int32_t count, double *distances);

#endif
