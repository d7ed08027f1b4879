/* Nearly all the time goes in keeping each new vector orthogonal to the rest. ARPACK reads them four times
 * for that. Here the three-term recurrence comes first, so that one pass is nearly always enough, and the
 * pass takes a few columns at a time, which then stay in the cache. */
#include "gft/krylov.h"

#include "matrix/blas.h"
#include "matrix/decompose.h"

#include <math.h>
#include <string.h>

enum { MOST_RESTARTS = 300, SPARE_VECTORS = 20, MOST_PASSES = 4, GROUP = 4, TILE = 512 };
static const double TOLERANCE = 1e-11;

typedef struct {
    const dw_operator *op;
    const dw_blas *blas;
    dw_random *random;
    const dw_matrix *found;
    dw_matrix basis; /* follows `found` in memory, and is itself followed by the next vector */
    dw_matrix small; /* the operator in that basis */
    double residual; /* how much of the next vector is in the image of the last */
    int64_t steps;
} lanczos;

int32_t dw_krylov_room(int32_t count) {
    return count + (count / 6 > SPARE_VECTORS ? count / 6 : SPARE_VECTORS) + 1;
}

dw_status dw_turn_columns(dw_task *task, const dw_matrix *vectors, const dw_matrix *turn) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX tile = {0};
    DW_TRY(dw_matrix_create(&tile, TILE, turn->columns));
    DW_TRY(dw_blas_open(task, 2.0 * vectors->rows * turn->rows * turn->columns, &blas));
    for (int32_t top = 0; top < vectors->rows; top += TILE) {
        int32_t height = vectors->rows - top < TILE ? vectors->rows - top : TILE;
        blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, height, turn->columns, turn->rows, 1,
                    vectors->at + top, vectors->rows, turn->at, dw_matrix_stride(turn), 0, tile.at, TILE);
        for (int32_t j = 0; j < turn->columns; j++)
            memcpy(&DW_AT(vectors, top, j), dw_matrix_column(&tile, j), (size_t)height * sizeof *tile.at);
    }
    return DW_OK;
}

static double dot(const lanczos *l, const double *x, const double *y) {
    return l->blas->ddot(l->basis.rows, x, 1, y, 1);
}

/* Make a column of the basis a unit vector, orthogonal to all before it. Gives the length that was left of
 * it, or 0 if there was nothing but rounding. */
static double orthonormalise(const lanczos *l, int32_t column) {
    int32_t n = l->basis.rows, earlier = l->found->columns + column;
    double *x = dw_matrix_column(&l->basis, column), square = dot(l, x, x);
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        for (int32_t first = 0; first < earlier; first += GROUP) {
            int32_t width = earlier - first < GROUP ? earlier - first : GROUP;
            double shares[GROUP] = {0}, *group = dw_matrix_column(l->found, first);
            l->blas->dgemv(CblasColMajor, CblasTrans, n, width, 1, group, n, x, 1, 0, shares, 1);
            l->blas->dgemv(CblasColMajor, CblasNoTrans, n, width, -1, group, n, shares, 1, 1, x, 1);
        }
        l->op->confine(l->op->context, x);
        double before = square;
        square = dot(l, x, x);
        if (square <= before / 2) continue;
        l->blas->dscal(n, 1 / sqrt(square), x, 1);
        return sqrt(square);
    }
    return 0;
}

static void start_afresh(const lanczos *l, int32_t column) {
    for (int32_t i = 0; i < l->basis.rows; i++)
        DW_AT(&l->basis, i, column) = dw_random_between(l->random, -1, 1);
    orthonormalise(l, column);
}

