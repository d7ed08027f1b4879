/* The readings at hand are turned into contrasts: combinations that are independent of each other, have the
 * sensors' own noise, and are blind to unknown levels. Each then adds its share to every node. */
#include "gft/recover.h"

#include "base/names.h"
#include "matrix/decompose.h"

#include <math.h>
#include <string.h>

enum { LONGEST_RUN = 256 };
static const double RESOLVED = 1e-14; /* of the largest variance of a contrast */

typedef struct {
    const dw_prior *prior;
    const int32_t *sensors;
    const dw_matrix *readings;
    double noise;     /* a variance, like all that follow */
    dw_matrix cross;  /* nodes by sensors: the covariances */
    dw_matrix spread; /* by node: the variance */
} problem;

/* For one set of working sensors. */
typedef struct {
    int32_t count, *columns, *in_zone; /* their columns of the readings, and their number by zone */
    dw_matrix weights, variances;      /* sensors by contrasts; and by contrast */
    dw_matrix shares, squares;         /* nodes by contrasts: the covariances, and their squares */
    dw_matrix spread;                  /* by node: the variance about its zone's mean reading */
} estimator;

static void free_problem(problem *p) {
    dw_matrix_free(&p->cross);
    dw_matrix_free(&p->spread);
}

static void free_estimator(estimator *e) {
    dw_free(e->columns);
    dw_matrix *matrices[] = {&e->weights, &e->variances, &e->shares, &e->squares, &e->spread};
    for (int32_t i = 0; i < DW_COUNT(matrices); i++) dw_matrix_free(matrices[i]);
    *e = (estimator){0};
}

static int32_t zone_of(const problem *p, int32_t column) { return p->prior->zone[p->sensors[column]]; }

static dw_status find_covariances(dw_task *task, problem *p) {
    const dw_matrix *modes = p->prior->modes;
    int32_t n = modes->rows, m = p->readings->columns;
    DW_SCRATCH_MATRIX sensed = {0};
    DW_TRY(dw_matrix_slice(modes, p->sensors, m, NULL, modes->columns, &sensed));
    DW_TRY(dw_matrix_multiply(task, modes, false, &sensed, true, &p->cross));
    DW_TRY(dw_matrix_create(&p->spread, n, 1));
    memcpy(p->spread.at, p->prior->rest, (size_t)n * sizeof(double));
    for (int32_t s = 0; s < m; s++) DW_AT(&p->cross, p->sensors[s], s) += p->prior->rest[p->sensors[s]];
    for (int32_t j = 0; j < modes->columns; j++)
        for (int32_t i = 0; i < n; i++) p->spread.at[i] += DW_AT(modes, i, j) * DW_AT(modes, i, j);
    return DW_OK;
}

/* Orthonormal columns: the identity, or Helmert's differences within each zone where levels are unknown. */
static dw_status find_differences(const problem *p, const estimator *e, dw_matrix *differences) {
    DW_TRY(dw_matrix_create(differences, e->count, e->count));
    differences->columns = 0;
    for (int32_t s = 0; s < e->count; s++) {
        double *column = dw_matrix_column(differences, differences->columns), earlier = 0;
        for (int32_t r = 0; r < s && !p->prior->mean; r++)
            earlier += column[r] = zone_of(p, e->columns[r]) == zone_of(p, e->columns[s]);
        if (!p->prior->mean && earlier == 0) continue;
        for (int32_t r = 0; r < s && earlier > 0; r++) column[r] /= -sqrt(earlier * (earlier + 1));
        column[s] = earlier > 0 ? sqrt(earlier / (earlier + 1)) : 1;
        differences->columns++;
    }
    return DW_OK;
}

