/* Solving and factorising dense matrices. Inputs are left alone and must be finite. Lists of values
 * come as matrices of one column. Outputs are filled as dense.h says. Time O(n³). */
#ifndef DW_MATRIX_DECOMPOSE_H
#define DW_MATRIX_DECOMPOSE_H

#include "matrix/dense.h"

/* a x = b for a square `a`. Fails if `a` is singular to working precision. */
dw_status dw_matrix_solve(dw_task *task, const dw_matrix *a, const dw_matrix *b, dw_matrix *x);

/* The shortest x that minimises |a x - b|, for an `a` of any shape and rank. */
dw_status dw_matrix_least_squares(dw_task *task, const dw_matrix *a, const dw_matrix *b, dw_matrix *x);

/* a = rᵀ r, with r upper triangular. Fails unless `a` is symmetric and positive definite. */
dw_status dw_matrix_cholesky(dw_task *task, const dw_matrix *a, dw_matrix *r);

/* The rising eigenvalues of a symmetric matrix and, unless `vectors` is NULL, orthonormal eigenvectors. */
dw_status dw_matrix_symmetric_eig(dw_task *task, const dw_matrix *a, dw_matrix *values, dw_matrix *vectors);

/* Eigenvalues as two columns, real and imaginary, and unit eigenvectors unless `vectors` is NULL.
 * A complex pair is adjacent, the positive imaginary part first, and its two columns of `vectors`
 * are the real and imaginary parts of the first one's vector. */
dw_status dw_matrix_eig(dw_task *task, const dw_matrix *a, dw_matrix *values, dw_matrix *vectors);

/* a = u diag(values) vᵀ, with min(rows, columns) falling values. `u` and `v` may both be NULL. */
dw_status dw_matrix_svd(dw_task *task, const dw_matrix *a, dw_matrix *values, dw_matrix *u, dw_matrix *v);

/* a = q r, with min(rows, columns) orthonormal columns in `q`, which may be NULL. With `order` (room
 * for every column) it pivots: column j of q r is column order[j] of a. */
dw_status dw_matrix_qr(dw_task *task, const dw_matrix *a, dw_matrix *q, dw_matrix *r, int32_t *order);

/* a = q t qᵀ, with q orthogonal and t upper triangular but for a 2 by 2 block per complex pair.
 * `values` are as from dw_matrix_eig, in the order of t's diagonal. */
dw_status dw_matrix_schur(dw_task *task, const dw_matrix *a, dw_matrix *q, dw_matrix *t, dw_matrix *values);

#endif
