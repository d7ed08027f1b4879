/* Kernel ridge regression with the kernel k(time of day) × (1 + SHARE × [same day of the week]).
 *
 * k is periodic, so its features are the day's harmonics (up to 48), and the fit is a profile that all days
 * share plus a departure for each day of the week. Readings are weighted again and again by their misfit: by
 * Huber's rule, which has one minimum, and then by Tukey's, which drops outliers altogether. */
#include "faults/forecast.h"

#include "faults/series.h"
#include "matrix/blas.h"

#include <math.h>
#include <string.h>

enum { MINUTES = 1440, QUARTERS = 96, WEEK = 7, FEATURES = QUARTERS + 1, HUBER_ROUNDS = 6, ROUNDS = 8 };

static const double SHARE = 0.05, HUBER = 2, TUKEY = 8;

typedef struct {
    const dw_blas *blas;
    int slots, features;      /* a slot is a minute of the day that occurs */
    int slot_of[MINUTES];     /* from 1 */
    double *basis, *weighted; /* slots × features, row by row */
    double weights[WEEK][MINUTES], sums[WEEK][MINUTES], fit[WEEK][MINUTES];
    double inverses[WEEK][FEATURES * FEATURES], moments[WEEK][FEATURES];
} model;

static int minute_of_week(double time) {
    int minute = (int)(llround(time / 60) % (WEEK * MINUTES));
    return minute < 0 ? minute + WEEK * MINUTES : minute;
}

static double *at_time(const model *m, double (*table)[MINUTES], double time) {
    int minute = minute_of_week(time);
    return &table[minute / MINUTES][m->slot_of[minute % MINUTES] - 1];
}

static void add_slots(model *m, const double *times, int32_t count) {
    for (int32_t i = 0; i < count; i++) {
        int *slot = &m->slot_of[minute_of_week(times[i]) % MINUTES];
        if (!*slot) *slot = ++m->slots;
    }
}

/* The harmonics' variances fall as 1 / (4 + k²), as for a Matérn kernel, and add up to about 1. */
static void fill_basis(model *m) {
    for (int minute = 0; minute < MINUTES; minute++) {
        if (!m->slot_of[minute]) continue;
        double *row = m->basis + (m->slot_of[minute] - 1) * m->features;
        row[0] = 0.5;
        for (int k = 1; 2 * k < m->features; k++) {
            double angle = 2 * M_PI * k * minute / MINUTES, size = 1 / sqrt(4 + k * k);
            row[2 * k - 1] = size * cos(angle);
            row[2 * k] = size * sin(angle);
        }
    }
}

/* Invert a positive definite matrix, of which the upper triangle is given. */
static dw_status invert(dw_task *task, const model *m, double *matrix, double *inverse) {
    int n = m->features;
    DW_TRY(dw_lapack_status(task, "dpotrf", m->blas->dpotrf(LAPACK_COL_MAJOR, 'U', n, matrix, n)));
    DW_TRY(dw_lapack_status(task, "dtrtri", m->blas->dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', n, matrix, n)));
    for (int column = 0; column < n; column++)
        for (int row = column + 1; row < n; row++) matrix[column * n + row] = 0;
    m->blas->dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n, n, n, 1, matrix, n, matrix, n, 0, inverse, n);
    return DW_OK;
}

/* out = keep × out + scale × matrix × vector, for a matrix with a row for each feature. */
static void apply(const model *m, const double *matrix, int columns, const double *vector, double scale,
                  double keep, double *out) {
    m->blas->dgemv(CblasColMajor, CblasNoTrans, m->features, columns, scale, matrix, m->features, vector, 1,
                   keep, out, 1);
}

/* Minimise the weighted squares + ridge |shared|² + pull Σ|day - shared|², eliminating the days first. */
static dw_status fit_profiles(dw_task *task, model *m, double ridge) {
    int n = m->features;
    double pull = ridge / SHARE, work[FEATURES * FEATURES], system[FEATURES * FEATURES] = {0};
    double side[FEATURES] = {0}, shared[FEATURES], own[FEATURES];
    for (int day = 0; day < WEEK; day++) {
        for (int slot = 0; slot < m->slots; slot++) {
            double root = sqrt(m->weights[day][slot]);
            for (int k = slot * n; k < (slot + 1) * n; k++) m->weighted[k] = root * m->basis[k];
        }
        m->blas->dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, n, m->slots, 1, m->weighted, n, 0, work, n);
        for (int k = 0; k < n; k++) work[k * (n + 1)] += pull;
        DW_TRY(invert(task, m, work, m->inverses[day]));
        apply(m, m->basis, m->slots, m->sums[day], 1, 0, m->moments[day]);
        apply(m, m->inverses[day], n, m->moments[day], pull, 1, side);
        for (int k = 0; k < n * n; k++) system[k] -= pull * pull * m->inverses[day][k];
    }
    for (int k = 0; k < n; k++) system[k * (n + 1)] += ridge + WEEK * pull;
    DW_TRY(invert(task, m, system, work));
    apply(m, work, n, side, 1, 0, shared);
    for (int day = 0; day < WEEK; day++) {
        apply(m, m->inverses[day], n, m->moments[day], 1, 0, own);
        apply(m, m->inverses[day], n, shared, pull, 1, own);
        m->blas->dgemv(CblasColMajor, CblasTrans, n, m->slots, 1, m->basis, n, own, 1, 0, m->fit[day], 1);
    }
    return DW_OK;
}

