#include "gramian/factor.h"

#include "gramian/hammarling.h"
#include "gramian/least.h"
#include "gramian/spread.h"
#include "matrix/decompose.h"

#include <math.h>
#include <string.h>

static const double FINE = 1e-7, ROUGH = 0.1; /* residuals for a score, and for judging its rounding error */

static double cube(int32_t n) { return (double)n * n * n; }

/* Fill the empty `u`, given the outputs in Schur coordinates. */
static dw_status solve(dw_task *task, const dw_matrix *t, dw_matrix *c, dw_matrix *u) {
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TRY(dw_matrix_create(u, t->rows, t->rows));
    DW_SCRATCH double *work = dw_alloc(dw_hammarling_room(t->rows, c->rows), sizeof *work);
    if (!work) return DW_ENOMEM;
    if (c->rows > 0) dw_hammarling(blas, t, c, u, work);
    return DW_OK;
}

dw_status dw_gramian_factor(dw_task *task, const dw_system *system, const dw_matrix *prior,
                            const dw_outputs *outputs, dw_matrix *factor) {
    DW_SCRATCH_MATRIX c = {0}, own = {0};
    DW_TRY(dw_matrix_create(&c, outputs->count, system->size));
    for (int32_t i = 0; i < outputs->count; i++)
        dw_read_basis(system, &system->q, outputs->matrix, outputs->rows[i], c.at + i, c.rows);
    DW_TRY(solve(task, &system->t, &c, prior ? &own : factor));
    if (!prior) return DW_OK;
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, cube(system->size), &blas));
    DW_TRY(dw_matrix_copy(prior, factor));
    DW_SCRATCH double *work = dw_alloc(dw_stack_room(system->size), sizeof *work);
    return work ? dw_lapack_status(task, "dtpqrt", dw_stack_factors(blas, factor, &own, work)) : DW_ENOMEM;
}

dw_status dw_gramian_ridge(dw_task *task, const dw_system *system, const dw_matrix *weights,
                           dw_matrix *factor) {
    int32_t n = system->size, alike = 1;
    while (alike < n && weights->at[alike] == weights->at[0]) alike++;
    if (alike == n) { /* then it is the same in any orthonormal coordinates */
        DW_TRY(dw_matrix_create(factor, n, n));
        for (int32_t i = 0; i < n; i++) DW_AT(factor, i, i) = weights->at[0];
        return DW_OK;
    }
    DW_SCRATCH_MATRIX weighted = {0};
    DW_TRY(dw_matrix_weigh_rows(&system->q, weights->at, &weighted));
    return dw_matrix_qr(task, &weighted, NULL, factor, NULL);
}

static void unscale(const dw_blas *blas, const dw_system *system, const dw_matrix *factor, dw_matrix *f) {
    int32_t n = system->size;
    for (int32_t j = 0; j < n; j++)
        for (int32_t i = 0; i < n; i++) DW_AT(f, i, j) = DW_AT(&system->q, j, i) / system->scale.at[j];
    blas->dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, n, n, 1, factor->at, n,
                f->at, n);
}

dw_status dw_gramian_unscale(dw_task *task, const dw_system *system, const dw_matrix *factor, dw_matrix *f) {
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, cube(system->size), &blas));
    DW_TRY(dw_matrix_create(f, system->size, system->size));
    unscale(blas, system, factor, f);
    return DW_OK;
}

typedef struct {
    const dw_system *system;
    const dw_matrix *factor;
    const dw_outputs *candidates;
    dw_measure measure;
    dw_matrix *scores;
} scoring;

/* With an error of noise[j] in each column j, a singular value moves by a share |diag(noise) r⁻¹| of itself.
 */
static int find_doubt(const dw_blas *blas, const dw_system *system, const dw_matrix *r, double *score,
                      double *work) {
    int32_t n = system->size;
    double *energies = work, *noise = work + n;
    for (int32_t k = 0; k < n; k++)
        energies[k] = pow(blas->dnrm2(system->places[k] + 1, dw_matrix_column(r, system->places[k]), 1), 2);
    for (int32_t k = 0; k < n; k++) {
        noise[system->places[k]] = dw_mode_noise(system, energies, k);
        score[DW_SCORE_NOISE] = fmax(score[DW_SCORE_NOISE], noise[system->places[k]]);
    }
    dw_least least;
    int info =
        dw_least_singular(blas, &(dw_weighted_factor){r, NULL, noise}, ROUGH, &least, energies, noise + n);
    score[DW_SCORE_DOUBT] = least.value > 0 ? 1 / least.value : INFINITY;
    return info;
}

