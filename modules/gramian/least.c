#include "gramian/least.h"

#include "base/random.h"

#include <math.h>
#include <string.h>

enum { STEPS = DW_LANCZOS_STEPS, RESTARTS = 20 };

typedef struct {
    const dw_blas *blas;
    const dw_weighted_factor *factor;
    double *spare;
    dw_matrix basis;
} iteration;

/* x = W⁻¹ x */
static void apply_inverse(const iteration *it, double *x) {
    const dw_matrix *r = it->factor->r, *q = it->factor->q;
    int32_t n = it->basis.rows, k = r->rows;
    double *s = q ? it->spare : x;
    for (int32_t i = 0; i < n; i++) x[i] *= it->factor->weights[i];
    if (q) it->blas->dgemv(CblasColMajor, CblasTrans, n, k, 1, q->at, n, x, 1, 0, s, 1);
    it->blas->dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, k, r->at, k, s, 1);
    it->blas->dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, k, r->at, k, s, 1);
    if (q) it->blas->dgemv(CblasColMajor, CblasNoTrans, n, k, 1, q->at, n, s, 1, 0, x, 1);
    for (int32_t i = 0; i < n; i++) x[i] *= it->factor->weights[i];
}

/* Put the next Lanczos vector, not yet of unit length, after the first `count`. Returns the diagonal entry.
 */
static double extend(const iteration *it, int32_t count) {
    int32_t n = it->basis.rows;
    double *next = dw_matrix_column(&it->basis, count), shares[STEPS] = {0}, diagonal = 0;
    memcpy(next, next - n, (size_t)n * sizeof *next);
    apply_inverse(it, next);
    for (int pass = 0; pass < 2; pass++) {
        it->blas->dgemv(CblasColMajor, CblasTrans, n, count, 1, it->basis.at, n, next, 1, 0, shares, 1);
        it->blas->dgemv(CblasColMajor, CblasNoTrans, n, count, -1, it->basis.at, n, shares, 1, 1, next, 1);
        diagonal += shares[count - 1];
    }
    return diagonal;
}

/* One run from `direction`, which it improves. */
static int run(const iteration *it, double tolerance, dw_least *least, double *direction) {
    int32_t n = it->basis.rows;
    double diagonal[STEPS], beside[STEPS], values[STEPS], spare[STEPS], vectors[STEPS * STEPS];
    double length = it->blas->dnrm2(n, direction, 1);
    memcpy(it->basis.at, direction, (size_t)n * sizeof *direction);
    memset(direction, 0, (size_t)n * sizeof *direction);
    for (int32_t count = 1;; count++) {
        for (int32_t i = 0; i < n; i++) DW_AT(&it->basis, i, count - 1) /= length;
        diagonal[count - 1] = extend(it, count);
        length = beside[count - 1] = it->blas->dnrm2(n, dw_matrix_column(&it->basis, count), 1);
        *least = (dw_least){0, 0};
        if (!isfinite(diagonal[count - 1] + length)) return 0;
        memcpy(values, diagonal, (size_t)count * sizeof *values);
        memcpy(spare, beside, (size_t)count * sizeof *spare);
        int info = it->blas->dstev(LAPACK_COL_MAJOR, 'V', count, values, spare, vectors, count);
        if (info != 0 || !(values[count - 1] > 0)) return info;
        const double *best = vectors + (count - 1) * count;
        *least = (dw_least){1 / sqrt(values[count - 1]), length * fabs(best[count - 1]) / values[count - 1]};
        if (least->residual > tolerance && count < STEPS && count < n) continue;
        it->blas->dgemv(CblasColMajor, CblasNoTrans, n, count, 1, it->basis.at, n, best, 1, 0, direction, 1);
        return 0;
    }
}

/* A trace of the random start is left in the direction. It is too small to move the value, but it lies where
 * W is huge, and would swamp the direction's output energy. One inverse iteration removes it. */
static void purify(const iteration *it, double *direction) {
    int32_t n = it->basis.rows;
    double *next = it->basis.at;
    memcpy(next, direction, (size_t)n * sizeof *next);
    apply_inverse(it, next);
    double length = it->blas->dnrm2(n, next, 1);
    for (int32_t i = 0; length > 0 && isfinite(length) && i < n; i++) direction[i] = next[i] / length;
}

int dw_least_singular(const dw_blas *blas, const dw_weighted_factor *factor, double tolerance,
                      dw_least *least, double *direction, double *work) {
    int32_t n = (factor->q ? factor->q : factor->r)->rows;
    memset(work, 0, (size_t)n * sizeof *work);
    iteration it = {blas, factor, work, {n, STEPS + 1, work + n}};
    dw_random random = {1};
    for (int32_t i = 0; i < n; i++) direction[i] = dw_random_between(&random, -1, 1);
    int info = 0, runs = 0;
    do info = run(&it, tolerance, least, direction);
    while (info == 0 && least->residual > tolerance && ++runs < RESTARTS);
    if (info == 0 && least->value > 0) purify(&it, direction);
    return info;
}
