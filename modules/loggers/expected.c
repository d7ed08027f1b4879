#include "loggers/expected.h"

#include "base/jobs.h"
#include "hydraulics/lanes.h"
#include "matrix/blas.h"

/* WIDTH tries are matched side by side. */
enum { LANES = 8, VECTORS = 4, WIDTH = LANES * VECTORS };
enum { LONGEST_RUN = 64 }; /* of scenarios, whose numbers then stay in the cache */

static const double FAINTEST = 1e-30; /* of a signature's square, so that one of zero reaches nowhere */
static const double LOGISTIC =
    1.702 * M_LOG2E; /* 1 / (1 + 2^(-LOGISTIC x)) is within 0.01 of the normal law */

/* A set's covariance, and how the tried sites lean on it. The last try stands for no further sensor. */
typedef struct {
    const dw_blas *blas;
    const dw_trials *trials;
    int32_t *rows;
    dw_matrix root, shared; /* the set's Cholesky factor, and its whitened covariance with each try */
    dw_matrix scale;        /* by try: one over the standard deviation that is left to it */
} conditioning;

/* Some columns of data: whitened at the set, and each try's own whitened part. */
typedef struct {
    dw_matrix set, tried;
} whitened;

static void free_conditioning(conditioning *c) {
    dw_free(c->rows);
    dw_matrix_free(&c->root);
    dw_matrix_free(&c->shared);
    dw_matrix_free(&c->scale);
}

static void free_whitened(whitened *w) {
    dw_matrix_free(&w->set);
    dw_matrix_free(&w->tried);
}

static void solve_root(const conditioning *c, dw_matrix *columns) {
    int32_t k = c->root.rows;
    if (k == 0) return;
    c->blas->dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, k, columns->columns, 1,
                   c->root.at, k, columns->at, k);
}

static double squared_length(const dw_matrix *matrix, int32_t column) {
    double sum = 0;
    for (int32_t i = 0; i < matrix->rows; i++) sum += DW_AT(matrix, i, column) * DW_AT(matrix, i, column);
    return sum;
}

static dw_status condition(dw_task *task, conditioning *c, const dw_matrix *covariance) {
    const dw_trials *t = c->trials;
    int32_t k = t->set_size;
    c->rows = dw_alloc((size_t)t->tries + 1, sizeof *c->rows);
    if (!c->rows) return DW_ENOMEM;
    for (int32_t i = 0; i < t->tries; i++) c->rows[i] = t->tried[i];
    DW_TRY(dw_matrix_slice(covariance, t->set, k, t->set, k, &c->root));
    DW_TRY(dw_matrix_slice(covariance, t->set, k, c->rows, t->tries + 1, &c->shared));
    DW_TRY(dw_matrix_create(&c->scale, t->tries + 1, 1));
    if (k > 0)
        DW_TRY(
            dw_lapack_status(task, "dpotrf", c->blas->dpotrf_work(LAPACK_COL_MAJOR, 'L', k, c->root.at, k)));
    solve_root(c, &c->shared);
    for (int32_t i = 0; i < t->tries; i++) {
        double left = DW_AT(covariance, c->rows[i], c->rows[i]) - squared_length(&c->shared, i);
        c->scale.at[i] = left > 0 ? 1 / sqrt(left) : 0;
    }
    return DW_OK;
}

static dw_status gather(const conditioning *c, const dw_matrix *data, whitened *w) {
    DW_TRY(dw_matrix_slice(data, c->trials->set, c->trials->set_size, NULL, data->columns, &w->set));
    return dw_matrix_slice(data, c->rows, c->trials->tries + 1, NULL, data->columns, &w->tried);
}

static void whiten(const conditioning *c, whitened *w) {
    int32_t k = w->set.rows, tries = w->tried.rows;
    solve_root(c, &w->set);
    if (k > 0)
        c->blas->dgemm(CblasColMajor, CblasTrans, CblasNoTrans, tries, w->set.columns, k, -1, c->shared.at, k,
                       w->set.at, k, 1, w->tried.at, tries);
    for (int32_t j = 0; j < w->tried.columns; j++) {
        double *column = dw_matrix_column(&w->tried, j);
#pragma omp simd
        for (int32_t i = 0; i < tries; i++) column[i] *= c->scale.at[i];
    }
}

dw_status dw_explained_variance(dw_task *task, const dw_trials *trials, const dw_matrix *covariance,
                                const dw_matrix *loads, double *explained) {
    DW_CLEANUP(free_conditioning) conditioning c = {.trials = trials};
    DW_CLEANUP(free_whitened) whitened w = {0};
    DW_TRY(dw_blas_open(task, 0, &c.blas));
    DW_TRY(condition(task, &c, covariance));
    DW_TRY(gather(&c, loads, &w));
    whiten(&c, &w);
    for (int32_t i = 0; i <= trials->tries; i++) explained[i] = 0;
    for (int32_t j = 0; j < loads->columns; j++) {
        double by_set = squared_length(&w.set, j);
        for (int32_t i = 0; i <= trials->tries; i++)
            explained[i] += by_set + DW_AT(&w.tried, i, j) * DW_AT(&w.tried, i, j);
    }
    return DW_OK;
}

