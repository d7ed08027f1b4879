/* A sparse solve costs far less than making a vector orthogonal to a hundred others. So each of ARPACK's
 * steps applies a Chebyshev polynomial of (L + edge I)^-1, which keeps eigenvalues above `edge` within
 * -1 .. 1 and lifts those below it. Little more than one step per eigenvector is then needed.
 * Vectors are held in the factor's order of rows until the end. */
#include "gft/lanczos.h"

#include "base/random.h"
#include "gft/shifted.h"
#include "matrix/blas.h"
#include "matrix/decompose.h"

#include <arpack/arpack.h>
#include <dlfcn.h>
#include <math.h>
#include <string.h>
#undef I /* from complex.h */

enum { DEGREE = 6, MOST_RESTARTS = 300, SPARE_VECTORS = 20, LARGEST_EXTRA = 100 };
static const double TOLERANCE = 1e-11, SAME = 1e-7, EDGE_FACTOR = 1.05;

typedef struct {
    const dw_laplacian *laplacian;
    const dw_blas *blas;
    __typeof__(dsaupd_c) *iterate;
    dw_shifted factor;
    dw_random random;
    double low, high, edge; /* every eigenvalue under `low` is wanted, and none above `high` */
    int32_t under_low, wanted;
    dw_matrix found, work, sums; /* `found` grows by columns, up to `wanted` */
} search;

static void end_search(search *s) {
    dw_shifted_free(&s->factor);
    dw_matrix_free(&s->found);
    dw_matrix_free(&s->work);
    dw_matrix_free(&s->sums);
}

