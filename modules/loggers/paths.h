/* How far a blamed junction is from a leak. */
#ifndef DW_LOGGERS_PATHS_H
#define DW_LOGGERS_PATHS_H

#include "graph/graph.h"
#include "matrix/dense.h"

/* Fill `paths`, which has a row per vertex and a column for each of `sources`, with the lengths of the
 * shortest paths. A vertex that cannot be reached counts as the furthest that can. */
dw_status dw_path_lengths(dw_task *task, const dw_graph *graph, const double *lengths, const int32_t *sources,
                          dw_matrix *paths);

#endif