/* Make `cross` and the spread refer to each node's value less the mean of its zone's working sensors. */
static dw_status centre(const problem *p, estimator *e, dw_matrix *cross) {
    const int32_t *zone = p->prior->zone;
    DW_SCRATCH_MATRIX means = {0}; /* by zone: the covariance of its mean with each sensor, and with itself */
    DW_TRY(dw_matrix_create(&means, p->prior->zones, e->count + 1));
    for (int32_t s = 0; s < e->count; s++) {
        int32_t own = zone_of(p, e->columns[s]);
        for (int32_t r = 0; r < e->count; r++) {
            int32_t node = p->sensors[e->columns[r]];
            DW_AT(&means, zone[node], s) += DW_AT(cross, node, s) / e->in_zone[zone[node]];
        }
        DW_AT(&means, own, e->count) += DW_AT(&means, own, s) / e->in_zone[own];
        for (int32_t i = 0; i < cross->rows; i++) {
            if (zone[i] == own) e->spread.at[i] -= 2 * DW_AT(cross, i, s) / e->in_zone[own];
            DW_AT(cross, i, s) -= DW_AT(&means, zone[i], s);
        }
    }
    for (int32_t i = 0; i < cross->rows; i++) e->spread.at[i] += DW_AT(&means, zone[i], e->count);
    return DW_OK;
}

/* `among` has the covariances of the working sensors. */
static dw_status find_contrasts(dw_task *task, const problem *p, estimator *e, const dw_matrix *among) {
    DW_SCRATCH_MATRIX differences = {0};
    DW_SCRATCH_MATRIX half = {0};
    DW_SCRATCH_MATRIX small = {0};
    DW_SCRATCH_MATRIX turn = {0};
    DW_TRY(find_differences(p, e, &differences));
    DW_TRY(dw_matrix_multiply(task, among, false, &differences, false, &half));
    DW_TRY(dw_matrix_multiply(task, &differences, true, &half, false, &small));
    for (int32_t j = 0; j < small.columns; j++)
        for (int32_t i = 0; i < j; i++) DW_AT(&small, i, j) = DW_AT(&small, j, i);
    DW_TRY(dw_matrix_symmetric_eig(task, &small, &e->variances, &turn));
    for (int32_t j = 0; j < small.columns; j++)
        if (e->variances.at[j] <= RESOLVED * e->variances.at[small.columns - 1]) e->variances.at[j] = 0;
    return dw_matrix_multiply(task, &differences, false, &turn, false, &e->weights);
}

static dw_status list_working(const problem *p, int32_t time, estimator *e) {
    int32_t m = p->readings->columns;
    free_estimator(e);
    e->columns = dw_alloc((size_t)m + (size_t)p->prior->zones, sizeof *e->columns);
    if (!e->columns) return DW_ENOMEM;
    e->in_zone = e->columns + m;
    for (int32_t s = 0; s < m; s++) {
        if (!isfinite(DW_AT(p->readings, time, s))) continue;
        e->columns[e->count++] = s;
        e->in_zone[zone_of(p, s)]++;
    }
    return DW_OK;
}

static dw_status set_up(dw_task *task, const problem *p, int32_t time, estimator *e) {
    DW_SCRATCH_MATRIX cross = {0};
    DW_SCRATCH_MATRIX among = {0};
    DW_TRY(list_working(p, time, e));
    DW_TRY(dw_matrix_slice(&p->cross, NULL, p->cross.rows, e->columns, e->count, &cross));
    DW_TRY(dw_matrix_copy(&p->spread, &e->spread));
    DW_TRY(dw_matrix_create(&among, e->count, e->count));
    for (int32_t s = 0; s < e->count; s++)
        for (int32_t r = 0; r < e->count; r++)
            DW_AT(&among, r, s) = DW_AT(&cross, p->sensors[e->columns[r]], s);
    DW_TRY(find_contrasts(task, p, e, &among));
    if (!p->prior->mean) DW_TRY(centre(p, e, &cross));
    return dw_matrix_multiply(task, &cross, false, &e->weights, false, &e->shares);
}

static dw_status square_shares(estimator *e) {
    DW_TRY(dw_matrix_copy(&e->shares, &e->squares));
    for (size_t k = 0; k < dw_matrix_count(&e->squares); k++) e->squares.at[k] *= e->squares.at[k];
    return DW_OK;
}

