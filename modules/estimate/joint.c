/* The tangent problem of several times, solved in the space of their readings. */
#include "estimate/joint.h"

#include "base/jobs.h"
#include "base/random.h"

#include <stdlib.h>

/* An unknown is left at 0 if its whole prior would move the readings by less than this, in chi². */
#define NEGLIGIBLE 0.01

#define PROBE_STEP 0.25

enum { MOST_KEPT = 4000 };

static dw_status take_part(dw_arena *arena, const dw_fit *fit, dw_part *part) {
    size_t sensors = (size_t)fit->sensor_count;
    DW_TRY(dw_take_moment(arena, fit, &part->now));
    DW_TRY(dw_take_moment(arena, fit, &part->trial));
    DW_TRY(dw_take_moment(arena, fit, &part->spare));
    DW_TAKE(arena, part->aim, fit->passing.count);
    DW_TAKE(arena, part->slopes, sensors * (size_t)fit->passing.count);
    DW_TAKE(arena, part->factor, sensors * sensors);
    DW_TAKE(arena, part->extra, sensors);
    DW_TAKE(arena, part->tilts, DW_PROBES * (size_t)fit->lasting.count);
    DW_TAKE(arena, part->read, sensors);
    DW_TAKE(arena, part->families, fit->passing.family_count);
    DW_TAKE(arena, part->noises, sensors);
    return DW_OK;
}

dw_status dw_start_joint(dw_task *task, dw_joint *joint, dw_fit *fit, const int32_t *times, int32_t count) {
    size_t rows = (size_t)count * (size_t)(fit->sensor_count + DW_PROBES),
           unknowns = (size_t)fit->lasting.count;
    double numbers = (double)rows * (double)(rows + unknowns + (size_t)fit->passing.count);
    DW_TRY(dw_matrix_afford(task, numbers * sizeof(double), "the fit"));
    *joint = (dw_joint){.fit = fit, .count = count, .rows = (int32_t)rows};
    DW_TRY(dw_blas_open(task, 0, &joint->blas));
    DW_TAKE(&joint->arena, joint->parts, count);
    for (int32_t i = 0; i < count; i++) {
        joint->parts[i].time = times[i];
        DW_TRY(take_part(&joint->arena, fit, &joint->parts[i]));
    }
    double **by_unknown[] = {&joint->sizes, &joint->pull,  &joint->freedom,
                             &joint->aim,   &joint->start, &joint->overlap};
    for (int32_t i = 0; i < DW_COUNT(by_unknown); i++) DW_TAKE(&joint->arena, *by_unknown[i], unknowns);
    DW_TAKE(&joint->arena, joint->probed, (size_t)fit->worker_count * (size_t)fit->sensor_count * unknowns);
    DW_TAKE(&joint->arena, joint->kept, unknowns);
    DW_TAKE(&joint->arena, joint->slopes, rows * unknowns);
    DW_TAKE(&joint->arena, joint->whitener, rows * rows);
    DW_TAKE(&joint->arena, joint->misfit, rows);
    DW_TAKE(&joint->arena, joint->weights, rows);
    return DW_OK;
}

/* Hutchinson's estimate of a time's tilt: weigh the readings at random, move the passing unknowns as a fit
 * would for those weights, and see how the weighed derivatives change. */
