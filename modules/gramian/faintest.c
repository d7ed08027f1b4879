#include "gramian/faintest.h"

#include "gramian/hammarling.h"
#include "gramian/least.h"
#include "gramian/spread.h"

#include <math.h>
#include <string.h>

static const double TOLERANCE = 0.01, CLOSE = 1e-3; /* residuals; any direction gives a bound */
static const double HOPELESS = 1;                   /* a doubt at which the score is noise */

typedef struct {
    const dw_system *system;
    const dw_sparse *c;
    const int32_t *candidates; /* rows of c */
    dw_matrix lengths, seen;   /* of each mode: mode_length, and its energy in place */
    dw_matrix t, q;            /* of the leading Schur vectors */
    dw_matrix factor, noise;   /* on those: of the outputs in place, and a column of noise weights for each */
    dw_matrix *bounds;
} bounding;

/* Add the energy that one output gets from each unit mode. `work` holds 2n numbers. */
static void add_energies(const dw_system *system, const dw_sparse *c, int32_t row, double *sums,
                         double *work) {
    double *real = work, *imaginary = work + system->size;
    dw_read_modes(system, c, row, real, imaginary);
    for (int32_t k = 0; k < system->size; k++)
        sums[k] += (real[k] * real[k] + imaginary[k] * imaginary[k]) / (-2 * system->values.at[k]);
}

static double unscaled_dot(const dw_system *system, int32_t first, int32_t second) {
    const double *x = dw_matrix_column(&system->modes, first), *y = dw_matrix_column(&system->modes, second);
    double sum = 0;
    for (int32_t i = 0; i < system->size; i++) sum += system->scale.at[i] * x[i] * system->scale.at[i] * y[i];
    return sum;
}

/* What to divide a mode's energy by for a bound: its squared length, unscaled. A wave v is longest at one
 * phase, by a share |vᵀv| / |v|², while no phase raises its energy by more than a share |Re λ| / |λ|. */
static double mode_length(const dw_system *system, int32_t mode) {
    int32_t partner = dw_mode_partner(system, mode);
    double own = unscaled_dot(system, mode, mode);
    if (partner == mode) return own;
    double other = unscaled_dot(system, partner, partner), decay = -DW_AT(&system->values, mode, 0);
    double longest = own + other + hypot(own - other, 2 * unscaled_dot(system, mode, partner));
    return fmax(own + other, longest / (1 + decay / hypot(decay, DW_AT(&system->values, mode, 1))));
}

/* The leading block of a factor is the factor of the leading block. */
static int try_real_modes(const dw_blas *blas, const bounding *job, int32_t row, const double *energies,
                          double *result, double *work) {
    const dw_system *system = job->system;
    int32_t n = system->size, k = job->t.rows;
    dw_matrix r = {k, k, work}, own = {k, k, work + dw_matrix_count(&r)},
              c = {1, k, own.at + dw_matrix_count(&r)};
    double *noise = c.at + k, *direction = noise + k, *rest = direction + n;
    dw_read_basis(system, &job->q, job->c, row, c.at, 1);
    dw_hammarling(blas, &job->t, &c, &own, rest);
    memcpy(r.at, job->factor.at, dw_matrix_count(&r) * sizeof *r.at);
    int info = dw_stack_factors(blas, &r, &own, rest);
    if (info != 0) return info;
    blas->dgemv(CblasColMajor, CblasTrans, n, k, 1, job->noise.at, n, energies, 1, 0, noise, 1);
    for (int32_t i = 0; i < k; i++) noise[i] = sqrt(noise[i]);
    dw_least least;
    info =
        dw_least_singular(blas, &(dw_weighted_factor){&r, NULL, noise}, TOLERANCE, &least, direction, rest);
    result[1] = least.value > 0 ? fmax(result[1], 1 / least.value) : INFINITY;
    if (info != 0 || least.value == 0) return info;
    if (result[1] > HOPELESS) return 0;
    dw_weighted_factor unscaled = {&r, &job->q, system->scale.at};
    info = dw_least_singular(blas, &unscaled, CLOSE, &least, direction, rest);
    if (least.value > 0) result[0] = fmin(result[0], least.value * least.value);
    return info;
}

