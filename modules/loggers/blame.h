/* Matching leak signatures for many tries side by side. */
#ifndef DW_LOGGERS_BLAME_H
#define DW_LOGGERS_BLAME_H

#include "loggers/whiten.h"

/* Add to each try's sum the distances of the junctions that match best. `distances` has a row for each column
 * of `signatures`, and a column for each of `residuals`. Time O(tries scenarios junctions). */
dw_status dw_sum_blame_distances(const dw_blas *blas, const dw_whitened *signatures,
                                 const dw_whitened *residuals, const dw_matrix *distances, double *sums);

#endif
