/* The sparse factorisation L D Lᵀ of a symmetric matrix, by SuiteSparse's AMD and LDL.
 * The pattern is analysed once; the values can then be changed and factorised again and again. */
#ifndef DW_MATRIX_LDL_H
#define DW_MATRIX_LDL_H

#include "base/memory.h"
#include "matrix/replay.h"

/* Where a matrix of `size` rows has entries off its diagonal: pair k joins the rows from[k] and to[k].
 * Pairs may repeat. One that names a row past the last stands for nothing; any other joins two rows. */
typedef struct {
    int32_t size, pairs;
    const int32_t *from, *to;
} dw_couplings;

/* A zeroed factor is empty. */
typedef struct {
    int32_t size;
    int32_t *first, *row; /* the upper triangle by columns, each of which ends with its diagonal */
    double *value;        /* the caller fills these */
    int32_t *entry;       /* by pair: its place in `value`, or a spare one if it stands for nothing */
    int32_t *tree;        /* by row: its parent in the elimination tree, or -1 */
    int32_t *l_first, *l_count, *l_row; /* L by columns, without its unit diagonal */
    double *l_value, *pivot;
    int32_t *pattern, *flag; /* workspace */
    double *work;            /* a number for each row; all are zero after a factorisation */
    size_t bytes;
    dw_replay replay;
} dw_ldl;

/* Fill `order` with the rows in an order of elimination that keeps L sparse. It goes level by level of the
 * tree: neighbouring rows are then alike and independent, and the CPU gets through them faster. */
dw_status dw_ldl_order(dw_couplings couplings, int32_t *order);

/* The symbolic step, for an empty factor. Rows are eliminated as numbered, so renumber them first. */
dw_status dw_ldl_analyse(dw_ldl *f, dw_couplings couplings);

/* Make ready for many factorisations, each of which is then quicker. This spoils the values. */
dw_status dw_ldl_expect_repeats(dw_ldl *f);
void dw_ldl_free(dw_ldl *f);

static inline double *dw_ldl_diagonal(const dw_ldl *f, int32_t row) {
    return &f->value[f->first[row + 1] - 1];
}

/* Set every value to zero. */
void dw_ldl_clear(dw_ldl *f);

/* Factorise the values. Gives the number of negative eigenvalues (by Sylvester's law of inertia), or -1
 * if a pivot is zero or no number. */
int32_t dw_ldl_factorise(dw_ldl *f);

/* The two halves of a solve, in place: x = L^-1 x, and then x = (D Lᵀ)^-1 x. */
void dw_ldl_forward(const dw_ldl *f, double *x);
void dw_ldl_backward(const dw_ldl *f, double *x);

#endif
