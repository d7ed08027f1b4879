#include "loggers/cover.h"

#include "base/names.h"
#include "gft/choose.h"
#include "hydraulics/lanes.h"
#include "matrix/blas.h"

#include <math.h>
#include <string.h>

static double cover_gain(const double *worth, const double *covered, int32_t count) {
    double gain = 0;
    for (int32_t j = 0; j < count; j++) gain += worth[j] > covered[j] ? worth[j] - covered[j] : 0;
    return gain;
}

/* Gains only shrink, so a row is looked at again only while its old gain leads. */
dw_status dw_choose_by_cover(dw_task *task, const dw_matrix *entries, double least, dw_choice *choice) {
    int32_t n = entries->rows, k = entries->columns, row;
    DW_CLEANUP(dw_end_greedy) dw_greedy g = {0};
    DW_SCRATCH_MATRIX worth = {0};
    DW_SCRATCH double *gains = dw_alloc((size_t)n + (size_t)k, sizeof *gains);
    DW_SCRATCH int32_t *seen_at = dw_alloc((size_t)n, sizeof *seen_at);
    if (!gains || !seen_at) return DW_ENOMEM;
    double *covered = gains + n;
    DW_TRY(dw_start_greedy(&g, choice, n));
    DW_TRY(dw_matrix_transpose(entries, &worth));
    for (size_t e = 0; e < dw_matrix_count(&worth); e++)
        worth.at[e] = fabs(worth.at[e]) > least ? log(fabs(worth.at[e]) / least) : 0;
    for (int32_t i = 0; i < n; i++) gains[i] = cover_gain(dw_matrix_column(&worth, i), covered, k);
    while (dw_wants_more(&g)) {
        while (!dw_in_place(&g) && (row = dw_best_offer(&g, gains)) != DW_NONE && seen_at[row] < g.taken) {
            gains[row] = cover_gain(dw_matrix_column(&worth, row), covered, k);
            seen_at[row] = g.taken;
            /* Bringing up to date all that could lead now spares most of the searches for the leader. */
            double leading = gains[row] / g.costs[row];
            for (int32_t i = 0; i < n; i++) {
                if (seen_at[i] == g.taken || !(gains[i] / g.costs[i] > leading)) continue;
                gains[i] = cover_gain(dw_matrix_column(&worth, i), covered, k);
                seen_at[i] = g.taken;
                leading = fmax(leading, gains[i] / g.costs[i]);
            }
        }
        DW_TRY(dw_take(task, &g, gains, &row));
        for (int32_t j = 0; j < k; j++) covered[j] = fmax(covered[j], DW_AT(&worth, j, row));
    }
    return DW_OK;
}

/* Take out of a factor what a reading at `row` explains. `shared` gets that row's covariance with each row,
 * and the reading's variance is returned. `own` has room for a row. */
static double condition(const dw_blas *blas, dw_matrix *factor, int32_t row, double noise, double *shared,
                        double *own) {
    int32_t n = factor->rows, k = factor->columns;
    double total = noise;
    for (int32_t j = 0; j < k; j++) own[j] = DW_AT(factor, row, j), total += own[j] * own[j];
    memset(shared, 0, (size_t)n * sizeof *shared);
    if (k == 0) return total;
    blas->dgemv(CblasColMajor, CblasNoTrans, n, k, 1, factor->at, n, own, 1, 0, shared, 1);
    blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, k, 1, -1 / (total + sqrt(total) * sqrt(noise)),
                shared, n, own, 1, 1, factor->at, n);
    return total;
}

/* Add each row's rise in the sum of log(1 + z²), times `share`. `felt` holds 1 + z² by leak. */
DW_VECTORISED static void add_leak_gains(const dw_moment *moment, const double *felt, double noise,
                                         double share, double *work, double *gains) {
    enum { FACTORS = 8 }; /* multiplied before one logarithm is taken */
    int32_t n = moment->changes->rows, leaks = moment->changes->columns;
    double *trust = work, *product = work + n;
    for (int32_t i = 0; i < n; i++) trust[i] = noise, product[i] = 1;
    for (int32_t j = 0; j < moment->normal->columns; j++)
#pragma omp simd
        for (int32_t i = 0; i < n; i++) trust[i] += DW_AT(moment->normal, i, j) * DW_AT(moment->normal, i, j);
    for (int32_t i = 0; i < n; i++) trust[i] = 1 / trust[i];
    for (int32_t j = 0; j < leaks; j++) {
        const double *change = dw_matrix_column(moment->changes, j), weight = 1 / felt[j];
#pragma omp simd
        for (int32_t i = 0; i < n; i++) product[i] *= 1 + change[i] * change[i] * trust[i] * weight;
        if (j % FACTORS < FACTORS - 1 && j < leaks - 1) continue;
        for (int32_t i = 0; i < n; i++) gains[i] += share * log(fmin(product[i], 1e300)), product[i] = 1;
    }
}

/* Leave of each leak's changes what the reading at `row` does not lead one to expect. */
DW_VECTORISED static void observe(const dw_blas *blas, const dw_moment *moment, int32_t row, double noise,
                                  double *felt, double *work) {
    int32_t n = moment->changes->rows;
    double total = condition(blas, moment->normal, row, noise, work, work + n);
    for (int32_t j = 0; j < moment->changes->columns; j++) {
        double *change = dw_matrix_column(moment->changes, j), seen = change[row] / total;
        felt[j] += seen * change[row];
#pragma omp simd
        for (int32_t i = 0; i < n; i++) change[i] -= seen * work[i];
    }
}

dw_status dw_choose_balanced(dw_task *task, const dw_moment *moments, int32_t count, dw_matrix *modes,
                             double noise, dw_choice *choice) {
    const dw_blas *blas;
    int32_t n = modes->rows, row;
    size_t leaks = 0, widths = (size_t)modes->columns;
    for (int32_t t = 0; t < count; t++)
        leaks += (size_t)moments[t].changes->columns, widths += (size_t)moments[t].normal->columns;
    DW_CLEANUP(dw_end_greedy) dw_greedy g = {0};
    DW_SCRATCH double *gains = dw_alloc(3 * (size_t)n + leaks + widths, sizeof *gains);
    if (!gains) return DW_ENOMEM;
    double *felt = gains + n, *work = felt + leaks;
    for (size_t j = 0; j < leaks; j++) felt[j] = 1;
    DW_TRY(dw_start_greedy(&g, choice, n));
    while (dw_wants_more(&g)) {
        DW_TRY(dw_error_gains(task, modes, noise, gains));
        double norm = dw_matrix_norm(modes), *own = felt;
        for (int32_t i = 0; i < n; i++)
            gains[i] = norm > 0 ? -log(fmax(1 - gains[i] * n / (norm * norm), 1e-16)) : 0;
        for (int32_t t = 0; t < count; own += moments[t++].changes->columns)
            add_leak_gains(&moments[t], own, noise, 1.0 / (double)leaks, work, gains);
        DW_TRY(dw_take(task, &g, gains, &row));
        DW_TRY(dw_blas_open(task, 0, &blas));
        condition(blas, modes, row, noise, work, work + n);
        own = felt;
        for (int32_t t = 0; t < count; own += moments[t++].changes->columns)
            observe(blas, &moments[t], row, noise, own, work);
    }
    return DW_OK;
}
