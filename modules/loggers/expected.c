#include "loggers/expected.h"

#include "base/jobs.h"
#include "hydraulics/lanes.h"
#include "loggers/blame.h"

/* 1 / (1 + 2^(-LOGISTIC x)) is within 0.01 of the normal law. */
static const double LOGISTIC = 1.702 * M_LOG2E;

typedef struct {
    const dw_blas *blas;
    const dw_trials *trials;
    const dw_cases *times;
    double threshold;
    dw_matrix *sums; /* a row per try, and a column for each score of each time */
} scoring;

/* The second moments of the whitened readings among themselves: those with the set's in `with_set`, and each
 * try's own in `energies`. */
static dw_status whiten_moments(const dw_conditioning *c, const dw_matrix *moments, dw_whitened *with_set,
                                double *energies) {
    const dw_trials *t = c->trials;
    DW_SCRATCH_MATRIX columns = {0}, half = {0};
    DW_TRY(dw_matrix_slice(moments, NULL, moments->rows, t->set, t->set_size, &columns));
    DW_TRY(dw_matrix_transpose(&columns, &half));
    dw_solve_root(c, &half);
    DW_TRY(dw_whiten(c, &half, NULL, with_set));
    for (int32_t i = 0; i < t->tries; i++) {
        double own = DW_AT(moments, t->tried[i], t->tried[i]), scale = c->scale.at[i], leaning = 0;
        for (int32_t j = 0; j < t->set_size; j++) {
            own -= DW_AT(&c->shared, j, i) * DW_AT(&half, j, t->tried[i]);
            leaning += DW_AT(&c->shared, j, i) * DW_AT(&with_set->tried, i, j);
        }
        energies[i] = scale * (scale * own - leaning);
    }
    return DW_OK;
}

/* Whitened readings r with the loads z leave the error x - z r of the components x. `across` holds the
 * moments of r with x, and becomes those with the set's error. */
static void mean_errors(const dw_blas *blas, const dw_whitened *loads, const dw_whitened *with_set,
                        const double *energies, dw_whitened *across, double *means) {
    int32_t k = loads->set.rows, tries = loads->tried.rows, width = loads->set.columns;
    double by_set = 0;
    for (size_t e = 0; e < dw_matrix_count(&loads->set); e++) by_set -= loads->set.at[e] * across->set.at[e];
    if (k > 0) {
        blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, k, width, k, -1, with_set->set.at, k,
                    loads->set.at, k, 1, across->set.at, k);
        blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, tries, width, k, -1, with_set->tried.at, tries,
                    loads->set.at, k, 1, across->tried.at, tries);
    }
    for (size_t e = 0; e < dw_matrix_count(&loads->set); e++) by_set -= loads->set.at[e] * across->set.at[e];
    for (int32_t i = 0; i < tries; i++) means[i] = by_set;
    for (int32_t j = 0; j < width; j++) {
        const double *load = dw_matrix_column(&loads->tried, j);
        for (int32_t i = 0; i < tries; i++)
            means[i] += load[i] * (load[i] * energies[i] - 2 * DW_AT(&across->tried, i, j));
    }
}

static dw_status score_heads(dw_task *task, const scoring *job, const dw_cases *cases, double *sums) {
    DW_CLEANUP(dw_conditioning_free) dw_conditioning c = {.blas = job->blas, .trials = job->trials};
    DW_CLEANUP(dw_whitened_free) dw_whitened loads = {0};
    DW_CLEANUP(dw_whitened_free) dw_whitened across = {0};
    DW_CLEANUP(dw_whitened_free) dw_whitened with_set = {0};
    DW_SCRATCH double *energies = dw_alloc((size_t)job->trials->tries + 1, sizeof *energies);
    if (!energies) return DW_ENOMEM;
    DW_TRY(dw_condition(task, &c, cases->prior));
    DW_TRY(dw_whiten(&c, cases->loads, NULL, &loads));
    DW_TRY(dw_whiten(&c, cases->across, NULL, &across));
    DW_TRY(whiten_moments(&c, cases->moments, &with_set, energies));
    mean_errors(job->blas, &loads, &with_set, energies, &across, sums);
    for (int32_t i = 0; i <= job->trials->tries; i++) sums[i] *= cases->draws->columns;
    return DW_OK;
}

DW_VECTORISED static void sum_detections(const dw_whitened *effects, double threshold, double *sums) {
    int32_t tries = effects->tried.rows;
    for (int32_t s = 0; s < effects->tried.columns; s++) {
        const double *own = dw_matrix_column(&effects->tried, s);
        double by_set = dw_squared_length(&effects->set, s);
#pragma omp simd
        for (int32_t i = 0; i < tries; i++) {
            double margin = sqrt(by_set + own[i] * own[i]) - threshold;
            sums[i] += 1 / (1 + dw_binary_power(-LOGISTIC * dw_either(margin < 100, margin, 100)));
        }
    }
}

static dw_status score_leaks(dw_task *task, const scoring *job, const dw_cases *cases, double *detections,
                             double *distances) {
    DW_CLEANUP(dw_conditioning_free) dw_conditioning c = {.blas = job->blas, .trials = job->trials};
    DW_CLEANUP(dw_whitened_free) dw_whitened scenarios = {0};
    DW_CLEANUP(dw_whitened_free) dw_whitened signatures = {0};
    DW_TRY(dw_condition(task, &c, cases->normal));
    DW_TRY(dw_whiten(&c, cases->effects, NULL, &scenarios));
    sum_detections(&scenarios, job->threshold, detections);
    dw_whitened_free(&scenarios);
    DW_TRY(dw_whiten(&c, cases->residuals, cases->draws, &scenarios));
    DW_TRY(dw_whiten(&c, cases->signatures, NULL, &signatures));
    return dw_sum_blame_distances(job->blas, &signatures, &scenarios, cases->distances, distances);
}

static dw_status score_time(dw_task *task, void *context, int32_t index, int32_t thread) {
    (void)thread;
    const scoring *job = context;
    const dw_cases *cases = &job->times[index];
    int32_t first = index * DW_EXPECTED_SCORES;
    DW_TRY(score_heads(task, job, cases, dw_matrix_column(job->sums, first + DW_SQUARED_ERROR)));
    if (!cases->normal) return DW_OK;
    return score_leaks(task, job, cases, dw_matrix_column(job->sums, first + DW_DETECTED),
                       dw_matrix_column(job->sums, first + DW_DISTANCE));
}

dw_status dw_expected_scores(dw_task *task, const dw_trials *trials, const dw_cases *times, int32_t count,
                             double threshold, dw_matrix *means) {
    DW_SCRATCH_MATRIX sums = {0};
    scoring job = {NULL, trials, times, threshold, &sums};
    DW_TRY(dw_matrix_create(&sums, trials->tries + 1, count * DW_EXPECTED_SCORES));
    DW_TRY(dw_matrix_create(means, sums.rows, DW_EXPECTED_SCORES));
    DW_TRY(dw_blas_open(task, 0, &job.blas));
    DW_TRY(dw_run_jobs(task, NULL, score_time, &job, count, dw_blas_threads()));
    double scenarios = 0;
    for (int32_t t = 0; t < count; t++) scenarios += times[t].draws->columns;
    for (int32_t j = 0; j < sums.columns; j++)
        for (int32_t i = 0; i < sums.rows; i++)
            DW_AT(means, i, j % DW_EXPECTED_SCORES) += DW_AT(&sums, i, j) / scenarios;
    return DW_OK;
}
