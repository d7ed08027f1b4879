/* A sparse solve costs far less than making a vector orthogonal to a hundred others. So each Lanczos
 * step applies a Chebyshev polynomial of (L + edge I)^-1, which keeps eigenvalues above `edge` within
 * -1 .. 1 and lifts those below it. Little more than one step per eigenvector is then needed.
 * Vectors are held in the factor's order of rows until the end. */
#include "gft/lanczos.h"

#include "base/heap.h"
#include "gft/krylov.h"
#include "gft/shifted.h"
#include "matrix/blas.h"
#include "matrix/decompose.h"

#include <math.h>
#include <string.h>

enum { DEGREE = 6, LARGEST_EXTRA = 100 };
static const double SAME = 1e-7, CLOSE = 1e-3, EDGE_FACTOR = 1.05;

typedef struct {
    const dw_laplacian *laplacian;
    const dw_blas *blas;
    dw_shifted factor;
    dw_random random;
    double low, high, edge; /* every eigenvalue under `low` is wanted, and none above `high` */
    int32_t under_low, wanted;
    dw_matrix found, work, sums; /* `found` grows by columns, up to `wanted` */
    double *level;               /* the Laplacian's, in the factor's order */
    int32_t *zone;
} search;

static void end_search(search *s) {
    dw_shifted_free(&s->factor);
    dw_matrix_free(&s->found);
    dw_matrix_free(&s->work);
    dw_matrix_free(&s->sums);
    dw_free(s->level);
    dw_free(s->zone);
}

/* The number of eigenvalues above 0 and under `limit`, which is moved a little if it hits a pivot. */
static int32_t count_under(search *s, double *limit) {
    int32_t count = dw_shifted_factorise(&s->factor, -*limit);
    for (int tries = 0; count < 0 && tries < 20; tries++)
        count = dw_shifted_factorise(&s->factor, -(*limit *= 1 + 1e-9));
    return count - s->laplacian->zones;
}

/* Bisect for a limit that has `count` eigenvalues under it, or a few more. */
static void bracket(search *s, int32_t count) {
    int32_t under_high = s->factor.size - s->laplacian->zones, enough = count + count / 32 + 1;
    s->high = 1.01 * dw_laplacian_bound(s->laplacian);
    s->low = 1e-14 * s->high;
    while (under_high > enough && s->high > s->low * (1 + SAME)) {
        double middle = sqrt(s->low) * sqrt(s->high);
        int32_t under = count_under(s, &middle);
        *(under < count ? &s->low : &s->high) = middle;
        *(under < count ? &s->under_low : &under_high) = under < 0 ? 0 : under;
    }
    s->wanted = under_high <= 2 * count + LARGEST_EXTRA ? under_high : count;
    if (s->wanted == under_high) s->low = s->high, s->under_low = under_high;
    s->edge = EDGE_FACTOR * s->high;
}

static void remove_levels(void *context, double *x) {
    const search *s = context;
    int32_t n = s->factor.size;
    double *sums = s->sums.at;
    memset(sums, 0, (size_t)s->laplacian->zones * sizeof *sums);
    for (int32_t k = 0; k < n;) { /* run by run of one zone, which keeps the sum in a register */
        int32_t zone = s->zone[k];
        double sum = 0;
        for (; k < n && s->zone[k] == zone; k++) sum += s->level[k] * x[k];
        sums[zone] += sum;
    }
    for (int32_t k = 0; k < n; k++) x[k] -= s->level[k] * sums[s->zone[k]];
}

/* y = T(4 edge (L + edge I)^-1 - I) x, by the three-term recurrence. */
static void filter(void *context, const double *x, double *y) {
    const search *s = context;
    size_t n = (size_t)s->factor.size;
    double *before = s->work.at, *now = before + n, lift = 4 * s->edge;
    memcpy(now, x, n * sizeof *x);
    memcpy(y, x, n * sizeof *x);
    memset(before, 0, n * sizeof *x);
    for (int degree = 1; degree <= DEGREE; degree++) {
        double twice = degree == 1 ? 1 : 2, *next = before;
        dw_shifted_solve(&s->factor, y);
#pragma omp simd
        for (size_t k = 0; k < n; k++) y[k] = next[k] = twice * (lift * y[k] - now[k]) - next[k];
        before = now;
        now = next;
    }
}

/* What the filter makes of an eigenvalue under `edge`. */
static double lifted(const search *s, double value) {
    return cosh(DEGREE * acosh(4 * s->edge / (value + s->edge) - 1));
}

/* Look for what is missing, and keep what lies in the wanted range. */
static dw_status extend(dw_task *task, search *s, int32_t *found_under_low) {
    DW_SCRATCH_MATRIX heights = {0};
    int32_t first = s->found.columns;
    dw_operator op = {filter, remove_levels, s, s->factor.size - s->laplacian->zones};
    DW_TRY(dw_highest_pairs(task, &op, &s->random, &s->found, s->wanted - first, &heights));
    double least = lifted(s, s->high * (1 + SAME)), least_under_low = lifted(s, s->low * (1 - SAME));
    for (int32_t j = 0; j < heights.rows; j++) {
        bool under_low = heights.at[j] >= least_under_low || s->under_low == s->wanted;
        bool room = under_low || s->found.columns - *found_under_low < s->wanted - s->under_low;
        if (heights.at[j] < least || !room) continue;
        memmove(dw_matrix_column(&s->found, s->found.columns++), dw_matrix_column(&s->found, first + j),
                (size_t)s->found.rows * sizeof *s->found.at);
        *found_under_low += under_low;
    }
    return DW_OK;
}

