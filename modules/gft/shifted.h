/* Sparse factorisations of a symmetric matrix plus a multiple of the identity, by SuiteSparse's AMD and
 * LDL. The symbolic step is done once. */
#ifndef DW_GFT_SHIFTED_H
#define DW_GFT_SHIFTED_H

#include "matrix/sparse.h"

/* A zeroed value is empty. */
typedef struct {
    int32_t size;
    int32_t *first, *row, *diagonal, *order, *place, *l_first, *l_count, *tree, *pattern, *flag;
    int32_t *l_row, *l_column;
    double *value, *shifted, *l_value, *pivot, *work;
} dw_shifted;

dw_status dw_shifted_start(dw_task *task, dw_shifted *s, const dw_sparse *matrix);

/* Factorise the matrix + shift I. Gives the number of its negative eigenvalues (by Sylvester's law of
 * inertia), or -1 if a pivot is zero. */
int32_t dw_shifted_factorise(dw_shifted *s, double shift);

/* Solve with the last factorisation, in place. Entry k of `x` is that of row order[k]. */
void dw_shifted_solve(const dw_shifted *s, double *x);

void dw_shifted_free(dw_shifted *s);

#endif
