#include "gft/choose.h"

#include "matrix/blas.h"
#include "matrix/decompose.h"

#include <math.h>
#include <string.h>

dw_status dw_error_gains(dw_task *task, const dw_matrix *left, double ridge, double *gains) {
    DW_SCRATCH_MATRIX gram = {0};
    DW_SCRATCH_MATRIX spread = {0};
    DW_SCRATCH double *lengths = dw_alloc((size_t)left->rows, sizeof *lengths);
    if (!lengths) return DW_ENOMEM;
    DW_TRY(dw_matrix_multiply(task, left, true, left, false, &gram));
    DW_TRY(dw_matrix_multiply(task, left, false, &gram, false, &spread));
    memset(gains, 0, (size_t)left->rows * sizeof *gains);
    for (int32_t j = 0; j < left->columns; j++) {
        for (int32_t i = 0; i < left->rows; i++) {
            gains[i] += DW_AT(&spread, i, j) * DW_AT(left, i, j);
            lengths[i] += DW_AT(left, i, j) * DW_AT(left, i, j);
        }
    }
    for (int32_t i = 0; i < left->rows; i++) gains[i] /= (lengths[i] + ridge) * left->rows;
    return DW_OK;
}

/* With P = (I + RᵀR / ridge)^-1, a row b has bᵀ P b left. P is kept as root rootᵀ (Potter's update). */
dw_status dw_choose_by_variance(dw_task *task, const dw_matrix *rows, double ridge, dw_gain gain,
                                dw_choice *choice) {
    const dw_blas *blas;
    int32_t n = rows->rows, k = rows->columns, row;
    DW_CLEANUP(dw_end_greedy) dw_greedy g = {0};
    DW_SCRATCH_MATRIX root = {0};
    DW_SCRATCH double *left = dw_alloc(3 * (size_t)n + 2 * (size_t)k, sizeof *left);
    if (!left) return DW_ENOMEM;
    double *gains = left + n, *shared = gains + n, *turned = shared + n, *direction = turned + k;
    DW_TRY(dw_start_greedy(&g, choice, n));
    DW_TRY(dw_matrix_create(&root, k, k));
    DW_TRY(dw_blas_open(task, 0, &blas));
    for (int32_t j = 0; j < k; j++) {
        DW_AT(&root, j, j) = 1;
        for (int32_t i = 0; i < n; i++) left[i] += DW_AT(rows, i, j) * DW_AT(rows, i, j);
    }
    while (dw_wants_more(&g)) {
        if (gain == DW_ERROR && !dw_in_place(&g)) {
            DW_SCRATCH_MATRIX unexplained = {0};
            DW_TRY(dw_matrix_multiply(task, rows, false, &root, false, &unexplained));
            DW_TRY(dw_error_gains(task, &unexplained, ridge, gains));
        }
        for (int32_t i = 0; i < n && gain != DW_ERROR; i++)
            gains[i] = gain == DW_LENGTH || !g.priced || left[i] < 0 ? left[i] : log1p(left[i] / ridge);
        DW_TRY(dw_take(task, &g, gains, &row));
        if (gain == DW_VOLUME && g.taken > choice->have) /* at equal costs, only this logarithm is needed */
            choice->gains[g.taken - choice->have - 1] = log1p(fmax(left[row], 0) / ridge);
        if (k == 0) continue;
        blas->dgemv(CblasColMajor, CblasTrans, k, k, 1, root.at, k, rows->at + row, n, 0, turned, 1);
        blas->dgemv(CblasColMajor, CblasNoTrans, k, k, 1, root.at, k, turned, 1, 0, direction, 1);
        blas->dgemv(CblasColMajor, CblasNoTrans, n, k, 1, rows->at, n, direction, 1, 0, shared, 1);
        double length = blas->dnrm2(k, turned, 1), total = length * length + ridge;
        for (int32_t i = 0; i < n; i++) left[i] -= shared[i] * shared[i] / total;
        blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, k, k, 1,
                    -1 / (total + sqrt(total) * sqrt(ridge)), direction, k, turned, 1, 1, root.at, k);
    }
    return DW_OK;
}

/* Whether diag(values) + z zᵀ has its eigenvalue number `at` above x, for x between values[at] and the
 * next value: the secular function rises through 0 at that eigenvalue. */
static bool lies_above(const double *values, const double *z, int32_t count, double x) {
    double sum = 1;
    for (int32_t j = 0; j < count; j++) sum += z[j] * z[j] / (values[j] - x);
    return sum < 0;
}

/* That eigenvalue, or 0 as soon as it is seen not to pass `needed`. */
static double raised_value(const double *values, const double *z, int32_t count, int32_t at, double needed) {
    double low = values[at], high = low;
    for (int32_t j = 0; j < count; j++) high += z[j] * z[j];
    if (at + 1 < count) high = fmin(high, values[at + 1]);
    if (needed >= high || (needed > low && !lies_above(values, z, count, needed))) return 0;
    low = fmax(low, needed);
    for (int step = 0; step < 200 && high - low > 1e-13 * high; step++) {
        double middle = (low + high) / 2;
        *(lies_above(values, z, count, middle) ? &low : &high) = middle;
    }
    return low;
}

static dw_status singular_gains(dw_task *task, const dw_greedy *g, const dw_matrix *rows,
                                const dw_matrix *gram, double *gains) {
    DW_SCRATCH_MATRIX values = {0};
    DW_SCRATCH_MATRIX vectors = {0};
    DW_SCRATCH_MATRIX turned = {0};
    DW_TRY(dw_matrix_symmetric_eig(task, gram, &values, &vectors));
    DW_TRY(dw_matrix_multiply(task, &vectors, true, rows, true, &turned));
    int32_t k = gram->rows, at = g->taken < k ? k - g->taken - 1 : 0;
    for (int32_t j = 0; j < k; j++) values.at[j] = j < k - g->taken ? 0 : fmax(values.at[j], 0);
    double most = 0;
    for (int32_t i = 0; i < g->rows; i++) {
        if (!dw_on_offer(g, i)) continue;
        gains[i] = raised_value(values.at, dw_matrix_column(&turned, i), k, at, most * g->costs[i]);
        most = fmax(most, gains[i] / g->costs[i]);
    }
    return DW_OK;
}

dw_status dw_choose_by_singular_value(dw_task *task, const dw_matrix *rows, dw_choice *choice) {
    int32_t k = rows->columns, row;
    DW_CLEANUP(dw_end_greedy) dw_greedy g = {0};
    DW_SCRATCH_MATRIX gram = {0};
    DW_SCRATCH double *gains = dw_alloc((size_t)rows->rows, sizeof *gains);
    if (!gains) return DW_ENOMEM;
    DW_TRY(dw_start_greedy(&g, choice, rows->rows));
    DW_TRY(dw_matrix_create(&gram, k, k));
    while (dw_wants_more(&g)) {
        if (!dw_in_place(&g) && k > 0) DW_TRY(singular_gains(task, &g, rows, &gram, gains));
        DW_TRY(dw_take(task, &g, gains, &row));
        for (int32_t j = 0; j < k; j++)
            for (int32_t i = 0; i < k; i++) DW_AT(&gram, i, j) += DW_AT(rows, row, i) * DW_AT(rows, row, j);
    }
    return DW_OK;
}
