#include "matrix/decompose.h"

#include "base/limits.h"
#include "matrix/blas.h"

#include <float.h>
#include <math.h>

enum { BY_COLUMN = LAPACK_COL_MAJOR, MOST_COPIES = 6 };

static int32_t shorter_side(const dw_matrix *a) { return a->rows < a->columns ? a->rows : a->columns; }

/* Check `a`, and make the copy that LAPACK overwrites. */
static dw_status begin(dw_task *task, const dw_matrix *a, dw_matrix *copy, const dw_blas **blas) {
    double entries = (double)dw_matrix_count(a);
    if (shorter_side(a) > DW_LARGEST_FACTORISATION)
        return DW_FAIL(task, DW_EARGUMENT, "a matrix of %d by %d is past the limit of %d for factorising",
                       a->rows, a->columns, DW_LARGEST_FACTORISATION);
    DW_TRY(dw_matrix_afford(task, MOST_COPIES * entries * sizeof(double), "factorising this matrix"));
    DW_TRY(dw_matrix_check_finite(task, a));
    DW_TRY(dw_blas_open(task, 4 * entries * shorter_side(a), blas));
    return dw_matrix_copy(a, copy);
}

static dw_status check_symmetric(dw_task *task, const dw_matrix *a) {
    DW_TRY(dw_matrix_check_square(task, a));
    double slack = 1e-12 * dw_matrix_norm(a);
    for (int32_t j = 0; j < a->columns; j++)
        for (int32_t i = 0; i < j; i++)
            if (fabs(DW_AT(a, i, j) - DW_AT(a, j, i)) > slack)
                return DW_FAIL(task, DW_EARGUMENT,
                               "the matrix must be symmetric, but entry (%d, %d) is %g and (%d, %d) is %g",
                               i + 1, j + 1, DW_AT(a, i, j), j + 1, i + 1, DW_AT(a, j, i));
    return DW_OK;
}

static dw_status check_right_side(dw_task *task, const dw_matrix *a, const dw_matrix *b) {
    if (a->rows == b->rows) return dw_matrix_check_finite(task, b);
    return DW_FAIL(task, DW_EARGUMENT, "the matrix has %d rows, but the right side has %d", a->rows, b->rows);
}

static void clear_below_diagonal(dw_matrix *a) {
    for (int32_t j = 0; j < a->columns; j++)
        for (int32_t i = j + 1; i < a->rows; i++) DW_AT(a, i, j) = 0;
}

/* Scale each equation by a power of two, so that its units do not make the matrix look singular.
 * Returns the 1-norm of the result. */
static double even_out_rows(dw_matrix *a, dw_matrix *b) {
    for (int32_t i = 0; i < a->rows; i++) {
        double largest = 0;
        for (int32_t j = 0; j < a->columns; j++) largest = fmax(largest, fabs(DW_AT(a, i, j)));
        double scale = largest >= DBL_MIN ? ldexp(1, -ilogb(largest)) : 1;
        for (int32_t j = 0; j < a->columns; j++) DW_AT(a, i, j) *= scale;
        for (int32_t j = 0; j < b->columns; j++) DW_AT(b, i, j) *= scale;
    }
    double norm = 0;
    for (int32_t j = 0; j < a->columns; j++) {
        double sum = 0;
        for (int32_t i = 0; i < a->rows; i++) sum += fabs(DW_AT(a, i, j));
        norm = fmax(norm, sum);
    }
    return norm;
}

dw_status dw_matrix_solve(dw_task *task, const dw_matrix *a, const dw_matrix *b, dw_matrix *x) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX lu = {0};
    DW_TRY(dw_matrix_check_square(task, a));
    DW_TRY(check_right_side(task, a, b));
    DW_TRY(begin(task, a, &lu, &blas));
    DW_TRY(dw_matrix_copy(b, x));
    int32_t n = a->rows, stride = dw_matrix_stride(a);
    DW_SCRATCH int32_t *pivots = dw_alloc((size_t)n, sizeof *pivots);
    if (!pivots) return DW_ENOMEM;
    double norm = even_out_rows(&lu, x), reciprocal = 0;
    int info = blas->dgetrf(BY_COLUMN, n, n, lu.at, stride, pivots);
    if (info < 0) return dw_lapack_status(task, "dgetrf", info);
    if (info == 0)
        DW_TRY(dw_lapack_status(task, "dgecon",
                                blas->dgecon(BY_COLUMN, '1', n, lu.at, stride, norm, &reciprocal)));
    if (reciprocal < DBL_EPSILON)
        return DW_FAIL(task, DW_EARGUMENT, "the matrix is singular to working precision");
    return dw_lapack_status(
        task, "dgetrs", blas->dgetrs(BY_COLUMN, 'N', n, b->columns, lu.at, stride, pivots, x->at, stride));
}

dw_status dw_matrix_least_squares(dw_task *task, const dw_matrix *a, const dw_matrix *b, dw_matrix *x) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX work = {0}, sides = {0}, values = {0};
    DW_TRY(check_right_side(task, a, b));
    DW_TRY(begin(task, a, &work, &blas));
    if (dw_matrix_count(a) == 0 || b->columns == 0) return dw_matrix_create(x, a->columns, b->columns);
    int32_t longer = a->rows + a->columns - shorter_side(a), rank;
    DW_TRY(dw_matrix_create(&sides, longer, b->columns));
    DW_TRY(dw_matrix_create(&values, shorter_side(a), 1));
    for (int32_t j = 0; j < b->columns; j++)
        for (int32_t i = 0; i < b->rows; i++) DW_AT(&sides, i, j) = DW_AT(b, i, j);
    DW_TRY(dw_lapack_status(task, "dgelsd",
                            blas->dgelsd(BY_COLUMN, a->rows, a->columns, b->columns, work.at, a->rows,
                                         sides.at, longer, values.at, longer * DBL_EPSILON, &rank)));
    return dw_matrix_slice(&sides, NULL, a->columns, NULL, b->columns, x);
}

