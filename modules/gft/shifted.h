/* Solving with a Laplacian plus a multiple of the identity, for one shift after another. */
#ifndef DW_GFT_SHIFTED_H
#define DW_GFT_SHIFTED_H

#include "matrix/ldl.h"
#include "matrix/sparse.h"

/* A zeroed value is empty. */
typedef struct {
    int32_t size;
    int32_t *order; /* the matrix's rows, as the factor numbers them */
    dw_ldl factor;
    dw_ints runs;               /* where each run of L's columns of one length starts, and then the size */
    double *diagonal, *inverse; /* the matrix's own, and one over each pivot */
} dw_shifted;

dw_status dw_shifted_start(dw_shifted *s, const dw_sparse *matrix);

/* Factorise the matrix + shift I, with the result of dw_ldl_factorise. */
int32_t dw_shifted_factorise(dw_shifted *s, double shift);

/* Solve with the last factorisation, in place. Entry k of `x` is that of row order[k]. */
void dw_shifted_solve(const dw_shifted *s, double *x);

void dw_shifted_free(dw_shifted *s);

#endif
