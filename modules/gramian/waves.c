#include "gramian/waves.h"

#include "base/random.h"
#include "gramian/roots.h"
#include "matrix/decompose.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { FEWEST_STATES = 500, MOST_REFINEMENTS = 8 };

static const double SPARSE = 1.0 / 100; /* the most operations of a factorisation, over the states squared */
/* Shares of an eigenvalue: an imaginary part that is only rounding, and how far aside to factorise. */
static const double FLAT = 1e-7, ASIDE = 1e-8;
/* Shares of A's norm: the residual that a mode strives for, and what a column of t may lose under its
 * diagonal. */
static const double EXACT = DBL_EPSILON / 2, TOLERATED = 32 * DBL_EPSILON;

void dw_waves_free(dw_waves *waves) {
    dw_matrix *owned[] = {&waves->q, &waves->t, &waves->values, &waves->vectors};
    for (int32_t i = 0; i < DW_COUNT(owned); i++) dw_matrix_free(owned[i]);
}

static int real_first(const void *first, const void *second) {
    dw_complex a = *(const dw_complex *)first, b = *(const dw_complex *)second;
    if ((cimag(a) == 0) != (cimag(b) == 0)) return cimag(a) == 0 ? -1 : 1;
    return (cabs(a) < cabs(b)) - (cabs(a) > cabs(b));
}

/* Keep the real roots and the upper one of each pair. Returns their number, or 0 if the pairs do not match.
 */
static int32_t keep_upper(dw_complex *roots, int32_t n) {
    int32_t count = 0, states = 0;
    for (int32_t k = 0; k < n; k++) {
        bool real = fabs(cimag(roots[k])) <= FLAT * cabs(roots[k]);
        if (!real && cimag(roots[k]) < 0) continue;
        roots[count++] = real ? creal(roots[k]) : roots[k];
        states += real ? 1 : 2;
    }
    qsort(roots, (size_t)count, sizeof *roots, real_first);
    return states == n ? count : 0;
}

/* Make `x` a unit vector, and give the value that leaves the least residual = (value - A) x. */
static dw_complex measure(const dw_sparse *a, dw_complex *x, dw_complex *residual, double *length) {
    double square = 0;
    dw_complex value = 0;
    for (int32_t i = 0; i < a->rows; i++) square += dw_squared_modulus(x[i]);
    for (int32_t i = 0; i < a->rows; i++) x[i] *= 1 / sqrt(square);
    for (int32_t i = 0; i < a->rows; i++) {
        dw_complex sum = 0;
        for (int32_t e = a->first[i]; e < a->first[i + 1]; e++)
            sum += a->entries[e].value * x[a->entries[e].column];
        residual[i] = -sum;
        value += conj(x[i]) * sum;
    }
    dw_complex along = 0; /* what rounding has left in the value */
    for (int32_t i = 0; i < a->rows; i++) along += conj(x[i]) * (residual[i] += value * x[i]);
    square = 0;
    for (int32_t i = 0; i < a->rows; i++) square += dw_squared_modulus(residual[i] -= along * x[i]);
    *length = sqrt(square);
    return value - along;
}

/* Inverse iteration on the residual, which mends what the solves get wrong. `x` has room for two vectors. */
static dw_complex find_mode(const dw_sparse *a, double norm, dw_resolvent *r, dw_complex root,
                            dw_complex *x) {
    dw_complex *residual = x + a->rows;
    dw_resolvent_factorise(r, root + ASIDE * cabs(root) + TOLERATED * norm);
    dw_resolvent_solve(r, x);
    dw_resolvent_solve(r, x);
    for (int step = 0;; step++) {
        double length;
        dw_complex value = measure(a, x, residual, &length);
        if (length <= EXACT * norm || step == MOST_REFINEMENTS) return value;
        dw_resolvent_solve(r, residual);
        for (int32_t i = 0; i < a->rows; i++) x[i] -= residual[i];
    }
}

/* Each starts from its own seeded vector, so that a repeated eigenvalue gets independent ones. */
static dw_status find_modes(const dw_sparse *a, double norm, dw_resolvent *r, const dw_complex *roots,
                            dw_waves *waves) {
    int32_t n = a->rows;
    dw_random random = {0};
    DW_SCRATCH dw_complex *x = dw_alloc(2 * (size_t)n, sizeof *x);
    if (!x) return DW_ENOMEM;
    DW_TRY(dw_matrix_create(&waves->values, n, 2));
    DW_TRY(dw_matrix_create(&waves->vectors, n, n));
    for (int32_t k = 0; k < n; roots++) {
        for (int32_t i = 0; i < n; i++) x[i] = dw_random_between(&random, -1, 1);
        dw_complex value = find_mode(a, norm, r, *roots, x);
        for (int part = 0; part < (cimag(*roots) == 0 ? 1 : 2); part++, k++) {
            DW_AT(&waves->values, k, 0) = creal(value);
            DW_AT(&waves->values, k, 1) = part ? -cimag(value) : cimag(value);
            for (int32_t i = 0; i < n; i++) DW_AT(&waves->vectors, i, k) = part ? cimag(x[i]) : creal(x[i]);
        }
    }
    return DW_OK;
}

/* t = qᵀ A q, for the q that makes the modes orthonormal one after the other. */
static dw_status rotate(dw_task *task, const dw_sparse *a, dw_waves *waves) {
    DW_SCRATCH_MATRIX moved = {0};
    DW_TRY(dw_matrix_qr(task, &waves->vectors, &waves->q, &moved, NULL));
    for (int32_t j = 0; j < a->rows; j++) {
        const double *column = dw_matrix_column(&waves->q, j);
        for (int32_t i = 0; i < a->rows; i++) {
            double sum = 0;
            for (int32_t e = a->first[i]; e < a->first[i + 1]; e++)
                sum += a->entries[e].value * column[a->entries[e].column];
            DW_AT(&moved, i, j) = sum;
        }
    }
    return dw_matrix_multiply(task, &waves->q, true, &moved, false, &waves->t);
}

/* Clear t under its diagonal blocks. Returns whether no more than rounding was there. */
static bool trim(dw_waves *waves, double norm) {
    int32_t n = waves->t.rows;
    for (int32_t j = 0; j < n; j++) {
        double square = 0, *column = dw_matrix_column(&waves->t, j);
        for (int32_t i = j + 1 + (DW_AT(&waves->values, j, 1) > 0); i < n; i++)
            square += column[i] * column[i], column[i] = 0;
        if (!(sqrt(square) <= TOLERATED * norm)) return false;
    }
    return true;
}

dw_status dw_find_waves(dw_task *task, const dw_sparse *a, double norm, dw_waves *waves) {
    int32_t n = a->rows;
    DW_CLEANUP(dw_resolvent_free) dw_resolvent r = {0};
    if (n >= FEWEST_STATES) DW_TRY(dw_resolvent_create(a, &r));
    if (r.nodes == 0 || r.operations > SPARSE * n * n) return DW_OK;
    DW_SCRATCH dw_complex *roots = dw_alloc((size_t)n, sizeof *roots);
    if (!roots) return DW_ENOMEM;
    bool settled;
    DW_TRY(dw_find_roots(task, &r, norm, roots, &settled));
    if (!settled || keep_upper(roots, n) == 0) return DW_OK;
    DW_TRY(find_modes(a, norm, &r, roots, waves));
    bool finite = isfinite(dw_matrix_norm(&waves->vectors));
    if (finite) DW_TRY(rotate(task, a, waves));
    if (!finite || !trim(waves, norm)) dw_waves_free(waves);
    return DW_OK;
}