static int bound_candidate(const dw_blas *blas, const void *context, int32_t index, double *work) {
    const bounding *job = context;
    int32_t n = job->system->size, row = job->candidates[index], least = 0;
    double *energies = work, *result = dw_matrix_column(job->bounds, index);
    memcpy(energies, job->seen.at, (size_t)n * sizeof *energies);
    add_energies(job->system, job->c, row, energies, work + n);
    result[0] = INFINITY;
    for (int32_t k = 0; k < n; k++) {
        result[0] = fmin(result[0], energies[k] / job->lengths.at[k]);
        if (energies[k] < energies[least]) least = k;
    }
    result[1] =
        energies[least] > 0 ? dw_mode_noise(job->system, energies, least) / sqrt(energies[least]) : INFINITY;
    return job->t.rows > 1 ? try_real_modes(blas, job, row, energies, result, work + n) : 0;
}

static void free_bounding(bounding *job) {
    dw_matrix *owned[] = {&job->lengths, &job->seen, &job->t, &job->factor, &job->noise};
    for (int32_t i = 0; i < DW_COUNT(owned); i++) dw_matrix_free(owned[i]);
}

static dw_status confine_to_real_modes(dw_task *task, const dw_outputs *in_place, bounding *job) {
    const dw_system *system = job->system;
    const dw_blas *blas;
    int32_t k = job->q.columns, p = in_place->count;
    DW_SCRATCH_MATRIX c = {0};
    DW_SCRATCH double *work = dw_alloc(dw_hammarling_room(k, p), sizeof *work);
    if (!work) return DW_ENOMEM;
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TRY(dw_matrix_create(&c, p, k));
    DW_TRY(dw_matrix_create(&job->factor, k, k));
    DW_TRY(dw_matrix_create(&job->noise, system->size, k));
    DW_TRY(dw_matrix_slice(&system->t, NULL, k, NULL, k, &job->t));
    for (int32_t i = 0; i < p; i++) dw_read_basis(system, &job->q, job->c, in_place->rows[i], c.at + i, p);
    if (p > 0 && k > 1) dw_hammarling(blas, &job->t, &c, &job->factor, work);
    for (int32_t mode = 0; mode < system->size; mode++)
        if (system->places[mode] < k)
            dw_mode_noise_weights(system, mode, dw_matrix_column(&job->noise, system->places[mode]));
    return DW_OK;
}

dw_status dw_faintest_bounds(dw_task *task, const dw_system *system, const dw_outputs *in_place,
                             const dw_outputs *candidates, dw_matrix *bounds) {
    int32_t n = system->size, k = 0;
    while (k < n / 3 && DW_AT(&system->t, k + 1, k) == 0) k++; /* more would not be cheap */
    DW_CLEANUP(free_bounding)
    bounding job = {system, in_place->matrix, candidates->rows, .q = {n, k, system->q.at}, .bounds = bounds};
    DW_SCRATCH double *work = dw_alloc(2 * (size_t)n, sizeof *work);
    if (!work) return DW_ENOMEM;
    DW_TRY(dw_matrix_create(&job.lengths, n, 1));
    DW_TRY(dw_matrix_create(&job.seen, n, 1));
    DW_TRY(confine_to_real_modes(task, in_place, &job));
    DW_TRY(dw_matrix_create(bounds, 2, candidates->count));
    for (int32_t mode = 0; mode < n; mode++) job.lengths.at[mode] = mode_length(system, mode);
    for (int32_t i = 0; i < in_place->count; i++)
        add_energies(system, job.c, in_place->rows[i], job.seen.at, work);
    size_t room = 4 * (size_t)n + 2 * (size_t)k * (size_t)(k + 1) + dw_hammarling_room(k, 1) +
                  dw_stack_room(k) + dw_least_room(n);
    return dw_spread(task, bound_candidate, &job, candidates->count, room);
}
