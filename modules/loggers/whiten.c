#include "loggers/whiten.h"

#include <math.h>

void dw_conditioning_free(dw_conditioning *c) {
    dw_free(c->rows);
    dw_matrix_free(&c->root);
    dw_matrix_free(&c->shared);
    dw_matrix_free(&c->scale);
}

void dw_whitened_free(dw_whitened *w) {
    dw_matrix_free(&w->set);
    dw_matrix_free(&w->tried);
}

void dw_solve_root(const dw_conditioning *c, dw_matrix *columns) {
    int32_t k = c->root.rows;
    if (k == 0) return;
    c->blas->dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, k, columns->columns, 1,
                   c->root.at, k, columns->at, k);
}

dw_status dw_condition(dw_task *task, dw_conditioning *c, const dw_matrix *covariance) {
    const dw_trials *t = c->trials;
    int32_t k = t->set_size;
    c->rows = dw_alloc((size_t)t->tries + 1, sizeof *c->rows);
    if (!c->rows) return DW_ENOMEM;
    for (int32_t i = 0; i < t->tries; i++) c->rows[i] = t->tried[i];
    DW_TRY(dw_matrix_slice(covariance, t->set, k, t->set, k, &c->root));
    DW_SCRATCH_MATRIX across = {0}; /* the set's columns lie together in memory, and its rows do not */
    DW_TRY(dw_matrix_slice(covariance, c->rows, t->tries + 1, t->set, k, &across));
    DW_TRY(dw_matrix_transpose(&across, &c->shared));
    DW_TRY(dw_matrix_create(&c->scale, t->tries + 1, 1));
    if (k > 0)
        DW_TRY(
            dw_lapack_status(task, "dpotrf", c->blas->dpotrf_work(LAPACK_COL_MAJOR, 'L', k, c->root.at, k)));
    dw_solve_root(c, &c->shared);
    for (int32_t i = 0; i < t->tries; i++) {
        double left = DW_AT(covariance, c->rows[i], c->rows[i]) - dw_squared_length(&c->shared, i);
        c->scale.at[i] = left > 0 ? 1 / sqrt(left) : 0;
    }
    return DW_OK;
}

static void add_noise(const dw_trials *t, const dw_matrix *draws, dw_whitened *w) {
    for (int32_t s = 0; s < w->set.columns; s++) {
        const double *drawn = dw_matrix_column(draws, s);
        double *set = dw_matrix_column(&w->set, s), *tried = dw_matrix_column(&w->tried, s);
        for (int32_t i = 0; i < t->set_size; i++)
            set[i] += t->noise[t->set[i]] * drawn[i < t->slot ? i : i + 1];
        for (int32_t i = 0; i < t->tries; i++) tried[i] += t->noise[t->tried[i]] * drawn[t->slot];
    }
}

/* Fill the empty `to` with a row for each of some sites, whose data are columns. */
static dw_status gather(const dw_matrix *data, const int32_t *sites, int32_t count, dw_matrix *to) {
    enum { TILE = 8 };
    DW_TRY(dw_matrix_create(to, count, data->rows));
    int32_t first = 0;
    for (; first + TILE <= count; first += TILE) {
        const double *from[TILE];
        for (int i = 0; i < TILE; i++) from[i] = dw_matrix_column(data, sites[first + i]);
        for (int32_t j = 0; j < data->rows; j++) {
            double *row = &DW_AT(to, first, j);
#pragma GCC unroll 8
            for (int i = 0; i < TILE; i++) row[i] = from[i][j];
        }
    }
    for (; first < count; first++)
        for (int32_t j = 0; j < data->rows; j++) DW_AT(to, first, j) = DW_AT(data, j, sites[first]);
    return DW_OK;
}

dw_status dw_whiten(const dw_conditioning *c, const dw_matrix *data, const dw_matrix *draws, dw_whitened *w) {
    int32_t k = c->trials->set_size, tries = c->trials->tries + 1;
    DW_TRY(gather(data, c->trials->set, k, &w->set));
    DW_TRY(gather(data, c->rows, tries, &w->tried));
    if (draws) add_noise(c->trials, draws, w);
    dw_solve_root(c, &w->set);
    if (k > 0)
        c->blas->dgemm(CblasColMajor, CblasTrans, CblasNoTrans, tries, w->set.columns, k, -1, c->shared.at, k,
                       w->set.at, k, 1, w->tried.at, tries);
    for (int32_t j = 0; j < w->tried.columns; j++) {
        double *column = dw_matrix_column(&w->tried, j);
#pragma omp simd
        for (int32_t i = 0; i < tries; i++) column[i] *= c->scale.at[i];
    }
    return DW_OK;
}