static dw_status add_probe(dw_task *task, dw_joint *joint, int32_t index, dw_worker *w, int32_t probe) {
    const dw_fit *fit = joint->fit;
    dw_part *part = &joint->parts[index];
    int32_t m = fit->sensor_count, unknowns = fit->lasting.count;
    double *probed = joint->probed + (size_t)(w - fit->workers) * (size_t)m * (size_t)unknowns;
    dw_random random = {(uint64_t)index * DW_PROBES + (uint64_t)probe};
    for (int32_t s = 0; s < m; s++) w->misfit[s] = part->read[s] ? 2 * dw_random_below(&random, 2) - 1 : 0;
    w->blas->dgemv(CblasColMajor, CblasTrans, m, m, 1, part->factor, m, w->misfit, 1, 0, w->weights, 1);
    w->blas->dgemv(CblasColMajor, CblasTrans, m, fit->passing.count, PROBE_STEP, part->slopes, m, w->weights,
                   1, 0, w->trial, 1);
    for (int32_t j = 0; j < fit->passing.count; j++)
        w->trial[j] = part->now.values[j] + w->trial[j] * sqrt(dw_prior_variance(&fit->passing, j));
    memset(probed, 0, (size_t)m * (size_t)unknowns * sizeof *probed);
    DW_TRY(dw_evaluate(task, w, w->trial));
    DW_TRY(dw_differentiate(task, w, probed, (size_t)m));
    double share = joint->tilt / (PROBE_STEP * sqrt(DW_PROBES)),
           *tilt = part->tilts + (size_t)probe * (size_t)unknowns;
    w->blas->dgemv(CblasColMajor, CblasTrans, m, unknowns, share, probed, m, w->weights, 1, 1, tilt, 1);
    w->blas->dgemv(CblasColMajor, CblasTrans, m, unknowns, -share, joint->slopes + (size_t)index * (size_t)m,
                   joint->rows, w->weights, 1, 1, tilt, 1);
    return DW_OK;
}

static dw_status fill_rows(dw_task *task, dw_joint *joint, int32_t index, dw_worker *w) {
    const dw_fit *fit = joint->fit;
    dw_part *part = &joint->parts[index];
    int32_t m = fit->sensor_count, unknowns = fit->lasting.count;
    double *slopes = joint->slopes + (size_t)index * (size_t)m,
           *misfit = joint->misfit + (size_t)index * (size_t)m;
    dw_go_to_time(w, part->time, false);
    DW_TRY(dw_evaluate(task, w, part->now.values));
    DW_TRY(dw_differentiate(task, w, slopes, (size_t)joint->rows));
    DW_TRY(dw_weigh_readings(task, w, &part->now));
    DW_TRY(
        dw_lapack_status(task, "dtrtri", w->blas->dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', m, w->factor, m)));
    w->blas->dgemv(CblasColMajor, CblasNoTrans, m, unknowns, 1, slopes, joint->rows, fit->values, 1, 1,
                   w->misfit, 1);
    w->blas->dgemv(CblasColMajor, CblasNoTrans, m, m, 1, w->factor, m, w->misfit, 1, 0, misfit, 1);
    memcpy(part->slopes, w->slopes, (size_t)m * (size_t)fit->passing.count * sizeof *w->slopes);
    memcpy(part->factor, w->factor, (size_t)m * (size_t)m * sizeof *w->factor);
    for (int32_t s = 0; s < m; s++) part->read[s] = dw_is_read(w, s);
    for (int32_t probe = 0; joint->tilt > 0 && probe < DW_PROBES; probe++)
        DW_TRY(add_probe(task, joint, index, w, probe));
    w->blas->dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, m, unknowns, 1,
                   part->factor, m, slopes, joint->rows);
    return DW_OK;
}

/* A time that cannot be solved has rows of zeros, and so no say. */
static dw_status take_tangent(dw_task *task, void *context, int32_t index, int32_t thread) {
    dw_joint *joint = context;
    dw_part *part = &joint->parts[index];
    size_t m = (size_t)joint->fit->sensor_count;
    memset(part->tilts, 0, DW_PROBES * (size_t)joint->fit->lasting.count * sizeof *part->tilts);
    dw_status status = fill_rows(task, joint, index, &joint->fit->workers[thread]);
    if (!dw_is_unsolved(status)) return status;
    for (size_t j = 0; j < (size_t)joint->fit->lasting.count; j++)
        memset(joint->slopes + j * (size_t)joint->rows + (size_t)index * m, 0, m * sizeof *joint->slopes);
    memset(part->slopes, 0, m * (size_t)joint->fit->passing.count * sizeof *part->slopes);
    memset(part->read, 0, m * sizeof *part->read);
    memset(joint->misfit + (size_t)index * m, 0, m * sizeof *joint->misfit);
    return DW_OK;
}

static void add_tilts(dw_joint *joint) {
    const dw_fit *fit = joint->fit;
    size_t row = (size_t)joint->count * (size_t)fit->sensor_count, unknowns = (size_t)fit->lasting.count;
    for (const dw_part *part = joint->parts; part < joint->parts + joint->count; part++)
        for (const double *tilt = part->tilts; tilt < part->tilts + DW_PROBES * unknowns;
             tilt += unknowns, row++) {
            joint->misfit[row] = -1 / sqrt(DW_PROBES);
            for (size_t j = 0; j < unknowns; j++) {
                joint->slopes[j * (size_t)joint->rows + row] = tilt[j];
                joint->misfit[row] += tilt[j] * fit->values[j];
            }
        }
}

static int larger_first(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x < y) - (x > y);
}

