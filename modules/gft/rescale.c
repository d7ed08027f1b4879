#include "gft/rescale.h"

#include <math.h>

enum { FEWEST_SENSORS = 8, POWER_STEPS = 4 };
static const double CONVINCING = 10.8; /* twice a log-likelihood ratio that chance gives once in 1,000 */
static const double TRUST = 4;         /* the prior's own size counts as this many sensors */

/* Sums over the sensors of their means over time. */
typedef struct {
    double sensors, squares, logs, least;
} evidence;

static evidence weigh(const dw_matrix *errors, const dw_matrix *deviations, double power) {
    evidence sum = {.least = INFINITY};
    for (int32_t s = 0; s < errors->columns; s++) {
        double times = 0, squares = 0, logs = 0;
        for (int32_t t = 0; t < errors->rows; t++) {
            double error = DW_AT(errors, t, s), deviation = DW_AT(deviations, t, s);
            if (!(isfinite(error) && isfinite(deviation) && deviation > 0)) continue;
            double log_variance = 2 * power * log(deviation);
            times++, logs += log_variance, squares += error * error * exp(-log_variance);
            sum.least = fmin(sum.least, deviation);
        }
        if (times > 0) sum.sensors++, sum.squares += squares / times, sum.logs += logs / times;
    }
    return sum;
}

/* Minus twice the Gaussian log-likelihood at the best factor, but for a constant. */
static double surprise(evidence e) { return e.logs + e.sensors * log(e.squares / e.sensors); }

dw_scaling dw_fit_scaling(const dw_matrix *errors, const dw_matrix *deviations) {
    evidence plain = weigh(errors, deviations, 1);
    dw_scaling best = {1, 1, plain.least};
    if (plain.sensors < FEWEST_SENSORS || !(plain.squares > 0)) return best;
    /* A prior of the right shape is only ever widened: sensors show little of what lies between them. */
    best.factor = fmax(sqrt((plain.squares + TRUST) / (plain.sensors + TRUST)), 1);
    double least = surprise(plain) - CONVINCING;
    for (int step = 0; step < POWER_STEPS; step++) {
        double power = (double)step / POWER_STEPS;
        evidence bent = weigh(errors, deviations, power);
        if (!(surprise(bent) < least)) continue;
        least = surprise(bent);
        best = (dw_scaling){sqrt(bent.squares / bent.sensors), power, plain.least};
    }
    return best;
}

void dw_apply_scaling(dw_scaling scaling, dw_matrix *deviations) {
    double slope = scaling.factor * pow(scaling.least, scaling.power - 1);
    for (size_t k = 0; k < dw_matrix_count(deviations); k++) {
        double old = deviations->at[k];
        bool bends = scaling.power < 1 && old > scaling.least;
        deviations->at[k] = bends ? scaling.factor * pow(old, scaling.power) : slope * old;
    }
}