/* Put what was found in the Laplacian's order of rows, and in rising order of xᵀ L x. */
static dw_status sort_found(search *s, dw_matrix *values, dw_matrix *vectors) {
    int32_t n = s->found.rows, count = s->found.columns;
    DW_SCRATCH dw_keyed *ranks = dw_alloc((size_t)count, sizeof *ranks);
    if (!ranks) return DW_ENOMEM;
    for (int32_t j = 0; j < count; j++) {
        double *column = dw_matrix_column(&s->found, j);
        memcpy(s->work.at, column, (size_t)n * sizeof *column);
        for (int32_t k = 0; k < n; k++) column[s->factor.order[k]] = s->work.at[k];
        dw_laplacian_apply(s->laplacian, column, s->work.at);
        ranks[j] = (dw_keyed){s->blas->ddot(n, column, 1, s->work.at, 1), j};
    }
    dw_sort_keyed(ranks, count);
    DW_TRY(dw_matrix_create(values, count, 1));
    DW_TRY(dw_matrix_create(vectors, n, count));
    for (int32_t j = 0; j < count; j++) {
        values->at[j] = ranks[j].key;
        memcpy(dw_matrix_column(vectors, j), dw_matrix_column(&s->found, ranks[j].item),
               (size_t)n * sizeof *vectors->at);
    }
    return DW_OK;
}

/* Turn some vectors into the eigenvectors of L in their span. This spoils `found`. */
static dw_status part(dw_task *task, search *s, const dw_matrix *group, double *values) {
    DW_SCRATCH_MATRIX small = {0};
    DW_SCRATCH_MATRIX parted = {0};
    DW_SCRATCH_MATRIX turn = {0};
    dw_matrix images = {group->rows, group->columns, s->found.at};
    for (int32_t j = 0; j < group->columns; j++)
        dw_laplacian_apply(s->laplacian, dw_matrix_column(group, j), dw_matrix_column(&images, j));
    DW_TRY(dw_matrix_multiply(task, group, true, &images, false, &small));
    for (int32_t j = 0; j < small.columns; j++)
        for (int32_t i = 0; i < j; i++) DW_AT(&small, i, j) = DW_AT(&small, j, i);
    DW_TRY(dw_matrix_symmetric_eig(task, &small, &parted, &turn));
    memcpy(values, parted.at, (size_t)group->columns * sizeof *values);
    return dw_turn_columns(task, group, &turn);
}

/* The filter may leave the vectors of close eigenvalues mixed, so those are parted again with L itself. */
static dw_status finish(dw_task *task, search *s, dw_matrix *values, dw_matrix *vectors) {
    DW_TRY(dw_blas_open(task, 0, &s->blas));
    DW_TRY(sort_found(s, values, vectors));
    for (int32_t first = 0, end = 1; first < values->rows; first = end++) {
        while (end < values->rows && values->at[end] - values->at[end - 1] < CLOSE * s->edge) end++;
        dw_matrix group = {vectors->rows, end - first, dw_matrix_column(vectors, first)};
        if (group.columns > 1) DW_TRY(part(task, s, &group, values->at + first));
    }
    return DW_OK;
}

static dw_status take_memory(search *s) {
    int32_t n = s->factor.size;
    s->level = dw_alloc((size_t)n, sizeof *s->level);
    s->zone = dw_alloc((size_t)n, sizeof *s->zone);
    if (!s->level || !s->zone) return DW_ENOMEM;
    for (int32_t k = 0; k < n; k++) {
        s->level[k] = s->laplacian->level[s->factor.order[k]];
        s->zone[k] = s->laplacian->zone[s->factor.order[k]];
    }
    DW_TRY(dw_matrix_create(&s->work, n, 2));
    DW_TRY(dw_matrix_create(&s->sums, s->laplacian->zones, 1));
    DW_TRY(dw_matrix_create(&s->found, n, dw_krylov_room(s->wanted)));
    s->found.columns = 0;
    return DW_OK;
}

dw_status dw_lowest_modes(dw_task *task, const dw_laplacian *laplacian, int32_t count, dw_matrix *values,
                          dw_matrix *vectors) {
    DW_CLEANUP(end_search) search s = {.laplacian = laplacian, .random = {1}};
    int32_t found_under_low = 0;
    DW_TRY(dw_matrix_afford(task, 36.0 * laplacian->matrix.rows * dw_krylov_room(count), "this many modes"));
    DW_TRY(dw_shifted_start(&s.factor, &laplacian->matrix));
    bracket(&s, count);
    if (dw_shifted_factorise(&s.factor, s.edge) != 0)
        return DW_FAIL(task, DW_EARGUMENT, "the weights span too many orders of magnitude");
    DW_TRY(take_memory(&s));
    for (int32_t before = -1; s.found.columns < s.wanted && s.found.columns > before;) {
        before = s.found.columns;
        DW_TRY(extend(task, &s, &found_under_low));
    }
    if (s.found.columns < count)
        return DW_FAIL(task, DW_EINTERNAL, "the sparse eigensolver found only %d of %d modes",
                       s.found.columns, count);
    return finish(task, &s, values, vectors);
}
