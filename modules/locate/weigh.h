/* The loops that weigh a change in the readings against a leak on every pipe. */
#ifndef DW_LOCATE_WEIGH_H
#define DW_LOCATE_WEIGH_H

#include "matrix/dense.h"

/* Add `weight` times `term` to `sum`, which has the same shape. */
void dw_add_weighted(dw_matrix *sum, const dw_matrix *term, double weight);

/* The covariance of `effects` times independent causes, which have a standard deviation for each column. */
dw_status dw_spread_of(dw_task *task, const dw_matrix *effects, const double *deviations,
                       dw_matrix *covariance);

/* Turn columns that scatter with this covariance into ones that scatter with the identity.
 * `volume` gets the logarithm of its determinant. */
dw_status dw_whiten_columns(dw_task *task, const dw_matrix *covariance, const dw_matrix *columns,
                            dw_matrix *white, double *volume);

/* Fit a leak to `change` at evenly spaced points of each pipe, whose signature runs from one column of
 * `signatures` to another. Both are whitened. `ends` has two columns' numbers a pipe. `scores`, in standard
 * deviations with the sign of the leak, and `sizes` have a row for each point and a column for each pipe.
 * A pipe that no sensor feels gets zeros. Time O(pipes * rows). */
void dw_scan_pipes(const dw_matrix *signatures, const double *change, const int32_t *ends, dw_matrix *scores,
                   dw_matrix *sizes);

typedef struct {
    double best;   /* the score whose likelihood counts as 1 */
    double spread; /* the loss in squared score that the Student's t is scaled by */
    double rows;   /* its degrees of freedom */
    double sign;   /* 1 for water lost, -1 for water gained */
    double large;  /* sizes beyond this are ever less likely */
} dw_belief;

/* From a scan, the mean likelihood of a leak along each pipe, and the point that fits best. */
void dw_weigh_pipes(const dw_matrix *scores, const dw_matrix *sizes, dw_belief belief, double *likelihoods,
                    int32_t *points);

/* List in `pipes` the least length that holds `wanted` of the weight, given that of each pipe's metres. The
 * densest come first, and equal ones in their order. */
dw_status dw_find_stretch(const double *densities, const double *lengths, int32_t count, double wanted,
                          int32_t *pipes, int32_t *taken);

/* Add `weight` times some rows and columns of `term` to the rows of `sum` from `top` on. NULL is all columns.
 */
void dw_add_part(dw_matrix *sum, int32_t top, const dw_matrix *term, double weight, const int32_t *rows,
                 int32_t row_count, const int32_t *columns);

/* The greatest entry, whatever its sign. */
double dw_greatest_size(const dw_matrix *matrix);

#endif