/* Fill the basis from column `kept` on, which holds the next vector. */
static dw_status fill_basis(dw_task *task, lanczos *l, int32_t kept) {
    int32_t n = l->basis.rows, width = l->basis.columns;
    DW_TRY(dw_blas_open(task, 0, &l->blas));
    for (int32_t j = kept; j < width; j++) {
        DW_TRY(dw_poll(task, "finding the lowest modes", l->steps++, 0));
        double *last = dw_matrix_column(&l->basis, j), *next = last + n;
        l->op->apply(l->op->context, last, next);
        for (int32_t i = j == kept ? 0 : j - 1; i < j; i++)
            l->blas->daxpy(n, -DW_AT(&l->small, i, j), dw_matrix_column(&l->basis, i), 1, next, 1);
        DW_AT(&l->small, j, j) = dot(l, last, next);
        l->blas->daxpy(n, -DW_AT(&l->small, j, j), last, 1, next, 1);
        bool exhausted = l->found->columns + j + 1 == l->op->dimension;
        l->residual = exhausted ? 0 : orthonormalise(l, j + 1);
        if (l->residual == 0 && !exhausted) start_afresh(l, j + 1);
        if (j + 1 < width) DW_AT(&l->small, j, j + 1) = DW_AT(&l->small, j + 1, j) = l->residual;
    }
    return DW_OK;
}

static double error_of(const lanczos *l, const dw_matrix *turn, int32_t pair) {
    return l->residual * DW_AT(turn, turn->rows - 1, pair);
}

static bool has_converged(const lanczos *l, const dw_matrix *values, const dw_matrix *turn, int32_t pair) {
    return fabs(error_of(l, turn, pair)) <= TOLERANCE * fmax(fabs(values->at[pair]), 1);
}

/* Shrink the basis to the highest `kept` Ritz vectors and the next vector. */
static dw_status restart(dw_task *task, lanczos *l, const dw_matrix *values, const dw_matrix *turn,
                         int32_t kept) {
    int32_t width = l->basis.columns, first = width - kept;
    DW_TRY(dw_turn_columns(task, &l->basis, &(dw_matrix){width, kept, dw_matrix_column(turn, first)}));
    memcpy(dw_matrix_column(&l->basis, kept), dw_matrix_column(&l->basis, width),
           (size_t)l->basis.rows * sizeof *l->basis.at);
    memset(l->small.at, 0, dw_matrix_count(&l->small) * sizeof *l->small.at);
    for (int32_t j = 0; j < kept; j++) {
        DW_AT(&l->small, j, j) = values->at[first + j];
        DW_AT(&l->small, j, kept) = DW_AT(&l->small, kept, j) = error_of(l, turn, first + j);
    }
    return DW_OK;
}

static dw_status keep_converged(dw_task *task, const lanczos *l, int32_t count, dw_matrix *values,
                                dw_matrix *turn) {
    int32_t width = l->basis.columns, kept = 0;
    for (int32_t j = width - count; j < width; j++) {
        if (!has_converged(l, values, turn, j)) continue;
        memmove(dw_matrix_column(turn, kept), dw_matrix_column(turn, j), (size_t)width * sizeof *turn->at);
        values->at[kept++] = values->at[j];
    }
    values->rows = turn->columns = kept;
    return dw_turn_columns(task, &l->basis, turn);
}

static void end_lanczos(lanczos *l) { dw_matrix_free(&l->small); }

dw_status dw_highest_pairs(dw_task *task, const dw_operator *op, dw_random *random, const dw_matrix *found,
                           int32_t count, dw_matrix *values) {
    int32_t width = dw_krylov_room(count) - 1, kept = 0;
    if (width > op->dimension - found->columns) width = op->dimension - found->columns;
    DW_CLEANUP(end_lanczos) lanczos l = {.op = op, .random = random, .found = found};
    l.basis = (dw_matrix){found->rows, width, dw_matrix_column(found, found->columns)};
    DW_TRY(dw_matrix_create(&l.small, width, width));
    DW_TRY(dw_blas_open(task, 0, &l.blas));
    start_afresh(&l, 0);
    for (int restarts = 0;; restarts++) {
        DW_SCRATCH_MATRIX turn = {0};
        dw_matrix_free(values);
        DW_TRY(fill_basis(task, &l, kept));
        DW_TRY(dw_matrix_symmetric_eig(task, &l.small, values, &turn));
        int32_t converged = 0;
        for (int32_t j = width - count; j < width; j++) converged += has_converged(&l, values, &turn, j);
        if (converged == count || restarts == MOST_RESTARTS)
            return keep_converged(task, &l, count, values, &turn);
        kept = (count + width) / 2;
        DW_TRY(restart(task, &l, values, &turn, kept));
    }
}
