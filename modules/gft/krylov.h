/* The highest eigenpairs of a symmetric operator, by Lanczos' method with thick restarts (Wu and Simon). */
#ifndef DW_GFT_KRYLOV_H
#define DW_GFT_KRYLOV_H

#include "base/random.h"
#include "matrix/dense.h"

/* An operator on a subspace of `dimension` dimensions. */
typedef struct {
    void (*apply)(void *context, const double *x, double *y);
    void (*confine)(void *context, double *x); /* projects onto the subspace */
    void *context;
    int32_t dimension;
} dw_operator;

/* How many columns a search for `count` vectors works in. */
int32_t dw_krylov_room(int32_t count);

/* Look for the `count` highest eigenpairs that are orthogonal to the columns of `found`. That must have
 * dw_krylov_room(count) further columns of memory. The vectors that converge are left in the first of those,
 * and their values in `values`, rising. Copies of a repeated value may be missed. Time O(rows count²). */
dw_status dw_highest_pairs(dw_task *task, const dw_operator *op, dw_random *random, const dw_matrix *found,
                           int32_t count, dw_matrix *values);

/* Put `vectors` times `turn`, which has no more columns than rows, in the first columns of `vectors`. */
dw_status dw_turn_columns(dw_task *task, const dw_matrix *vectors, const dw_matrix *turn);

#endif
