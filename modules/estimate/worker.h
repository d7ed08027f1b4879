/* One thread's solver, and the work on one time. */
#ifndef DW_ESTIMATE_WORKER_H
#define DW_ESTIMATE_WORKER_H

#include "estimate/fit.h"
#include "hydraulics/derivatives.h"
#include "hydraulics/drive.h"
#include "matrix/blas.h"

#include <math.h>
#include <string.h>

struct dw_worker {
    dw_fit *fit;
    const dw_blas *blas;
    dw_hydraulics *solver;
    dw_linearised *sensed;
    int32_t time, version;
    const double *readings;
    double *lasting, *passing; /* the quantities' values */
    double *asked, *use, *demand,
        *rise;               /* by node: the model's demand, its factor, the result; a source's rise */
    double *loss, *shift;    /* by link: its added loss, and the change of its setting */
    bool *forced;            /* by sensor */
    double *modelled, *gain; /* by sensor */
    double *slopes;          /* sensors by passing unknowns, each column times its prior's deviation */
    double *factor;          /* the lower Cholesky factor of the readings' covariance, given what lasts */
    double *inverse;         /* of that covariance */
    double *misfit, *weights, *trial, *aim;
};

static inline bool dw_is_read(const dw_worker *w, int32_t sensor) {
    return isfinite(w->readings[sensor] - w->modelled[sensor]);
}

/* moment.c: the model at one time. */

/* Take the fit's lasting values, or none at all, and go to a time. The next solve starts cold. */
void dw_go_to_time(dw_worker *w, int32_t time, bool bare);

/* Solve with these passing values (NULL for none), and fill `modelled`. A solve that fails gives DW_EFILE or
 * DW_EARGUMENT. */
dw_status dw_evaluate(dw_task *task, dw_worker *w, const double *values);

/* The head or flow at a site, without the faults of any sensor there. */
double dw_state_value(const dw_worker *w, int32_t state);

/* A quantity as a cause in the solver. False if it has no effect there at present. */
bool dw_cause_of(const dw_worker *w, const dw_quantity *q, double value, dw_cause *cause, int32_t *index,
                 double *rate);

static inline bool dw_is_of_reading(const dw_quantity *q) {
    return q->kind == DW_FIT_OFFSET || q->kind == DW_FIT_GAIN;
}

/* How far such a quantity moves its own sensor's reading. */
double dw_reading_rate(const dw_worker *w, const dw_quantity *q);

/* After dw_evaluate: fill `slopes`, and unless it is NULL, `lasting`, with columns `stride` apart. */
dw_status dw_differentiate(dw_task *task, dw_worker *w, double *lasting, size_t stride);

/* passing.c: the fit of one time. */

typedef struct {
    double *values; /* of the passing unknowns */
    double *extra;  /* by sensor: the variance added to an outlier's */
    double cost;    /* twice the negative log posterior, or infinity if the model cannot be solved */
    double promise; /* how much of it the next step would hope to save */
} dw_moment;

static inline bool dw_is_unsolved(dw_status status) {
    return status == DW_EFILE || status == DW_EARGUMENT || status == DW_EINTERNAL;
}

/* After dw_differentiate: fill `factor`, and `misfit` with the readings less the model at zero passing
 * values. */
dw_status dw_weigh_readings(dw_task *task, dw_worker *w, const dw_moment *moment);

/* The variance to add to a reading that lies `miss` from what the others predict, with that `variance`. */
double dw_outlier_variance(double miss, double variance);

/* Improve a moment by at most `steps` steps. With `settle`, outliers are found anew, and the worker is left
 * differentiated and weighed at the result, with `inverse` and `weights`. */
dw_status dw_fit_moment(dw_task *task, dw_worker *w, int32_t time, dw_moment *moment, int32_t steps,
                        bool settle);

/* The same, but also try each doubtful pump or valve the other way, and keep in the guesses what fits better.
 */
dw_status dw_fit_switches(dw_task *task, dw_worker *w, int32_t time, dw_moment *moment, dw_moment *spare,
                          int32_t steps, bool settle);

dw_status dw_take_moment(dw_arena *arena, const dw_fit *fit, dw_moment *moment);
void dw_copy_moment(const dw_fit *fit, dw_moment *to, const dw_moment *from);

#endif