dw_status dw_matrix_cholesky(dw_task *task, const dw_matrix *a, dw_matrix *r) {
    const dw_blas *blas;
    DW_TRY(check_symmetric(task, a));
    DW_TRY(begin(task, a, r, &blas));
    int info = blas->dpotrf(BY_COLUMN, 'U', a->rows, r->at, dw_matrix_stride(a));
    if (info > 0)
        return DW_FAIL(task, DW_EARGUMENT, "the matrix is not positive definite, from row %d on", info);
    clear_below_diagonal(r);
    return dw_lapack_status(task, "dpotrf", info);
}

dw_status dw_matrix_symmetric_eig(dw_task *task, const dw_matrix *a, dw_matrix *values, dw_matrix *vectors) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX spare = {0};
    dw_matrix *work = vectors ? vectors : &spare;
    DW_TRY(check_symmetric(task, a));
    DW_TRY(begin(task, a, work, &blas));
    DW_TRY(dw_matrix_create(values, a->rows, 1));
    return dw_lapack_status(task, "dsyevd",
                            blas->dsyevd(BY_COLUMN, vectors ? 'V' : 'N', 'L', a->rows, work->at,
                                         dw_matrix_stride(a), values->at));
}

dw_status dw_matrix_eig(dw_task *task, const dw_matrix *a, dw_matrix *values, dw_matrix *vectors) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX work = {0};
    int32_t n = a->rows, stride = dw_matrix_stride(a);
    DW_TRY(dw_matrix_check_square(task, a));
    DW_TRY(begin(task, a, &work, &blas));
    DW_TRY(dw_matrix_create(values, n, 2));
    if (vectors) DW_TRY(dw_matrix_create(vectors, n, n));
    return dw_lapack_status(task, "dgeev",
                            blas->dgeev(BY_COLUMN, 'N', vectors ? 'V' : 'N', n, work.at, stride, values->at,
                                        values->at + n, NULL, 1, vectors ? vectors->at : NULL, stride));
}

dw_status dw_matrix_svd(dw_task *task, const dw_matrix *a, dw_matrix *values, dw_matrix *u, dw_matrix *v) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX work = {0}, vt = {0};
    int32_t count = shorter_side(a), stride = dw_matrix_stride(a);
    DW_TRY(begin(task, a, &work, &blas));
    DW_TRY(dw_matrix_create(values, count, 1));
    if (u) DW_TRY(dw_matrix_create(u, a->rows, count));
    if (u) DW_TRY(dw_matrix_create(&vt, count, a->columns));
    if (count > 0)
        DW_TRY(dw_lapack_status(task, "dgesdd",
                                blas->dgesdd(BY_COLUMN, u ? 'S' : 'N', a->rows, a->columns, work.at, stride,
                                             values->at, u ? u->at : NULL, stride, vt.at, count)));
    return u ? dw_matrix_transpose(&vt, v) : DW_OK;
}

dw_status dw_matrix_qr(dw_task *task, const dw_matrix *a, dw_matrix *q, dw_matrix *r, int32_t *order) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX work = {0}, tau = {0};
    int32_t count = shorter_side(a), stride = dw_matrix_stride(a);
    DW_TRY(begin(task, a, &work, &blas));
    DW_TRY(dw_matrix_create(&tau, count, 1));
    for (int32_t j = 0; order && j < a->columns; j++) order[j] = 0; /* every column is free to move */
    int info = order ? blas->dgeqp3(BY_COLUMN, a->rows, a->columns, work.at, stride, order, tau.at)
                     : blas->dgeqrf(BY_COLUMN, a->rows, a->columns, work.at, stride, tau.at);
    DW_TRY(dw_lapack_status(task, order ? "dgeqp3" : "dgeqrf", info));
    for (int32_t j = 0; order && j < a->columns; j++) order[j]--;
    DW_TRY(dw_matrix_slice(&work, NULL, count, NULL, a->columns, r));
    clear_below_diagonal(r);
    if (!q) return DW_OK;
    DW_TRY(dw_matrix_slice(&work, NULL, a->rows, NULL, count, q));
    return dw_lapack_status(task, "dorgqr",
                            blas->dorgqr(BY_COLUMN, a->rows, count, count, q->at, stride, tau.at));
}

dw_status dw_matrix_schur(dw_task *task, const dw_matrix *a, dw_matrix *q, dw_matrix *t, dw_matrix *values) {
    const dw_blas *blas;
    int32_t n = a->rows, stride = dw_matrix_stride(a), selected;
    DW_TRY(dw_matrix_check_square(task, a));
    DW_TRY(begin(task, a, t, &blas));
    DW_TRY(dw_matrix_create(q, n, n));
    DW_TRY(dw_matrix_create(values, n, 2));
    return dw_lapack_status(task, "dgees",
                            blas->dgees(BY_COLUMN, 'V', 'N', NULL, n, t->at, stride, &selected, values->at,
                                        values->at + n, q->at, stride));
}
