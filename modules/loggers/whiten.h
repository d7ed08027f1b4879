/* The readings of a set of sensors with one more, for many choices of that one, made independent.
 *
 * Rows are sites. The set's readings are whitened by the Cholesky factor of their covariance. A further
 * sensor then adds just one whitened reading: the part of its own that the others do not lead one to expect.
 */
#ifndef DW_LOGGERS_WHITEN_H
#define DW_LOGGERS_WHITEN_H

#include "matrix/blas.h"
#include "matrix/dense.h"

/* Noise belongs to a slot, not to a site: a logger takes its noise along when it moves, so that no site wins
 * by a lucky draw. */
typedef struct {
    const int32_t *set, *tried;
    int32_t set_size, tries;
    int32_t slot;        /* where in the set the tried sensor goes */
    const double *noise; /* each site's standard deviation */
} dw_trials;

/* A set's covariance, and how the tried sites lean on it. After the tries comes one more, which stands for no
 * further sensor. The caller sets the first two fields, and zeroes the rest. */
typedef struct {
    const dw_blas *blas;
    const dw_trials *trials;
    int32_t *rows;
    dw_matrix root, shared; /* the set's Cholesky factor, and its whitened covariance with each try */
    dw_matrix scale;        /* by try: one over the standard deviation that is left to it */
} dw_conditioning;

/* Some columns of data: whitened at the set, and each try's own whitened part. */
typedef struct {
    dw_matrix set, tried;
} dw_whitened;

dw_status dw_condition(dw_task *task, dw_conditioning *c, const dw_matrix *covariance);
void dw_conditioning_free(dw_conditioning *c);

/* Whiten columns that have a row for each of the set, in place. */
void dw_solve_root(const dw_conditioning *c, dw_matrix *columns);

/* Fill the empty `w` from `data`, which has a column per site. Unless `draws` is NULL, noise is added first:
 * it is standard normal, by slot and column. */
dw_status dw_whiten(const dw_conditioning *c, const dw_matrix *data, const dw_matrix *draws, dw_whitened *w);
void dw_whitened_free(dw_whitened *w);

static inline double dw_squared_length(const dw_matrix *matrix, int32_t column) {
    double sum = 0;
    for (int32_t i = 0; i < matrix->rows; i++) sum += DW_AT(matrix, i, column) * DW_AT(matrix, i, column);
    return sum;
}

#endif
