#include "gft/choose.h"

#include "hydraulics/lanes.h"
#include "matrix/blas.h"
#include "matrix/decompose.h"

#include <math.h>
#include <string.h>

enum { TILE = 64 };
static const double NEAR = 1 - 1e-6;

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

/* The variances that the rows have left. They only fall, so a tile of rows is brought up to date only when
 * it might hold the best offer, and then for several steps while it is in the cache. */
typedef struct {
    const dw_matrix *rows;
    double ridge;
    dw_gain gain;
    dw_matrix directions; /* by step: a row has lost the square of its product with this */
    double *left, *gains; /* by row */
    int32_t tile_count;
    struct {
        int32_t steps; /* that it has seen */
        double best;   /* its highest gain per cost at that time */
    } * tiles;
} variances;

static void end_variances(variances *v) {
    dw_matrix_free(&v->directions);
    dw_free(v->left);
    dw_free(v->tiles);
}

static dw_status start_variances(variances *v, int32_t steps) {
    int32_t n = v->rows->rows;
    v->tile_count = (n + TILE - 1) / TILE;
    v->left = dw_alloc(2 * (size_t)n, sizeof *v->left);
    v->tiles = dw_alloc((size_t)v->tile_count, sizeof *v->tiles);
    if (!v->left || !v->tiles) return DW_ENOMEM;
    v->gains = v->left + n;
    for (int32_t t = 0; t < v->tile_count; t++) v->tiles[t].best = INFINITY;
    for (int32_t j = 0; j < v->rows->columns; j++) {
        const double *column = dw_matrix_column(v->rows, j);
#pragma omp simd
        for (int32_t i = 0; i < n; i++) v->left[i] += column[i] * column[i];
    }
    return dw_matrix_create(&v->directions, v->rows->columns, steps);
}

/* left -= (rows direction)², for `height` rows that start at `top`. A constant height keeps the sums in
 * registers. */
DW_INLINE void lose(const variances *v, int32_t top, int32_t height, const double *direction) {
    double shared[TILE] = {0}, *left = v->left + top;
    for (int32_t j = 0; j < v->rows->columns; j++) {
        const double *column = &DW_AT(v->rows, top, j);
#pragma GCC unroll 64
        for (int32_t i = 0; i < height; i++) shared[i] += column[i] * direction[j];
    }
    for (int32_t i = 0; i < height; i++) left[i] -= shared[i] * shared[i];
}

DW_VECTORISED static void catch_up(const variances *v, int32_t top, int32_t height, int32_t from,
                                   int32_t to) {
    for (int32_t step = from; step < to; step++) {
        const double *direction = dw_matrix_column(&v->directions, step);
        height == TILE ? lose(v, top, TILE, direction) : lose(v, top, height, direction);
    }
}

static double update_tile(variances *v, const dw_greedy *g, int32_t tile) {
    int32_t top = tile * TILE, height = v->rows->rows - top < TILE ? v->rows->rows - top : TILE;
    double best = 0;
    catch_up(v, top, height, v->tiles[tile].steps, g->taken);
    for (int32_t i = top; i < top + height; i++) {
        bool plain = v->gain == DW_LENGTH || !g->priced || v->left[i] < 0;
        v->gains[i] = plain ? v->left[i] : log1p(v->left[i] / v->ridge);
        if (v->gains[i] > best * g->costs[i] && dw_on_offer(g, i)) best = v->gains[i] / g->costs[i];
    }
    v->tiles[tile].steps = g->taken;
    return v->tiles[tile].best = best;
}

/* Afterwards the gains are true for the best offer and all that come near it, and too high for the rest. */
static void update_best(variances *v, const dw_greedy *g) {
    int32_t likeliest = 0;
    for (int32_t t = 1; t < v->tile_count; t++)
        if (v->tiles[t].best > v->tiles[likeliest].best) likeliest = t;
    double best = v->tile_count > 0 ? update_tile(v, g, likeliest) : 0;
    for (int32_t t = 0; t < v->tile_count; t++)
        if (t != likeliest && v->tiles[t].best >= NEAR * best) best = fmax(best, update_tile(v, g, t));
}

/* With P = (I + RᵀR / ridge)^-1, a row b has bᵀ P b left. P is kept as root rootᵀ (Potter's update). */
dw_status dw_choose_by_variance(dw_task *task, const dw_matrix *rows, double ridge, dw_gain gain,
                                dw_choice *choice) {
    const dw_blas *blas;
    int32_t n = rows->rows, k = rows->columns, row;
    DW_CLEANUP(dw_end_greedy) dw_greedy g = {0};
    DW_CLEANUP(end_variances) variances v = {.rows = rows, .ridge = ridge, .gain = gain};
    DW_SCRATCH_MATRIX root = {0};
    DW_SCRATCH double *turned = dw_alloc((size_t)k, sizeof *turned);
    if (!turned) return DW_ENOMEM;
    DW_TRY(dw_start_greedy(&g, choice, n));
    DW_TRY(start_variances(&v, choice->have + choice->budget));
    DW_TRY(dw_matrix_create(&root, k, k));
    DW_TRY(dw_blas_open(task, 0, &blas));
    for (int32_t j = 0; j < k; j++) DW_AT(&root, j, j) = 1;
    while (dw_wants_more(&g)) {
        if (gain == DW_ERROR && !dw_in_place(&g)) {
            DW_SCRATCH_MATRIX unexplained = {0};
            DW_TRY(dw_matrix_multiply(task, rows, false, &root, false, &unexplained));
            DW_TRY(dw_error_gains(task, &unexplained, ridge, v.gains));
        }
        if (gain != DW_ERROR && !dw_in_place(&g)) update_best(&v, &g);
        DW_TRY(dw_take(task, &g, v.gains, &row));
        if (gain == DW_VOLUME && g.taken > choice->have) /* at equal costs, only this logarithm is needed */
            choice->gains[g.taken - choice->have - 1] = log1p(fmax(v.left[row], 0) / ridge);
        if (k == 0) continue;
        double *direction = dw_matrix_column(&v.directions, g.taken - 1);
        blas->dgemv(CblasColMajor, CblasTrans, k, k, 1, root.at, k, rows->at + row, n, 0, turned, 1);
        blas->dgemv(CblasColMajor, CblasNoTrans, k, k, 1, root.at, k, turned, 1, 0, direction, 1);
        double length = blas->dnrm2(k, turned, 1), total = length * length + ridge;
        blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, k, k, 1,
                    -1 / (total + sqrt(total) * sqrt(ridge)), direction, k, turned, 1, 1, root.at, k);
        blas->dscal(k, 1 / sqrt(total), direction, 1);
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
