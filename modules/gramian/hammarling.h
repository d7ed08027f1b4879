/* Hammarling's method: the Cholesky factor of a Gramian, found without forming the Gramian. */
#ifndef DW_GRAMIAN_HAMMARLING_H
#define DW_GRAMIAN_HAMMARLING_H

#include "matrix/blas.h"
#include "matrix/dense.h"

/* How many numbers `work` must hold. */
static inline size_t dw_hammarling_room(int32_t states, int32_t outputs) {
    return 4 * (size_t)states + 6 * (size_t)outputs;
}

/* Overwrite `u` (n by n) with the upper triangular factor of the W = uᵀu that solves tᵀW + Wt = -cᵀc.
 * `t` is a stable real Schur form. `c` has any number p of rows, and is destroyed.
 * It takes n³/3 operations in matrix products, and O(p n²) beside them. */
void dw_hammarling(const dw_blas *blas, const dw_matrix *t, dw_matrix *c, dw_matrix *u, double *work);

enum { DW_QR_BLOCK = 32 };

static inline size_t dw_stack_room(int32_t states) { return (size_t)states * 2 * DW_QR_BLOCK; }

/* Make `top` the factor of the sum of two Gramians, from both of theirs. `bottom` is destroyed.
 * Returns a LAPACK `info`. */
int dw_stack_factors(const dw_blas *blas, dw_matrix *top, dw_matrix *bottom, double *work);

#endif