/* Keep the columns that matter, or would if their unknown were at fault, and scale them by their priors. */
static void keep_columns(dw_joint *joint) {
    const dw_unknowns *set = &joint->fit->lasting;
    size_t rows = (size_t)joint->rows;
    for (int32_t j = 0; j < set->count; j++) {
        dw_unknown *u = &set->unknowns[j];
        double variance = fmax(dw_prior_variance(set, j), set->families[u->family].gross > 0 ? 0.1 : 0);
        double norm = joint->blas->dnrm2(joint->rows, joint->slopes + (size_t)j * rows, 1);
        u->reach = norm * norm;
        joint->sizes[j] = joint->pull[j] = u->at_fault ? INFINITY : variance * norm * norm;
    }
    qsort(joint->pull, (size_t)set->count, sizeof *joint->pull, larger_first);
    double least = fmax(set->count > MOST_KEPT ? joint->pull[MOST_KEPT] : 0, NEGLIGIBLE);
    joint->kept_count = 0;
    for (int32_t j = 0; j < set->count; j++) {
        if (!(joint->sizes[j] > least)) continue;
        double spread = sqrt(dw_prior_variance(set, j)),
               *to = joint->slopes + (size_t)joint->kept_count * rows;
        const double *from = joint->slopes + (size_t)j * rows;
        for (size_t i = 0; i < rows; i++) to[i] = spread * from[i];
        joint->sizes[joint->kept_count] = spread * spread;
        joint->kept[joint->kept_count++] = j;
    }
}

static dw_status solve_lasting(dw_task *task, dw_joint *joint) {
    const dw_blas *blas = joint->blas;
    int32_t n = joint->rows, kept = joint->kept_count;
    double *whitener = joint->whitener;
    memset(whitener, 0, (size_t)n * (size_t)n * sizeof *whitener);
    blas->dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, kept, 1, joint->slopes, n, 1, whitener, n);
    for (size_t i = 0; i < (size_t)n; i++)
        whitener[i * (size_t)(n + 1)] = whitener[i * (size_t)(n + 1)] * (1 + 1e-12) + 1;
    DW_TRY(dw_lapack_status(task, "dpotrf", blas->dpotrf_work(LAPACK_COL_MAJOR, 'L', n, whitener, n)));
    DW_TRY(dw_lapack_status(task, "dtrtri", blas->dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', n, whitener, n)));
    blas->dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, n, kept, 1, whitener, n,
                joint->slopes, n);
    blas->dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, n, 1, 1, whitener, n,
                joint->misfit, n);
    blas->dgemv(CblasColMajor, CblasTrans, n, n, 1, whitener, n, joint->misfit, 1, 0, joint->weights, 1);
    blas->dgemv(CblasColMajor, CblasTrans, n, kept, 1, joint->slopes, n, joint->misfit, 1, 0, joint->pull, 1);
    memset(joint->aim, 0, (size_t)joint->fit->lasting.count * sizeof *joint->aim);
    for (int32_t k = 0; k < kept; k++) {
        joint->freedom[k] = pow(blas->dnrm2(n, joint->slopes + (size_t)k * (size_t)n, 1), 2);
        joint->aim[joint->kept[k]] =
            joint->pull[k] * sqrt(dw_prior_variance(&joint->fit->lasting, joint->kept[k]));
    }
    return DW_OK;
}

