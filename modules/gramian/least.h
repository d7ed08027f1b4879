/* The smallest singular value of a triangular factor, by Lanczos iteration on the inverse Gramian.
 * Triangular solves keep the accuracy that the factor has, and each step takes O(n²). */
#ifndef DW_GRAMIAN_LEAST_H
#define DW_GRAMIAN_LEAST_H

#include "matrix/blas.h"
#include "matrix/dense.h"

enum { DW_LANCZOS_STEPS = 48 };

typedef struct {
    double value;    /* 0 if the factor is singular, or so nearly that its inverse overflows */
    double residual; /* bounds the relative error of its square */
} dw_least;

static inline size_t dw_least_room(int32_t states) { return (DW_LANCZOS_STEPS + 2) * (size_t)states; }

/* The matrix r qᵀ diag(weights)⁻¹, for an upper triangular r. Without `q` that is the identity.
 * A q with fewer columns than rows confines the search to the span of diag(weights) q. */
typedef struct {
    const dw_matrix *r, *q;
    const double *weights;
} dw_weighted_factor;

/* `direction` gets the unit singular vector, or zeros with a value of 0. Returns a LAPACK `info`. */
int dw_least_singular(const dw_blas *blas, const dw_weighted_factor *factor, double tolerance,
                      dw_least *least, double *direction, double *work);

#endif