DW_VECTORISED static void sum_detections(const whitened *effects, double threshold, double *sums) {
    int32_t tries = effects->tried.rows;
    for (int32_t s = 0; s < effects->tried.columns; s++) {
        const double *own = dw_matrix_column(&effects->tried, s);
        double by_set = squared_length(&effects->set, s);
#pragma omp simd
        for (int32_t i = 0; i < tries; i++) {
            double margin = sqrt(by_set + own[i] * own[i]) - threshold;
            sums[i] += 1 / (1 + dw_binary_power(-LOGISTIC * dw_either(margin < 100, margin, 100)));
        }
    }
}

static void add_noise(const conditioning *c, const dw_matrix *draws, const double *noise, whitened *w) {
    const dw_trials *t = c->trials;
    for (int32_t s = 0; s < w->set.columns; s++) {
        const double *drawn = dw_matrix_column(draws, s);
        for (int32_t i = 0; i < t->set_size; i++)
            DW_AT(&w->set, i, s) += noise[t->set[i]] * drawn[i < t->slot ? i : i + 1];
        for (int32_t i = 0; i < t->tries; i++) DW_AT(&w->tried, i, s) += noise[t->tried[i]] * drawn[t->slot];
    }
}

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t lane_bits __attribute__((vector_size(sizeof(lanes))));

/* One junction's signature, for WIDTH tries. A residual reaches along it by `inverse` times their product at
 * the set, plus `own` times the try's own reading. Single precision is enough to find the best match. */
typedef struct {
    float inverse[WIDTH], own[WIDTH];
} direction;

/* Fill `directions` block by block of tries, and within each by junction. */
DW_VECTORISED static void find_directions(const whitened *signatures, direction *directions) {
    int32_t junctions = signatures->tried.columns, tries = signatures->tried.rows;
    for (int32_t j = 0; j < junctions; j++) {
        double by_set = squared_length(&signatures->set, j) + FAINTEST;
        direction *to = directions + j;
        for (int32_t first = 0; first < tries; first += WIDTH, to += junctions) {
            const double *own = &DW_AT(&signatures->tried, first, j);
            int32_t width = tries - first < WIDTH ? tries - first : WIDTH;
#pragma omp simd
            for (int32_t i = 0; i < width; i++) {
                to->inverse[i] = 1 / sqrtf((float)(by_set + own[i] * own[i]));
                to->own[i] = (float)own[i] * to->inverse[i];
            }
        }
    }
}

/* For one scenario and WIDTH tries: the distance of the junction that matches best. */
DW_VECTORISED static void blame(const direction *directions, int32_t junctions, const float *products,
                                const float *distances, const float *readings, float *found) {
    lanes most[VECTORS], distance[VECTORS], zero = {0};
    for (int v = 0; v < VECTORS; v++) most[v] = zero - INFINITY, distance[v] = zero;
    for (int32_t j = 0; j < junctions; j++) {
        const lanes *inverse = (const lanes *)directions[j].inverse, *own = (const lanes *)directions[j].own;
        lanes here = distances[j] - zero;
#pragma GCC unroll 4
        for (int v = 0; v < VECTORS; v++) {
            lanes reach = products[j] * inverse[v] + ((const lanes *)readings)[v] * own[v];
            lane_bits better = reach > most[v];
            distance[v] = (lanes)((better & (lane_bits)here) | (~better & (lane_bits)distance[v]));
            most[v] = (lanes)((better & (lane_bits)reach) | (~better & (lane_bits)most[v]));
        }
    }
    for (int v = 0; v < VECTORS; v++) ((lanes *)found)[v] = distance[v];
}

/* For some scenarios from `first` on, in single precision: each residual's product with each signature at the
 * set, and each junction's distance from the leak. */
typedef struct {
    int32_t first, count;
    dw_matrix exact;
    float *products, *distances;
} scenario_run;

static void free_run(scenario_run *run) {
    dw_matrix_free(&run->exact);
    dw_free(run->products);
}

DW_VECTORISED static void narrow(const double *from, float *to, size_t count) {
#pragma omp simd
    for (size_t e = 0; e < count; e++) to[e] = (float)from[e];
}

static void fill_run(const dw_blas *blas, const dw_matrix *signatures, const dw_matrix *residuals,
                     const dw_matrix *distances, scenario_run *run) {
    int32_t k = signatures->rows, junctions = distances->rows;
    size_t entries = (size_t)junctions * (size_t)run->count;
    if (k > 0)
        blas->dgemm(CblasColMajor, CblasTrans, CblasNoTrans, junctions, run->count, k, 1, signatures->at, k,
                    dw_matrix_column(residuals, run->first), k, 0, run->exact.at, junctions);
    narrow(run->exact.at, run->products, entries);
    narrow(dw_matrix_column(distances, run->first), run->distances, entries);
}