/* Minus twice the log-likelihood of the contrasts, if the prior's variances are multiplied by `size`. */
static double surprise(const estimator *e, const double *contrasts, double noise, double size) {
    double sum = 0;
    for (int32_t j = 0; j < e->variances.rows; j++) {
        double variance = size * e->variances.at[j] + noise;
        if (e->variances.at[j] > 0) sum += log(variance) + contrasts[j] * contrasts[j] / variance;
    }
    return sum;
}

/* The likeliest size, but none so small that the noise would hide it. NaN if no contrast can tell. */
static double fit_size(const estimator *e, const double *contrasts, double noise) {
    double total = 0, high = 0, used = 0;
    for (int32_t j = 0; j < e->variances.rows; j++) {
        if (e->variances.at[j] == 0) continue;
        total += e->variances.at[j], used++;
        high = fmax(high, contrasts[j] * contrasts[j] / e->variances.at[j]);
    }
    if (used == 0) return NAN;
    double low = fmax(fmax(noise * used / total, high * 1e-3 / used * (noise == 0)), 1e-100);
    double from = log(low), to = log(fmax(low, fmin(high, 1e200))), best = from;
    for (int steps = 16; to - from > 1e-3; steps = 6) { /* a grid, then finer ones around its best point */
        double step = (to - from) / steps, least = INFINITY;
        for (int i = 0; i <= steps; i++) {
            double value = surprise(e, contrasts, noise, exp(from + i * step));
            if (value < least) least = value, best = from + i * step;
        }
        from = fmax(from, best - step), to = fmin(to, best + step);
    }
    return exp(best);
}

/* What is known of some consecutive times; each matrix has a column per time. */
typedef struct {
    dw_matrix levels, sizes;      /* by zone: the mean reading; and the fitted size */
    dw_matrix contrasts, trusted; /* by contrast: its factor for the shares, and that for their squares */
    dw_matrix values, explained;  /* by node */
} run;

static void free_run(run *r) {
    dw_matrix *matrices[] = {&r->levels, &r->sizes, &r->contrasts, &r->trusted, &r->values, &r->explained};
    for (int32_t i = 0; i < DW_COUNT(matrices); i++) dw_matrix_free(matrices[i]);
}

static double contrast_variance(const problem *p, const estimator *e, int32_t j, double size) {
    return e->variances.at[j] > 0 ? size * e->variances.at[j] + p->noise : p->noise;
}

/* With P the inverse of the readings' covariance, the others miss reading s by (P r)(s) / P(s, s), and claim
 * the variance 1 / P(s, s) for it. */
static void leave_each_out(const problem *p, const estimator *e, const double *contrasts, double size,
                           int32_t time, dw_recovery *result) {
    for (int32_t s = 0; s < e->count; s++) {
        double pull = 0, precision = 0;
        for (int32_t j = 0; j < e->weights.columns; j++) {
            double variance = contrast_variance(p, e, j, size), weight = DW_AT(&e->weights, s, j);
            if (variance > 0)
                pull += weight * contrasts[j] / variance, precision += weight * weight / variance;
        }
        if (e->in_zone[zone_of(p, e->columns[s])] < 2 || !(precision > 0)) continue;
        DW_AT(&result->misses, time, e->columns[s]) = pull / precision;
        DW_AT(&result->claims, time, e->columns[s]) = fmax(result->misfits.at[time], 1) / sqrt(precision);
    }
}

static double find_misfit(const problem *p, const estimator *e, const double *contrasts) {
    double sum = 0, used = 0;
    for (int32_t j = 0; j < e->weights.columns; j++) {
        double variance = contrast_variance(p, e, j, 1);
        if (variance > 0) sum += contrasts[j] * contrasts[j] / variance, used++;
    }
    return used > 0 ? sqrt(sum / used) : NAN;
}