/* ARPACK links to OpenBLAS, so it must be loaded after dw_blas_open has set that up. */
static dw_status open_arpack(dw_task *task, search *s) {
    DW_TRY(dw_blas_open(task, 0, &s->blas));
    void *handle = dlopen("libarpack.so.2", RTLD_LAZY);
    void *iterate = handle ? dlsym(handle, "dsaupd_c") : NULL;
    if (!iterate)
        return DW_FAIL(task, DW_EINTERNAL, "large Laplacians need the package libarpack2: %s", dlerror());
    memcpy(&s->iterate, &iterate, sizeof iterate);
    return DW_OK;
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

/* Take the zones' levels and the vectors found so far out of x. */
static void deflate(search *s, double *x) {
    const dw_laplacian *l = s->laplacian;
    const int32_t *order = s->factor.order;
    int32_t n = s->factor.size, found = s->found.columns;
    double *sums = s->sums.at;
    memset(sums, 0, (size_t)l->zones * sizeof *sums);
    for (int32_t k = 0; k < n;) { /* run by run of one zone, which keeps the sum in a register */
        int32_t zone = l->zone[order[k]];
        double sum = 0;
        for (; k < n && l->zone[order[k]] == zone; k++) sum += l->level[order[k]] * x[k];
        sums[zone] += sum;
    }
    for (int32_t k = 0; k < n; k++) x[k] -= l->level[order[k]] * sums[l->zone[order[k]]];
    if (!found) return;
    s->blas->dgemv(CblasColMajor, CblasTrans, n, found, 1, s->found.at, n, x, 1, 0, sums, 1);
    s->blas->dgemv(CblasColMajor, CblasNoTrans, n, found, -1, s->found.at, n, sums, 1, 1, x, 1);
}

/* y = T(4 edge (L + edge I)^-1 - I) x, by the three-term recurrence. Deflated directions give 0. */
static void filter(search *s, const double *x, double *y) {
    size_t n = (size_t)s->factor.size;
    double *before = s->work.at, *now = before + n, *solved = now + n;
    memcpy(now, x, n * sizeof *x);
    memset(before, 0, n * sizeof *x);
    for (int degree = 1; degree <= DEGREE; degree++) {
        double twice = degree == 1 ? 1 : 2, *next = before;
        memcpy(solved, now, n * sizeof *x);
        dw_shifted_solve(&s->factor, solved);
        for (size_t k = 0; k < n; k++) next[k] = twice * (4 * s->edge * solved[k] - now[k]) - before[k];
        before = now;
        now = next;
    }
    memcpy(y, now, n * sizeof *x);
    deflate(s, y);
}

/* What the filter makes of an eigenvalue under `edge`. */
static double lifted(const search *s, double value) {
    return cosh(DEGREE * acosh(4 * s->edge / (value + s->edge) - 1));
}

/* The converged among the highest `count` Ritz pairs of ARPACK's tridiagonal matrix, whose subdiagonal and
 * diagonal are the two columns at `bands`. One product gives the vectors far faster than dseupd would. */
static dw_status extract(dw_task *task, const dw_matrix *basis, const double *bands, double residual,
                         int32_t count, dw_matrix *heights, dw_matrix *vectors) {
    int32_t width = basis->columns, kept = 0;
    DW_SCRATCH_MATRIX small = {0};
    DW_SCRATCH_MATRIX turn = {0};
    DW_TRY(dw_matrix_create(&small, width, width));
    for (int32_t j = 0; j < width; j++) {
        DW_AT(&small, j, j) = bands[width + j];
        if (j > 0) DW_AT(&small, j, j - 1) = DW_AT(&small, j - 1, j) = bands[j];
    }
    DW_TRY(dw_matrix_symmetric_eig(task, &small, heights, &turn));
    for (int32_t j = width - count; j < width; j++) {
        if (fabs(residual * DW_AT(&turn, width - 1, j)) > 2 * TOLERANCE * fabs(heights->at[j])) continue;
        memmove(dw_matrix_column(&turn, kept), dw_matrix_column(&turn, j), (size_t)width * sizeof *turn.at);
        heights->at[kept++] = heights->at[j];
    }
    turn.columns = kept;
    return dw_matrix_multiply(task, basis, false, &turn, false, vectors);
}

/* One run of ARPACK, for `count` vectors. If fewer converge, the next run looks for the rest. */
static dw_status run_arpack(dw_task *task, search *s, int32_t count, dw_matrix *heights, dw_matrix *vectors) {
    int32_t n = s->factor.size, width = count + (count / 6 > SPARE_VECTORS ? count / 6 : SPARE_VECTORS);
    width = width < n ? width : n;
    int32_t room = width * (width + 8);
    DW_SCRATCH_MATRIX basis = {0};
    DW_SCRATCH double *residual = dw_alloc(4 * (size_t)n + (size_t)room, sizeof *residual);
    if (!residual) return DW_ENOMEM;
    DW_TRY(dw_matrix_create(&basis, n, width));
    double *long_work = residual + n, *short_work = long_work + 3 * (size_t)n;
    for (int32_t k = 0; k < n; k++) residual[k] = dw_random_between(&s->random, -1, 1);
    deflate(s, residual);
    a_int request = 0, info = 1, pointers[11] = {0}, settings[11] = {1, 0, MOST_RESTARTS, 1, 0, 0, 1};
    for (int64_t step = 0;; step++) {
        s->iterate(&request, "I", n, "LA", count, TOLERANCE, residual, width, basis.at, n, settings, pointers,
                   long_work, short_work, room, &info);
        if (request != 1 && request != -1) break;
        DW_TRY(dw_poll(task, "finding the lowest modes", step, 0));
        filter(s, long_work + pointers[0] - 1, long_work + pointers[1] - 1);
    }
    if (info < 0) return DW_FAIL(task, DW_EINTERNAL, "ARPACK failed (info %d)", info);
    return extract(task, &basis, short_work + pointers[4] - 1, s->blas->dnrm2(n, residual, 1), count, heights,
                   vectors);
}

/* Look for what is missing, and keep what lies in the wanted range. */
static dw_status extend(dw_task *task, search *s, int32_t *found_under_low) {
    DW_SCRATCH_MATRIX vectors = {0};
    DW_SCRATCH_MATRIX heights = {0};
    DW_TRY(run_arpack(task, s, s->wanted - s->found.columns, &heights, &vectors));
    double least = lifted(s, s->high * (1 + SAME)), least_under_low = lifted(s, s->low * (1 - SAME));
    for (int32_t j = 0; j < vectors.columns; j++) {
        bool under_low = heights.at[j] >= least_under_low || s->under_low == s->wanted;
        bool room = under_low || s->found.columns - *found_under_low < s->wanted - s->under_low;
        if (heights.at[j] < least || !room) continue;
        memcpy(dw_matrix_column(&s->found, s->found.columns++), dw_matrix_column(&vectors, j),
               (size_t)vectors.rows * sizeof *vectors.at);
        *found_under_low += under_low;
    }
    return DW_OK;
}

/* The filter squeezes the lowest eigenvalues together, so they are parted again with L itself. */
static dw_status finish(dw_task *task, search *s, dw_matrix *values, dw_matrix *vectors) {
    DW_SCRATCH_MATRIX images = {0};
    DW_SCRATCH_MATRIX small = {0};
    DW_SCRATCH_MATRIX turn = {0};
    DW_TRY(dw_matrix_create(&images, s->found.rows, s->found.columns));
    for (int32_t j = 0; j < s->found.columns; j++) {
        double *column = dw_matrix_column(&s->found, j);
        memcpy(s->work.at, column, (size_t)s->found.rows * sizeof *column);
        for (int32_t k = 0; k < s->found.rows; k++) column[s->factor.order[k]] = s->work.at[k];
        dw_laplacian_apply(s->laplacian, column, dw_matrix_column(&images, j));
    }
    DW_TRY(dw_matrix_multiply(task, &s->found, true, &images, false, &small));
    dw_matrix_free(&images);
    for (int32_t j = 0; j < small.columns; j++)
        for (int32_t i = 0; i < j; i++) DW_AT(&small, i, j) = DW_AT(&small, j, i);
    DW_TRY(dw_matrix_symmetric_eig(task, &small, values, &turn));
    return dw_matrix_multiply(task, &s->found, false, &turn, false, vectors);
}

dw_status dw_lowest_modes(dw_task *task, const dw_laplacian *laplacian, int32_t count, dw_matrix *values,
                          dw_matrix *vectors) {
    DW_CLEANUP(end_search) search s = {.laplacian = laplacian, .random = {1}};
    int32_t n = laplacian->matrix.rows, found_under_low = 0;
    DW_TRY(dw_matrix_afford(task, 36.0 * n * (count + SPARE_VECTORS), "this many modes"));
    DW_TRY(open_arpack(task, &s));
    DW_TRY(dw_shifted_start(&s.factor, &laplacian->matrix));
    bracket(&s, count);
    if (dw_shifted_factorise(&s.factor, s.edge) != 0)
        return DW_FAIL(task, DW_EARGUMENT, "the weights span too many orders of magnitude");
    DW_TRY(dw_matrix_create(&s.work, n, 3));
    DW_TRY(dw_matrix_create(&s.sums, n, 1));
    DW_TRY(dw_matrix_create(&s.found, n, s.wanted));
    s.found.columns = 0;
    for (int32_t before = -1; s.found.columns < s.wanted && s.found.columns > before;) {
        before = s.found.columns;
        DW_TRY(extend(task, &s, &found_under_low));
    }
    if (s.found.columns < count)
        return DW_FAIL(task, DW_EINTERNAL, "the sparse eigensolver found only %d of %d modes",
                       s.found.columns, count);
    return finish(task, &s, values, vectors);
}
