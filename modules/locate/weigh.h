/* The loops that weigh a change in the readings against a leak on every pipe. */
#ifndef DW_LOCATE_WEIGH_H
#define DW_LOCATE_WEIGH_H

#include "matrix/dense.h"

/* Add `weight` times `term` to `sum`, which has the same shape. */
void dw_add_weighted(dw_matrix *sum, const dw_matrix *term, double weight);

/* The covariance of `effects` times independent causes, which have a standard deviation for each column. */
dw_status dw_spread_of(dw_task *task, const dw_matrix *effects, const double *deviations,
                       dw_matrix *covariance);

/* Turn columns that scatter with this covariance into ones that scatter with the identity. */
dw_status dw_whiten(dw_task *task, const dw_matrix *covariance, const dw_matrix *columns, dw_matrix *white);

/* Fit a leak to `change` at evenly spaced points of each pipe, whose signature runs from one column of
 * `signatures` to another. Both are whitened. `ends` has two columns' numbers a pipe. `scores`, in standard
 * deviations with the sign of the leak, and `sizes` have a row for each point and a column for each pipe.
 * A pipe that no sensor feels gets zeros. Time O(pipes * rows). */
void dw_scan_pipes(const dw_matrix *signatures, const double *change, const int32_t *ends, dw_matrix *scores,
                   dw_matrix *sizes);

/* The greatest entry, whatever its sign. */
double dw_greatest_size(const dw_matrix *matrix);

#endif
