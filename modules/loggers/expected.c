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

/* A try with the loads z and the reading r turns the set's error e into e - z r. */
static dw_status sum_errors(const dw_blas *blas, const dw_matrix *components, const dw_whitened *loads,
                            const dw_whitened *offsets, double *sums) {
    int32_t k = loads->set.rows, tries = loads->tried.rows, width = components->rows,
            count = components->columns;
    DW_SCRATCH_MATRIX errors = {0};
    DW_SCRATCH_MATRIX shared = {0}; /* by try and component: the sum of r e */
    DW_SCRATCH double *energies = dw_alloc((size_t)tries, sizeof *energies);
    if (!energies) return DW_ENOMEM;
    DW_TRY(dw_matrix_copy(components, &errors));
    DW_TRY(dw_matrix_create(&shared, tries, width));
    if (k > 0)
        blas->dgemm(CblasColMajor, CblasTrans, CblasNoTrans, width, count, k, -1, loads->set.at, k,
                    offsets->set.at, k, 1, errors.at, width);
    blas->dgemm(CblasColMajor, CblasNoTrans, CblasTrans, tries, width, count, 1, offsets->tried.at, tries,
                errors.at, width, 0, shared.at, tries);
    double by_set = 0;
    for (int32_t s = 0; s < count; s++) {
        by_set += dw_squared_length(&errors, s);
        for (int32_t i = 0; i < tries; i++)
            energies[i] += DW_AT(&offsets->tried, i, s) * DW_AT(&offsets->tried, i, s);
    }
    for (int32_t i = 0; i < tries; i++) sums[i] = by_set;
    for (int32_t j = 0; j < width; j++) {
        const double *load = dw_matrix_column(&loads->tried, j);
        for (int32_t i = 0; i < tries; i++)
            sums[i] += load[i] * (load[i] * energies[i] - 2 * DW_AT(&shared, i, j));
    }
    return DW_OK;
}

static dw_status score_heads(dw_task *task, const scoring *job, const dw_cases *cases, double *sums) {
    DW_CLEANUP(dw_conditioning_free) dw_conditioning c = {.blas = job->blas, .trials = job->trials};
    DW_CLEANUP(dw_whitened_free) dw_whitened loads = {0};
    DW_CLEANUP(dw_whitened_free) dw_whitened offsets = {0};
    DW_TRY(dw_condition(task, &c, cases->prior));
    DW_TRY(dw_whiten(&c, cases->loads, NULL, &loads));
    DW_TRY(dw_whiten(&c, cases->offsets, cases->draws, &offsets));
    return sum_errors(job->blas, cases->components, &loads, &offsets, sums);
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