/* Fill column t of the run from one time's readings, and judge those. */
static void weigh(const problem *p, const estimator *e, int32_t time, run *r, int32_t t,
                  dw_recovery *result) {
    const double *mean = p->prior->mean;
    double *contrasts = dw_matrix_column(&r->contrasts, t), *levels = dw_matrix_column(&r->levels, t);
    for (int32_t s = 0; s < e->count && !mean; s++) {
        int32_t zone = zone_of(p, e->columns[s]);
        levels[zone] += DW_AT(p->readings, time, e->columns[s]) / e->in_zone[zone];
    }
    for (int32_t s = 0; s < e->count; s++) {
        int32_t node = p->sensors[e->columns[s]];
        double offset =
            DW_AT(p->readings, time, e->columns[s]) - (mean ? mean[node] : levels[p->prior->zone[node]]);
        for (int32_t j = 0; j < e->weights.columns; j++) contrasts[j] += DW_AT(&e->weights, s, j) * offset;
    }
    double size = r->sizes.at[t] = mean ? 1 : fit_size(e, contrasts, p->noise);
    result->misfits.at[time] = mean ? find_misfit(p, e, contrasts) : NAN;
    leave_each_out(p, e, contrasts, size, time, result);
    for (int32_t j = 0; j < e->weights.columns; j++)
        contrasts[j] *= DW_AT(&r->trusted, j, t) =
            e->variances.at[j] > 0 ? size / contrast_variance(p, e, j, size) : 0;
}

static dw_status recover_run(dw_task *task, const problem *p, const estimator *e, int32_t first,
                             int32_t count, dw_recovery *result) {
    const dw_prior *prior = p->prior;
    DW_CLEANUP(free_run) run r = {0};
    DW_TRY(dw_matrix_create(&r.levels, prior->zones, count));
    DW_TRY(dw_matrix_create(&r.sizes, 1, count));
    DW_TRY(dw_matrix_create(&r.contrasts, e->weights.columns, count));
    DW_TRY(dw_matrix_create(&r.trusted, e->weights.columns, count));
    for (int32_t t = 0; t < count; t++) weigh(p, e, first + t, &r, t, result);
    DW_TRY(dw_matrix_multiply(task, &e->shares, false, &r.contrasts, false, &r.values));
    DW_TRY(dw_matrix_multiply(task, &e->squares, false, &r.trusted, false, &r.explained));
    for (int32_t i = 0; i < prior->modes->rows; i++) {
        int32_t zone = prior->zone[i], working = e->in_zone[zone];
        for (int32_t t = 0; t < count; t++) {
            double base = prior->mean ? prior->mean[i] : DW_AT(&r.levels, zone, t);
            double left = fmax(e->spread.at[i] - DW_AT(&r.explained, i, t), 0);
            double variance =
                (left > 0 ? left * r.sizes.at[t] : 0) + (prior->mean || !working ? 0 : p->noise / working);
            DW_AT(&result->values, first + t, i) = working ? base + DW_AT(&r.values, i, t) : NAN;
            DW_AT(&result->errors, first + t, i) =
                working ? sqrt(variance) * fmax(result->misfits.at[first + t], 1) : NAN;
        }
    }
    return DW_OK;
}

static bool same_gaps(const dw_matrix *readings, int32_t a, int32_t b) {
    for (int32_t s = 0; s < readings->columns; s++)
        if (!isfinite(DW_AT(readings, a, s)) != !isfinite(DW_AT(readings, b, s))) return false;
    return true;
}

dw_status dw_recover(dw_task *task, const dw_prior *prior, const int32_t *sensors, const dw_matrix *readings,
                     double noise, dw_recovery *result) {
    int32_t n = prior->modes->rows, times = readings->rows;
    DW_CLEANUP(free_problem) problem p = {.prior = prior, .sensors = sensors, .readings = readings};
    DW_CLEANUP(free_estimator) estimator e = {0};
    p.noise = noise * noise;
    DW_TRY(dw_matrix_afford(task, n * (16.0 * times + 32.0 * readings->columns), "every head at every time"));
    DW_TRY(dw_matrix_create(&result->values, times, n));
    DW_TRY(dw_matrix_create(&result->errors, times, n));
    DW_TRY(dw_matrix_create(&result->misfits, times, 1));
    DW_TRY(dw_matrix_create(&result->misses, times, readings->columns));
    for (size_t k = 0; k < dw_matrix_count(&result->misses); k++) result->misses.at[k] = NAN;
    DW_TRY(dw_matrix_copy(&result->misses, &result->claims));
    DW_TRY(find_covariances(task, &p));
    for (int32_t first = 0, end = 1; first < times; first = end++) {
        while (end < times && end - first < LONGEST_RUN && same_gaps(readings, first, end)) end++;
        DW_TRY(dw_poll(task, "rebuilding heads", first, times));
        if (first == 0 || !same_gaps(readings, first - 1, first)) {
            DW_TRY(set_up(task, &p, first, &e));
            DW_TRY(square_shares(&e));
        }
        DW_TRY(recover_run(task, &p, &e, first, end - first, result));
    }
    return DW_OK;
}