/* Fill the worker's `inverse` and `weights` with one time's block of the joint ones, no longer whitened. */
static void take_block(const dw_joint *joint, int32_t index, dw_worker *w) {
    const dw_part *part = &joint->parts[index];
    int32_t m = joint->fit->sensor_count, n = joint->rows, first = index * m;
    const double *columns = joint->whitener + (size_t)first * (size_t)(n + 1);
    w->blas->dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, m, n - first, 1, columns, n, columns, n, 0,
                   w->inverse, m);
    w->blas->dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, m, m, 1, part->factor, m,
                   w->inverse, m);
    w->blas->dtrmm(CblasColMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, m, m, 1, part->factor,
                   m, w->inverse, m);
    w->blas->dgemv(CblasColMajor, CblasTrans, m, m, 1, part->factor, m, joint->weights + first, 1, 0,
                   w->weights, 1);
}

static dw_status solve_passing(dw_task *task, void *context, int32_t index, int32_t thread) {
    (void)task;
    dw_joint *joint = context;
    const dw_fit *fit = joint->fit;
    dw_worker *w = &fit->workers[thread];
    dw_part *part = &joint->parts[index];
    int32_t m = fit->sensor_count, unknowns = fit->passing.count;
    take_block(joint, index, w);
    w->blas->dgemv(CblasColMajor, CblasTrans, m, unknowns, 1, part->slopes, m, w->weights, 1, 0, part->aim,
                   1);
    w->blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, unknowns, m, 1, w->inverse, m, part->slopes,
                   m, 0, w->slopes, m);
    memset(part->families, 0, (size_t)fit->passing.family_count * sizeof *part->families);
    for (int32_t j = 0; j < unknowns; j++) {
        dw_tally *tally = &part->families[fit->passing.unknowns[j].family];
        tally->squares += part->aim[j] * part->aim[j];
        for (size_t i = (size_t)j * (size_t)m; i < (size_t)(j + 1) * (size_t)m; i++)
            tally->freedom += part->slopes[i] * w->slopes[i];
        part->aim[j] *= sqrt(dw_prior_variance(&fit->passing, j));
    }
    for (int32_t s = 0; s < m; s++) {
        double precision = w->inverse[(size_t)s * (size_t)(m + 1)], noise = pow(fit->sensors[s].noise, 2);
        double variance = fmax(1 / precision - part->now.extra[s], noise), miss = w->weights[s] / precision;
        part->extra[s] = part->read[s] ? dw_outlier_variance(miss, variance) : 0;
        /* An outlier counts as lying at the threshold, so that a noisy sensor's noise can grow. */
        double score = (miss * miss - part->extra[s]) / variance;
        part->noises[s] =
            part->read[s] ? (dw_tally){score * noise / variance, noise / variance} : (dw_tally){0, 0};
    }
    return DW_OK;
}

dw_status dw_solve_joint(dw_task *task, dw_joint *joint) {
    int32_t threads = joint->fit->worker_count;
    memset(joint->slopes, 0, (size_t)joint->rows * (size_t)joint->fit->lasting.count * sizeof *joint->slopes);
    DW_TRY(dw_run_jobs(task, NULL, take_tangent, joint, joint->count, threads));
    add_tilts(joint);
    keep_columns(joint);
    DW_TRY(solve_lasting(task, joint));
    return dw_run_jobs(task, NULL, solve_passing, joint, joint->count, threads);
}
