/* Drawing a graph so that distances on the page match numbers of edges. */
#ifndef DW_PLOT_STRESS_H
#define DW_PLOT_STRESS_H

#include "graph/graph.h"

/* Draw one component, whose `count` vertices are listed, so that distances match numbers of edges.
 * `local` has a place per vertex of the graph, and is overwritten. */
dw_status dw_draw_component(dw_task *task, const dw_graph *graph, const int32_t *vertices, int32_t count,
                            int32_t *local, double *x, double *y);

/* One step of stress majorisation: the weighted mean of where each other point would have this one. */
typedef struct {
    double x, y, weight;
} dw_pull;

static inline void dw_pull_towards(dw_pull *pull, double x, double y, double other_x, double other_y,
                                   double distance, double weight) {
    double dx = x - other_x, dy = y - other_y,
           stretch = distance / __builtin_sqrt(dx * dx + dy * dy + 1e-300);
    pull->x += weight * (other_x + stretch * dx);
    pull->y += weight * (other_y + stretch * dy);
    pull->weight += weight;
}

#endif