/* As set_up when all the sensors work, but only the shares are made, in one product, and not yet centred. */
static dw_status find_shares(dw_task *task, const problem *p, estimator *e) {
    const dw_prior *prior = p->prior;
    DW_SCRATCH_MATRIX sensed = {0};
    DW_SCRATCH_MATRIX among = {0};
    DW_SCRATCH_MATRIX amounts = {0};
    DW_TRY(list_working(p, 0, e));
    DW_TRY(dw_matrix_slice(prior->modes, p->sensors, e->count, NULL, prior->modes->columns, &sensed));
    DW_TRY(dw_matrix_multiply(task, &sensed, false, &sensed, true, &among));
    for (int32_t s = 0; s < e->count; s++)
        for (int32_t r = 0; r < e->count; r++)
            if (p->sensors[r] == p->sensors[s]) DW_AT(&among, r, s) += prior->rest[p->sensors[s]];
    DW_TRY(find_contrasts(task, p, e, &among));
    DW_TRY(dw_matrix_multiply(task, &sensed, true, &e->weights, false, &amounts));
    DW_TRY(dw_matrix_multiply(task, prior->modes, false, &amounts, false, &e->shares));
    for (int32_t j = 0; j < e->shares.columns; j++)
        for (int32_t s = 0; s < e->count; s++)
            DW_AT(&e->shares, p->sensors[s], j) += prior->rest[p->sensors[s]] * DW_AT(&e->weights, s, j);
    return DW_OK;
}

/* The contrasts and the zones' means are orthogonal combinations of the readings, so their noise adds. */
dw_status dw_amplification(dw_task *task, const dw_prior *prior, const int32_t *sensors, int32_t count,
                           double noise, dw_matrix *factors) {
    DW_SCRATCH_MATRIX readings = {0};
    DW_SCRATCH_MATRIX means = {0};
    DW_CLEANUP(free_problem) problem p = {.prior = prior, .sensors = sensors, .readings = &readings};
    DW_CLEANUP(free_estimator) estimator e = {0};
    DW_TRY(dw_matrix_create(&readings, 1, count));
    DW_TRY(dw_matrix_create(factors, prior->modes->rows, 1));
    DW_TRY(dw_matrix_create(&means, prior->zones, 1));
    DW_TRY(find_shares(task, &p, &e));
    for (int32_t j = 0; j < e.shares.columns; j++) {
        for (int32_t s = 0; s < count; s++) means.at[zone_of(&p, s)] = 0;
        for (int32_t s = 0; s < count && !prior->mean; s++)
            means.at[zone_of(&p, s)] += DW_AT(&e.shares, sensors[s], j) / e.in_zone[zone_of(&p, s)];
        double trust =
            e.variances.at[j] > 0 ? 1 / (e.variances.at[j] + (prior->mean ? noise * noise : 0)) : 0;
        for (int32_t i = 0; i < factors->rows; i++) {
            double weight = (DW_AT(&e.shares, i, j) - means.at[prior->zone[i]]) * trust;
            factors->at[i] += weight * weight;
        }
    }
    for (int32_t i = 0; i < factors->rows; i++) {
        int32_t working = e.in_zone[prior->zone[i]];
        factors->at[i] = working ? sqrt(factors->at[i] + (prior->mean ? 0 : 1.0 / working)) : NAN;
    }
    return DW_OK;
}