/* Add a run's distances to the sums of the tries from `first` on. */
static void blame_run(const scenario_run *run, const direction *directions, const dw_matrix *tried,
                      int32_t first, double *sums) {
    int32_t junctions = run->exact.rows, width = tried->rows - first < WIDTH ? tried->rows - first : WIDTH;
    for (int32_t s = 0; s < run->count; s++) {
        size_t at = (size_t)s * (size_t)junctions;
        float readings[WIDTH] = {0}, found[WIDTH];
        for (int32_t i = 0; i < width; i++) readings[i] = (float)DW_AT(tried, first + i, run->first + s);
        blame(directions, junctions, run->products + at, run->distances + at, readings, found);
        for (int32_t i = 0; i < width; i++) sums[first + i] += found[i];
    }
}

static dw_status sum_distances(const dw_blas *blas, const whitened *signatures, const whitened *residuals,
                               const dw_matrix *distances, double *sums) {
    int32_t junctions = distances->rows, tries = residuals->tried.rows, blocks = (tries + WIDTH - 1) / WIDTH;
    size_t entries = (size_t)junctions * LONGEST_RUN;
    DW_CLEANUP(free_run) scenario_run run = {.products = dw_alloc(2 * entries, sizeof(float))};
    DW_SCRATCH direction *directions = dw_alloc((size_t)blocks * (size_t)junctions, sizeof *directions);
    if (!run.products || !directions) return DW_ENOMEM;
    DW_TRY(dw_matrix_create(&run.exact, junctions, LONGEST_RUN));
    run.distances = run.products + entries;
    find_directions(signatures, directions);
    for (; run.first < distances->columns; run.first += LONGEST_RUN) {
        run.count =
            distances->columns - run.first < LONGEST_RUN ? distances->columns - run.first : LONGEST_RUN;
        fill_run(blas, &signatures->set, &residuals->set, distances, &run);
        for (int32_t b = 0; b < blocks; b++)
            blame_run(&run, directions + (size_t)b * (size_t)junctions, &residuals->tried, b * WIDTH, sums);
    }
    return DW_OK;
}

typedef struct {
    const dw_blas *blas;
    const dw_trials *trials;
    const dw_leak_cases *times;
    const double *noise;
    double threshold;
    dw_matrix *detections, *distances; /* sums, with a column per time */
} leak_scoring;

static dw_status score_time(dw_task *task, void *context, int32_t index, int32_t thread) {
    (void)thread;
    const leak_scoring *job = context;
    const dw_leak_cases *cases = &job->times[index];
    DW_CLEANUP(free_conditioning) conditioning c = {.blas = job->blas, .trials = job->trials};
    DW_CLEANUP(free_whitened) whitened scenarios = {0};
    DW_CLEANUP(free_whitened) whitened signatures = {0};
    DW_TRY(condition(task, &c, cases->covariance));
    DW_TRY(gather(&c, cases->effects, &scenarios));
    whiten(&c, &scenarios);
    sum_detections(&scenarios, job->threshold, dw_matrix_column(job->detections, index));
    free_whitened(&scenarios);
    DW_TRY(gather(&c, cases->residuals, &scenarios));
    add_noise(&c, cases->draws, job->noise, &scenarios);
    whiten(&c, &scenarios);
    DW_TRY(gather(&c, cases->signatures, &signatures));
    whiten(&c, &signatures);
    return sum_distances(job->blas, &signatures, &scenarios, cases->distances,
                         dw_matrix_column(job->distances, index));
}

dw_status dw_expected_leak_scores(dw_task *task, const dw_trials *trials, const dw_leak_cases *times,
                                  int32_t count, const double *noise, double threshold, double *detected,
                                  double *distance) {
    DW_SCRATCH_MATRIX detections = {0};
    DW_SCRATCH_MATRIX distances = {0};
    leak_scoring job = {NULL, trials, times, noise, threshold, &detections, &distances};
    DW_TRY(dw_matrix_create(&detections, trials->tries + 1, count));
    DW_TRY(dw_matrix_create(&distances, trials->tries + 1, count));
    DW_TRY(dw_blas_open(task, 0, &job.blas));
    DW_TRY(dw_run_jobs(task, NULL, score_time, &job, count, dw_blas_threads()));
    double scenarios = 0;
    for (int32_t t = 0; t < count; t++) scenarios += times[t].effects->columns;
    for (int32_t i = 0; i <= trials->tries; i++) {
        detected[i] = distance[i] = 0;
        for (int32_t t = 0; t < count; t++) {
            detected[i] += DW_AT(&detections, i, t) / scenarios;
            distance[i] += DW_AT(&distances, i, t) / scenarios;
        }
    }
    return DW_OK;
}
