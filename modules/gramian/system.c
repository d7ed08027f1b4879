#include "gramian/system.h"

#include "gramian/waves.h"
#include "matrix/decompose.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Powers of two that even out the rows and columns of `a`, which is overwritten. */
static dw_status balance(dw_task *task, dw_matrix *a, dw_matrix *scale) {
    const dw_blas *blas;
    int32_t low, high;
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TRY(dw_matrix_create(scale, a->rows, 1));
    return dw_lapack_status(
        task, "dgebal", blas->dgebal(LAPACK_COL_MAJOR, 'S', a->rows, a->at, a->rows, &low, &high, scale->at));
}

/* The larger of the 1-norm and the infinity-norm. */
static double norm_bound(const dw_matrix *a) {
    double largest = 0;
    for (int32_t k = 0; k < a->rows; k++) {
        double row = 0, column = 0;
        for (int32_t i = 0; i < a->rows; i++) {
            row += fabs(DW_AT(a, k, i));
            column += fabs(DW_AT(a, i, k));
        }
        largest = fmax(largest, fmax(row, column));
    }
    return largest;
}

/* Where two eigenvalues are too close to swap, dtrsen stops with an info of 1. It leaves a valid Schur form,
 * and the order only serves to tighten bounds. */
static dw_status put_real_first(dw_task *task, dw_system *system, dw_matrix *values) {
    const dw_blas *blas;
    int32_t n = values->rows, count, spare;
    DW_SCRATCH int32_t *real = dw_alloc((size_t)n, sizeof *real);
    DW_SCRATCH double *work = dw_alloc((size_t)n, sizeof *work);
    if (!real || !work) return DW_ENOMEM;
    DW_TRY(dw_blas_open(task, 0, &blas));
    for (int32_t k = 0; k < n; k++) real[k] = DW_AT(values, k, 1) == 0;
    double unused[2];
    int info = blas->dtrsen_work(LAPACK_COL_MAJOR, 'N', 'V', real, n, system->t.at, n, system->q.at, n,
                                 values->at, values->at + n, &count, unused, unused + 1, work, n, &spare, 1);
    return info == 1 ? DW_OK : dw_lapack_status(task, "dtrsen", info);
}

static int by_frequency(const void *first, const void *second, void *context) {
    const dw_matrix *values = context;
    int32_t i = *(const int32_t *)first, j = *(const int32_t *)second;
    double difference = fabs(DW_AT(values, i, 1)) - fabs(DW_AT(values, j, 1));
    if (difference == 0) difference = DW_AT(values, j, 0) - DW_AT(values, i, 0);
    return difference == 0 ? i - j : difference < 0 ? -1 : 1; /* a pair stays together */
}

static dw_status sort_values(dw_matrix *values, dw_system *system) {
    system->places = dw_alloc((size_t)system->size, sizeof *system->places);
    if (!system->places) return DW_ENOMEM;
    for (int32_t k = 0; k < system->size; k++) system->places[k] = k;
    qsort_r(system->places, (size_t)system->size, sizeof *system->places, by_frequency, values);
    return dw_matrix_slice(values, system->places, system->size, NULL, 2, &system->values);
}

static dw_status sparsify(const dw_sparse *pattern, const dw_matrix *dense, dw_sparse *sparse) {
    int32_t count = dw_sparse_count(pattern);
    DW_SCRATCH dw_triplet *entries = dw_alloc((size_t)count, sizeof *entries);
    if (!entries) return DW_ENOMEM;
    for (int32_t k = 0; k < count; k++) {
        entries[k] = pattern->entries[k];
        entries[k].value = DW_AT(dense, entries[k].row, entries[k].column);
    }
    return dw_sparse_build(sparse, pattern->rows, pattern->columns, entries, count);
}

/* A large network's form comes with its modes. Any other comes from the QR algorithm. */
static dw_status find_form(dw_task *task, const dw_sparse *a, const dw_matrix *scaled, dw_system *system) {
    DW_CLEANUP(dw_sparse_free) dw_sparse sparse = {0};
    DW_CLEANUP(dw_waves_free) dw_waves waves = {0};
    DW_TRY(sparsify(a, scaled, &sparse));
    DW_TRY(dw_find_waves(task, &sparse, system->norm, &waves));
    if (waves.t.at) {
        system->q = waves.q, system->t = waves.t;
        waves.q = waves.t = (dw_matrix){0};
    } else {
        DW_TRY(dw_matrix_schur(task, scaled, &system->q, &system->t, &waves.values));
        DW_TRY(put_real_first(task, system, &waves.values));
    }
    system->size = a->rows;
    DW_TRY(sort_values(&waves.values, system));
    if (!waves.vectors.at) return DW_OK;
    return dw_matrix_slice(&waves.vectors, NULL, a->rows, system->places, a->rows, &system->modes);
}

