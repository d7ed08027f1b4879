#include "frame/statistics.h"

#include "base/random.h"

#include <math.h>

/* A sum that keeps what rounding takes from it (Neumaier's). */
typedef struct {
    double sum, lost, count;
} total;

static inline void add(total *t, double value) {
    double sum = t->sum + value;
    t->lost += fabs(t->sum) >= fabs(value) ? (t->sum - sum) + value : (value - sum) + t->sum;
    t->sum = sum;
    t->count++;
}

static double sum_of(const total *t) { return isfinite(t->sum) ? t->sum + t->lost : t->sum; }

/* The deviations are taken from the mean in a second pass, so a large mean costs no digits. */
static void spread(const dw_row_groups *groups, const double *values, dw_statistic statistic, total *totals,
                   double *out) {
    for (int32_t g = 0; g < groups->count; g++) totals[g] = (total){0};
    for (int32_t row = 0; row < groups->rows; row++) {
        double deviation = values[row] - out[groups->of[row]];
        if (!isnan(values[row])) add(totals + groups->of[row], deviation * deviation);
    }
    for (int32_t g = 0; g < groups->count; g++) {
        double variance = totals[g].count > 1 ? sum_of(totals + g) / (totals[g].count - 1) : NAN;
        if (statistic == DW_STANDARD_ERROR) variance /= totals[g].count;
        out[g] = statistic == DW_VARIANCE ? variance : sqrt(variance);
    }
}

static dw_status moments(const dw_row_groups *groups, const double *values, dw_statistic statistic,
                         double *out) {
    DW_SCRATCH total *totals = dw_alloc((size_t)groups->count, sizeof *totals);
    if (!totals) return DW_ENOMEM;
    for (int32_t row = 0; row < groups->rows; row++)
        if (!isnan(values[row])) add(totals + groups->of[row], values[row]);
    for (int32_t g = 0; g < groups->count; g++) {
        double sum = sum_of(totals + g);
        out[g] = statistic == DW_TALLY ? totals[g].count : statistic == DW_SUM ? sum : sum / totals[g].count;
    }
    if (statistic >= DW_VARIANCE) spread(groups, values, statistic, totals, out);
    return DW_OK;
}

static void pick(const dw_row_groups *groups, const double *values, dw_statistic statistic, double *out) {
    for (int32_t g = 0; g < groups->count; g++) out[g] = NAN;
    for (int32_t row = 0; row < groups->rows; row++) {
        double value = values[row], *kept = out + groups->of[row];
        bool better = statistic == DW_LEAST      ? value < *kept
                      : statistic == DW_GREATEST ? value > *kept
                                                 : statistic == DW_LAST && !isnan(value);
        if (better || isnan(*kept)) *kept = value;
    }
}

/* Move the values below `pivot`, or else those not above it, to the front, and count them. It has no branch
 * that depends on the data. */
static int32_t partition(double *values, int32_t count, double pivot, bool with_equal) {
    int32_t front = 0;
    for (int32_t i = 0; i < count; i++) {
        double value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += (value < pivot) | (with_equal & (value == pivot));
    }
    return front;
}

/* Put the value of rank k at k, with none smaller after it (Hoare's selection). */
static void select_rank(double *values, int32_t count, int32_t k, dw_random *random) {
    for (;;) {
        double pivot = values[dw_random_below(random, count)];
        int32_t below = partition(values, count, pivot, false);
        if (k < below) {
            count = below;
            continue;
        }
        if (below == 0) {
            below = partition(values, count, pivot, true);
            if (k < below) return;
        }
        values += below;
        count -= below;
        k -= below;
    }
}

static double quantile(double *values, int32_t count, double share, dw_random *random) {
    if (count == 0) return NAN;
    double place = share * (count - 1), next = INFINITY;
    int32_t k = (int32_t)place;
    select_rank(values, count, k, random);
    if (place == k) return values[k];
    for (int32_t i = k + 1; i < count; i++) next = values[i] < next ? values[i] : next;
    return isinf(values[k]) ? values[k] : values[k] + (place - k) * (next - values[k]);
}

static dw_status quantiles(dw_task *task, const dw_row_groups *groups, const double *values, double share,
                           double *out) {
    DW_CLEANUP(dw_group_members_free) dw_group_members members = {0};
    DW_TRY(dw_row_groups_members(groups, &members));
    DW_SCRATCH double *own = dw_alloc((size_t)groups->rows, sizeof *own);
    if (!own) return DW_ENOMEM;
    dw_random random = {1};
    for (int32_t g = 0; g < groups->count; g++) {
        DW_TRY(dw_tick(task, "finding quantiles", g, groups->count));
        int32_t count = 0;
        for (int32_t at = members.first[g]; at < members.first[g + 1]; at++) {
            own[count] = values[members.rows[at]];
            count += !isnan(own[count]);
        }
        out[g] = quantile(own, count, share, &random);
    }
    return DW_OK;
}

dw_status dw_summarise(dw_task *task, const dw_row_groups *groups, const dw_column *column,
                       dw_statistic statistic, double share, dw_column *out) {
    DW_TRY(dw_column_make(out, groups->count));
    if (statistic == DW_QUANTILE) return quantiles(task, groups, column->at, share, out->at);
    if (statistic < DW_LEAST) return moments(groups, column->at, statistic, out->at);
    pick(groups, column->at, statistic, out->at);
    return DW_OK;
}
