/* Positions for the nodes of a map. */
#ifndef DW_PLOT_LAYOUT_H
#define DW_PLOT_LAYOUT_H

#include "graph/graph.h"

/* Give a position to each vertex whose x or y is NaN, and leave the others where they are. The
 * result depends on the input alone. Time and memory are O(vertices + edges), times up to 200 pivots. */
dw_status dw_lay_out(dw_task *task, const dw_graph *graph, double *x, double *y);

#endif
