/* Greedy choices of the rows from which a basis is best rebuilt. */
#ifndef DW_GFT_CHOOSE_H
#define DW_GFT_CHOOSE_H

#include "gft/greedy.h"
#include "matrix/dense.h"

typedef enum {
    DW_VOLUME, /* the rise in log det(I + RᵀR / ridge), where R holds the chosen rows */
    DW_LENGTH, /* the variance that a row has left; with a tiny ridge, this is a pivoted QR factorisation */
    DW_ERROR   /* the fall in the mean of that variance over all rows */
} dw_gain;

/* Take rows as readings, with noise of variance `ridge`, of independent unit amounts.
 * Time O(rows columns) a step, or O(rows columns²) for DW_ERROR. */
dw_status dw_choose_by_variance(dw_task *task, const dw_matrix *rows, double ridge, dw_gain gain,
                                dw_choice *choice);

/* Raise the smallest singular value of the chosen rows. A gain is its square after the step.
 * Time O(rows columns²) a step. */
dw_status dw_choose_by_singular_value(dw_task *task, const dw_matrix *rows, dw_choice *choice);

/* By row: the fall in the mean variance over all rows that a reading there would bring, where the rows'
 * covariance is left leftᵀ. */
dw_status dw_error_gains(dw_task *task, const dw_matrix *left, double ridge, double *gains);

#endif
