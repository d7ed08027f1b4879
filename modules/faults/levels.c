/* Each day is compared with the profile of the last few days, and its weekday's departure from that. The
 * level is the constant that best explains the difference, by generalised least squares: the covariance of
 * the hours is learnt as the days pass, so hours that the weather moves, and patterns in which it moves them,
 * count for little. What the constant leaves unexplained scales its variance, as for a multivariate Student's
 * t. */
#include "faults/levels.h"

#include "faults/series.h"

#include <math.h>
#include <stdlib.h>

enum { WEEK = 7, HOUR = 3600 };

/* The share of each that a new day takes. */
static const double PROFILE_GAIN = 0.25, WEEKDAY_GAIN = 0.1, COVARIANCE_GAIN = 0.015, USUAL_GAIN = 0.01;

static const double SHRINKAGE = 0.4;      /* of the learnt correlations, towards the priors */
static const double FREEDOM = 3;          /* degrees of freedom of the t distribution */
static const double CLIP = 2.5;           /* standard deviations that one day may teach */
static const double LEAST_SPREAD = 0.005; /* of an hour, as a share of the usual flow */

typedef struct {
    double profile[DW_HOURS]; /* NaN for an hour that has never been read */
    double weekdays[WEEK][DW_HOURS];
    double covariance[DW_HOURS][DW_HOURS];
    double priors[DW_HOURS]; /* correlations, by the hours between */
    double level, usual;
    int32_t days, seen[WEEK];
} model;

/* A day's hours that have a reading, and how they differ from the model. */
typedef struct {
    int count, hours[DW_HOURS];
    double residuals[DW_HOURS], spreads[DW_HOURS];
    double offset, variance, misfit;
} day_fit;

dw_status dw_hourly_means(const double *times, const double *values, int32_t count, double origin,
                          int32_t hours, double *means) {
    DW_SCRATCH int32_t *counts = dw_alloc((size_t)hours, sizeof *counts);
    if (!counts) return DW_ENOMEM;
    for (int32_t hour = 0; hour < hours; hour++) means[hour] = 0;
    for (int32_t i = 0; i < count; i++) {
        double hour = floor((times[i] - origin) / HOUR);
        if (isnan(values[i]) || !(hour >= 0 && hour < hours)) continue;
        means[(int32_t)hour] += values[i];
        counts[(int32_t)hour]++;
    }
    for (int32_t hour = 0; hour < hours; hour++)
        means[hour] = counts[hour] ? means[hour] / counts[hour] : NAN;
    return DW_OK;
}

static bool is_usable(const double *flows, int fewest) {
    int count = 0;
    for (int hour = 0; hour < DW_HOURS; hour++) count += !isnan(flows[hour]);
    return count >= fewest;
}

static double known_mean(const double *values) {
    double sum = 0;
    int count = 0;
    for (int hour = 0; hour < DW_HOURS; hour++) {
        if (isnan(values[hour])) continue;
        sum += values[hour];
        count++;
    }
    return count ? sum / count : NAN;
}

/* Start from the medians and spreads of the first days. Says whether there are enough of them. */
static bool warm_up(model *m, const double *flows, int32_t days, int fewest) {
    double first[DW_HOURS][DW_WARM_UP], spreads[DW_HOURS];
    int found = 0;
    for (int32_t day = 0; day < days && found < DW_WARM_UP; day++) {
        const double *today = flows + (size_t)day * DW_HOURS;
        if (!is_usable(today, fewest)) continue;
        for (int hour = 0; hour < DW_HOURS; hour++) first[hour][found] = today[hour];
        found++;
    }
    if (found < DW_WARM_UP) return false;
    for (int hour = 0; hour < DW_HOURS; hour++) {
        double work[DW_WARM_UP];
        for (int k = 0; k < DW_WARM_UP; k++) work[k] = first[hour][k];
        m->profile[hour] = dw_quantile(work, DW_WARM_UP, 0.5);
        for (int k = 0; k < DW_WARM_UP; k++) work[k] = first[hour][k] - m->profile[hour];
        spreads[hour] = dw_noise(work, DW_WARM_UP);
        m->priors[hour] = hour == 0 ? 1 : exp(-hour / 3.0) / 2;
    }
    double common = known_mean(spreads);
    for (int hour = 0; hour < DW_HOURS; hour++)
        spreads[hour] = isnan(spreads[hour]) ? common : (3 * spreads[hour] + common) / 4;
    for (int a = 0; a < DW_HOURS; a++)
        for (int b = 0; b < DW_HOURS; b++)
            m->covariance[a][b] = spreads[a] * spreads[b] * m->priors[abs(a - b)];
    m->usual = fabs(known_mean(m->profile));
    return true;
}

static void compare(const model *m, const double *flows, int weekday, day_fit *fit) {
    double least = LEAST_SPREAD * m->usual + 1e-30; /* so that a zone that draws nothing has a spread too */
    fit->count = 0;
    for (int hour = 0; hour < DW_HOURS; hour++) {
        double residual = flows[hour] - m->profile[hour] - m->weekdays[weekday][hour];
        if (isnan(residual)) continue;
        fit->hours[fit->count] = hour;
        fit->residuals[fit->count] = residual;
        fit->spreads[fit->count++] = sqrt(m->covariance[hour][hour] + least * least);
    }
}

/* Whiten the residuals and a constant by the Cholesky factor of the hours' correlations, and regress one on
 * the other. The shrinkage keeps the pivots well above zero. */