/* `both` is the factor with the candidate added. */
static int measure_factor(const dw_blas *blas, const scoring *job, const dw_matrix *both, dw_matrix *spare,
                          double *score, double *work) {
    int32_t n = both->rows;
    dw_weighted_factor unscaled = {both, &job->system->q, job->system->scale.at};
    dw_least least;
    int info = find_doubt(blas, job->system, both, score, work);
    if (info != 0) return info;
    switch (job->measure) {
    case DW_BY_LEAST:
        info = dw_least_singular(blas, &unscaled, FINE, &least, score + DW_SCORE_LIST, work);
        score[DW_SCORE_VALUE] = least.value * least.value;
        score[DW_SCORE_DOUBT] += least.value > 0 ? least.residual : INFINITY;
        return info;
    case DW_BY_LOGDET:
        for (int32_t i = 0; i < n; i++)
            score[DW_SCORE_VALUE] += 2 * log(fabs(DW_AT(both, i, i) / DW_AT(job->factor, i, i)));
        return 0;
    default:
        unscale(blas, job->system, both, spare);
        return blas->dgesdd(LAPACK_COL_MAJOR, 'N', n, n, spare->at, n, score + DW_SCORE_LIST, NULL, 1, NULL,
                            1);
    }
}

static int score_candidate(const dw_blas *blas, const void *context, int32_t index, double *work) {
    const scoring *job = context;
    const dw_system *system = job->system;
    int32_t n = system->size;
    size_t square = dw_matrix_count(&system->t);
    dw_matrix own = {n, n, work}, both = {n, n, work + square}, c = {1, n, work + 2 * square};
    const dw_sparse *outputs = job->candidates->matrix;
    int32_t row = job->candidates->rows[index];
    int info = 0;
    memcpy(both.at, job->factor->at, square * sizeof *work);
    if (outputs->first[row] < outputs->first[row + 1]) { /* or it reads nothing */
        dw_read_basis(system, &system->q, outputs, row, c.at, 1);
        dw_hammarling(blas, &system->t, &c, &own, c.at + n);
        info = dw_stack_factors(blas, &both, &own, c.at);
    }
    return info != 0 ? info
                     : measure_factor(blas, job, &both, &own, dw_matrix_column(job->scores, index), c.at);
}

dw_status dw_gramian_scores(dw_task *task, const dw_system *system, const dw_matrix *factor,
                            const dw_outputs *candidates, dw_measure measure, dw_matrix *scores) {
    int32_t n = system->size;
    DW_TRY(dw_matrix_create(scores, DW_SCORE_LIST + (measure == DW_BY_LOGDET ? 0 : n), candidates->count));
    scoring job = {system, factor, candidates, measure, scores};
    size_t room =
        2 * dw_matrix_count(factor) + dw_stack_room(n) + dw_least_room(n) + dw_hammarling_room(n, 1);
    return dw_spread(task, score_candidate, &job, candidates->count, room);
}

/* Fill the empty `root` so that P = rootᵀ root in scaled coordinates. With the states in reverse order,
 * tᵀ is a Schur form too, and P is an observability Gramian of it. */
static dw_status reach(dw_task *task, const dw_system *system, const dw_matrix *directions, dw_matrix *root) {
    DW_SCRATCH_MATRIX t = {0}, inputs = {0}, c = {0}, u = {0};
    int32_t n = system->size;
    DW_TRY(dw_matrix_create(&t, n, n));
    DW_TRY(dw_matrix_create(root, n, n));
    DW_TRY(dw_matrix_copy(directions, &inputs));
    for (int32_t j = 0; j < n; j++) {
        for (int32_t i = 0; i < n; i++) {
            DW_AT(&t, i, j) = DW_AT(&system->t, n - 1 - j, n - 1 - i);
            DW_AT(root, i, j) = DW_AT(&system->q, j, n - 1 - i);
        }
        for (int32_t k = 0; k < inputs.columns; k++) DW_AT(&inputs, j, k) /= system->scale.at[j];
    }
    DW_TRY(dw_matrix_multiply(task, &inputs, true, root, true, &c));
    DW_TRY(solve(task, &t, &c, &u));
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, cube(n), &blas));
    blas->dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, n, n, 1, u.at, n, root->at,
                n);
    return DW_OK;
}

dw_status dw_gramian_energies(dw_task *task, const dw_system *system, const dw_matrix *directions,
                              const dw_sparse *c, dw_matrix *energies) {
    DW_SCRATCH_MATRIX root = {0};
    DW_TRY(reach(task, system, directions, &root));
    DW_TRY(dw_matrix_create(energies, c->rows, 1));
    for (int32_t row = 0; row < c->rows; row++) {
        for (int32_t i = 0; i < system->size; i++) {
            double sum = 0;
            for (int32_t k = c->first[row]; k < c->first[row + 1]; k++) {
                int32_t state = c->entries[k].column;
                sum += c->entries[k].value * system->scale.at[state] * DW_AT(&root, i, state);
            }
            energies->at[row] += sum * sum;
        }
    }
    return DW_OK;
}