dw_status dw_system_create(dw_task *task, const dw_sparse *a, const dw_matrix *scale, dw_system *system) {
    DW_SCRATCH_MATRIX scaled = {0};
    DW_TRY(dw_matrix_create(&scaled, a->rows, a->columns));
    DW_TRY(dw_matrix_check_square(task, &scaled));
    for (int32_t k = 0; k < dw_sparse_count(a); k++) {
        dw_triplet entry = a->entries[k];
        double ratio = scale ? scale->at[entry.column] / scale->at[entry.row] : 1;
        DW_AT(&scaled, entry.row, entry.column) = entry.value * ratio;
    }
    DW_TRY(dw_matrix_check_finite(task, &scaled));
    DW_TRY(scale ? dw_matrix_copy(scale, &system->scale) : balance(task, &scaled, &system->scale));
    if (scaled.rows > 500)
        DW_TRY(dw_poll(task, "finding the modes (Ctrl-C twice stops this)", 0, DW_UNBROKEN));
    system->norm = norm_bound(&scaled);
    DW_TRY(find_form(task, a, &scaled, system));
    /* Rounding moves A by about eps |A|, and that acts for as long as the slowest mode lasts. */
    double slowest = INFINITY;
    for (int32_t k = 0; k < system->size; k++) slowest = fmin(slowest, fabs(system->values.at[k]));
    system->noise = DBL_EPSILON * system->norm / slowest;
    return DW_OK;
}

void dw_system_free(dw_system *system) {
    dw_matrix *owned[] = {&system->scale, &system->q, &system->t, &system->values, &system->modes};
    for (int32_t i = 0; i < DW_COUNT(owned); i++) dw_matrix_free(owned[i]);
    dw_free(system->places);
    *system = (dw_system){0};
}

dw_status dw_system_find_modes(dw_task *task, dw_system *system) {
    if (system->modes.at) return DW_OK;
    const dw_blas *blas;
    DW_SCRATCH_MATRIX vectors = {0}, sorted = {0};
    int32_t n = system->size, found;
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TRY(dw_matrix_create(&vectors, n, n));
    DW_TRY(dw_lapack_status(task, "dtrevc",
                            blas->dtrevc(LAPACK_COL_MAJOR, 'R', 'A', NULL, n, system->t.at, n, NULL, 1,
                                         vectors.at, n, n, &found)));
    DW_TRY(dw_matrix_slice(&vectors, NULL, n, system->places, n, &sorted));
    for (int32_t k = 0; k < n; k++) {
        if (dw_mode_partner(system, k) < k) continue;
        int32_t length = dw_mode_partner(system, k) > k ? 2 * n : n;
        double *vector = dw_matrix_column(&sorted, k), norm = blas->dnrm2(length, vector, 1);
        for (int32_t i = 0; i < length; i++) vector[i] /= norm;
    }
    return dw_matrix_multiply(task, &system->q, false, &sorted, false, &system->modes);
}

/* Rounding moves A by about eps |A|, which lets the mode drive each other one. How much of that reaches the
 * outputs depends on how well the other is seen, and on how nearly the two resonate. */
static inline double coupling(const dw_system *system, int32_t mode, int32_t other) {
    const double *real = system->values.at, *imaginary = real + system->size;
    double unit = 1 / system->norm, own = real[mode] * unit, decay = real[other] * unit + own;
    double apart = (fabs(imaginary[other]) - fabs(imaginary[mode])) * unit;
    return 1 + decay / (own * (decay * decay + apart * apart));
}

double dw_mode_noise(const dw_system *system, const double *energies, int32_t mode) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = 0; i < system->size; i++) sum += energies[i] * coupling(system, mode, i);
    return DBL_EPSILON * sqrt(sum);
}

void dw_mode_noise_weights(const dw_system *system, int32_t mode, double *weights) {
    for (int32_t i = 0; i < system->size; i++)
        weights[i] = DBL_EPSILON * DBL_EPSILON * coupling(system, mode, i);
}

void dw_read_basis(const dw_system *system, const dw_matrix *basis, const dw_sparse *c, int32_t row,
                   double *to, int32_t step) {
    for (int32_t j = 0; j < basis->columns; j++) {
        double sum = 0;
        for (int32_t k = c->first[row]; k < c->first[row + 1]; k++) {
            int32_t state = c->entries[k].column;
            sum += c->entries[k].value * system->scale.at[state] * DW_AT(basis, state, j);
        }
        to[(size_t)j * (size_t)step] = sum;
    }
}

void dw_read_modes(const dw_system *system, const dw_sparse *c, int32_t row, double *real,
                   double *imaginary) {
    dw_read_basis(system, &system->modes, c, row, real, 1);
    for (int32_t k = 0; k < system->size; k++)
        imaginary[k] = dw_mode_partner(system, k) == k ? 0 : real[dw_mode_partner(system, k)];
}