static void fit_offset(const model *m, day_fit *fit) {
    double factor[DW_HOURS][DW_HOURS], ones[DW_HOURS], white[DW_HOURS];
    double ones_squared = 0, product = 0;
    for (int i = 0; i < fit->count; i++) {
        double pivot = 1;
        ones[i] = 1 / fit->spreads[i];
        white[i] = fit->residuals[i] / fit->spreads[i];
        for (int j = 0; j < i; j++) {
            int a = fit->hours[i], b = fit->hours[j];
            double learnt = m->covariance[a][b] / (fit->spreads[i] * fit->spreads[j]);
            double entry = (1 - SHRINKAGE) * learnt + SHRINKAGE * m->priors[a - b];
            for (int k = 0; k < j; k++) entry -= factor[i][k] * factor[j][k];
            factor[i][j] = entry / factor[j][j];
            pivot -= factor[i][j] * factor[i][j];
            ones[i] -= factor[i][j] * ones[j];
            white[i] -= factor[i][j] * white[j];
        }
        factor[i][i] = sqrt(pivot);
        ones[i] /= factor[i][i];
        white[i] /= factor[i][i];
        ones_squared += ones[i] * ones[i];
        product += ones[i] * white[i];
    }
    fit->variance = 1 / ones_squared;
    fit->offset = product / ones_squared;
    fit->misfit = 0;
    for (int i = 0; i < fit->count; i++) {
        double left = white[i] - fit->offset * ones[i];
        fit->misfit += left * left;
    }
}

static double clipped(double value, double spread) {
    return fmax(-CLIP * spread, fmin(value, CLIP * spread));
}

/* The departures add up to zero over the week. */
static void learn_weekday(model *m, int weekday, const double *surprises) {
    double gain = fmax(WEEKDAY_GAIN, 1 / (++m->seen[weekday] + 1.5));
    for (int hour = 0; hour < DW_HOURS; hour++) {
        m->weekdays[weekday][hour] += gain * surprises[hour];
        for (int day = 0; day < WEEK; day++) m->weekdays[day][hour] -= gain * surprises[hour] / WEEK;
    }
}

/* Hours without a reading keep their variance. The matrix stays positive semidefinite. */
static void learn_covariance(model *m, const day_fit *fit, const double *surprises) {
    double gain = fmax(COVARIANCE_GAIN, 1.0 / (m->days + 5)), kept[DW_HOURS], added[DW_HOURS] = {0};
    for (int hour = 0; hour < DW_HOURS; hour++) kept[hour] = 1;
    for (int i = 0; i < fit->count; i++) {
        kept[fit->hours[i]] = sqrt(1 - gain);
        added[fit->hours[i]] = surprises[fit->hours[i]];
    }
    for (int a = 0; a < DW_HOURS; a++)
        for (int b = 0; b < DW_HOURS; b++)
            m->covariance[a][b] = kept[a] * kept[b] * m->covariance[a][b] + gain * added[a] * added[b];
}

/* The profile and the level follow the whole offset, so that a leak leaves the shape as it was. */
static void learn(model *m, const day_fit *fit, int weekday) {
    double gain = fmax(PROFILE_GAIN, 1.0 / (++m->days + 1)), shape[DW_HOURS] = {0}, surprises[DW_HOURS];
    for (int i = 0; i < fit->count; i++)
        shape[fit->hours[i]] = clipped(fit->residuals[i] - fit->offset, fit->spreads[i]);
    for (int hour = 0; hour < DW_HOURS; hour++) {
        m->profile[hour] += gain * (shape[hour] + fit->offset);
        surprises[hour] = shape[hour] + clipped(fit->offset, sqrt(fit->variance));
    }
    m->level += gain * fit->offset;
    learn_weekday(m, weekday, surprises);
    learn_covariance(m, fit, surprises);
}

static dw_day_level judge(model *m, const double *flows, int weekday, day_fit *fit) {
    fit_offset(m, fit);
    double filled[DW_HOURS];
    for (int hour = 0; hour < DW_HOURS; hour++)
        filled[hour] =
            isnan(flows[hour]) ? m->profile[hour] + m->weekdays[weekday][hour] + fit->offset : flows[hour];
    dw_day_level day = {.level = m->level + fit->offset, .mean = known_mean(filled), .usual = m->usual};
    for (int hour = 0; hour < DW_HOURS; hour++)
        filled[hour] = hour < DW_NIGHT_HOURS ? filled[hour] - m->weekdays[weekday][hour] : NAN;
    day.night = isnan(known_mean(filled)) ? day.level : known_mean(filled);
    day.variance = fit->variance * (FREEDOM + fit->misfit) / (FREEDOM + fit->count - 1);
    m->usual += fmax(USUAL_GAIN, 1.0 / (m->days + DW_WARM_UP)) * (fabs(day.mean) - m->usual);
    return day;
}

dw_status dw_daily_levels(dw_task *task, const double *flows, int32_t days, int fewest,
                          dw_day_level *levels) {
    model m = {0};
    bool warm = warm_up(&m, flows, days, fewest);
    for (int32_t day = 0; day < days; day++) {
        const double *today = flows + (size_t)day * DW_HOURS;
        levels[day] = (dw_day_level){NAN, NAN, NAN, NAN, NAN};
        if (!warm || !is_usable(today, fewest)) continue;
        day_fit fit;
        compare(&m, today, day % WEEK, &fit);
        if (fit.count > 0) {
            levels[day] = judge(&m, today, day % WEEK, &fit);
            learn(&m, &fit, day % WEEK);
        }
        for (int hour = 0; hour < DW_HOURS; hour++)
            if (isnan(m.profile[hour])) m.profile[hour] = today[hour];
        if (day % 1024 == 1023) DW_TRY(dw_poll(task, "following the days", day, days));
    }
    return DW_OK;
}