typedef struct {
    double level, spread, noise;
} scales;

/* Chain the readings of each quarter of an hour of the day, latest first. */
static void chain_quarters(const double *times, const double *values, int32_t count, int32_t *heads,
                           int32_t *next) {
    for (int quarter = 0; quarter < QUARTERS; quarter++) heads[quarter] = -1;
    for (int32_t i = 0; i < count; i++) {
        if (isnan(values[i])) continue;
        int32_t *head = &heads[minute_of_week(times[i]) % MINUTES / 15];
        next[i] = *head;
        *head = i;
    }
}

/* From each reading's change since the day before. It owes nothing to the fit, so the fit cannot shrink it by
 * following outliers. */
static double daily_noise(const double *times, const double *values, const int32_t *heads,
                          const int32_t *next, double *work) {
    int32_t changes = 0;
    for (int quarter = 0; quarter < QUARTERS; quarter++) {
        for (int32_t i = heads[quarter], before = i; i >= 0; i = next[i]) {
            while (before >= 0 && fabs(times[i] - times[before]) < DW_DAY / 2.0) before = next[before];
            if (before >= 0) work[changes++] = fabs(values[i] - values[before]);
        }
    }
    return dw_quantile(work, changes, 0.5) / (0.6745 * M_SQRT2);
}

/* The spread is that of the readings, or of their median day if it has a peak that quantiles would miss. */
static dw_status find_scales(const double *times, const double *values, int32_t count, scales *s) {
    DW_SCRATCH double *work = dw_alloc((size_t)count, sizeof *work);
    DW_SCRATCH int32_t *next = dw_alloc((size_t)count, sizeof *next);
    if (!work || !next) return DW_ENOMEM;
    double quantiles[3], squares = 0;
    for (int i = 0; i < 3; i++) {
        memcpy(work, values, (size_t)count * sizeof *work);
        quantiles[i] = dw_quantile(work, count, 0.1 + 0.4 * i);
    }
    s->level = quantiles[1];
    int32_t heads[QUARTERS], filled = 0;
    chain_quarters(times, values, count, heads, next);
    for (int quarter = 0; quarter < QUARTERS; quarter++) {
        int32_t size = 0;
        for (int32_t i = heads[quarter]; i >= 0; i = next[i]) work[size++] = values[i] - s->level;
        if (size < 3) continue;
        squares += pow(dw_quantile(work, size, 0.5), 2);
        filled++;
    }
    s->spread = fmax((quantiles[2] - quantiles[0]) / 2.5, filled > 0 ? sqrt(squares / filled) : 0);
    double noise = daily_noise(times, values, heads, next, work);
    s->noise = isnan(noise) ? s->spread / 4 : fmax(noise, 1e-3 * s->spread);
    return DW_OK;
}

static void weigh(model *m, const double *times, const double *values, int32_t count, scales s, int round) {
    memset(m->weights, 0, sizeof m->weights);
    memset(m->sums, 0, sizeof m->sums);
    for (int32_t i = 0; i < count; i++) {
        if (isnan(values[i])) continue;
        double value = values[i] - s.level, misfit = fabs(value - *at_time(m, m->fit, times[i]));
        double huber = HUBER * fmax(s.noise, ldexp(s.spread, -3 * round));
        double tukey = misfit / (TUKEY * fmax(s.noise, s.spread / 10));
        double weight = misfit > huber ? huber / misfit : 1;
        if (round >= HUBER_ROUNDS) weight *= tukey < 1 ? (1 - tukey * tukey) * (1 - tukey * tukey) : 0;
        *at_time(m, m->weights, times[i]) += weight;
        *at_time(m, m->sums, times[i]) += weight * value;
    }
}

dw_status dw_forecast(dw_task *task, const double *times, const double *values, int32_t count, double *wanted,
                      int32_t wanted_count) {
    DW_SCRATCH model *m = dw_alloc(1, sizeof *m);
    if (!m) return DW_ENOMEM;
    DW_TRY(dw_blas_open(task, 0, &m->blas));
    scales s;
    DW_TRY(find_scales(times, values, count, &s));
    add_slots(m, times, count);
    m->features = m->slots < FEATURES ? m->slots | 1 : FEATURES;
    add_slots(m, wanted, wanted_count);
    size_t size = (size_t)m->slots * (size_t)m->features;
    DW_SCRATCH double *bases = dw_alloc(2 * size, sizeof *bases);
    if (!bases) return DW_ENOMEM;
    m->basis = bases;
    m->weighted = bases + size;
    fill_basis(m);
    for (int round = 0; round < ROUNDS && s.spread > 0; round++) {
        weigh(m, times, values, count, s, round);
        DW_TRY(fit_profiles(task, m, fmin(s.noise / s.spread, 1) * fmin(s.noise / s.spread, 1)));
    }
    for (int32_t i = 0; i < wanted_count; i++) wanted[i] = s.level + *at_time(m, m->fit, wanted[i]);
    return DW_OK;
}
