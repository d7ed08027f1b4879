/* A hydraulic model fitted to readings. Some unknowns last, and the others pass with each time. All have
 * Gaussian priors about 0, whose scales are learnt from the readings by marginal likelihood. The results do
 * not depend on the number of threads. */
#ifndef DW_ESTIMATE_FIT_H
#define DW_ESTIMATE_FIT_H

#include "hydraulics/arena.h"
#include "matrix/dense.h"
#include "network/network.h"

/* The posterior is given by this many draws. */
enum { DW_DRAWS = 64 };

/* What the unknowns move. */
typedef enum {
    DW_FIT_FRICTION, /* the logarithm of a factor on a pipe's friction */
    DW_FIT_THROTTLE, /* a valve loses expm1(this) metres more at its usual flow */
    DW_FIT_USE,      /* the logarithm of a factor on a junction's demand */
    DW_FIT_DRAW,     /* a junction's extra demand, as a share of its usual one */
    DW_FIT_HEAD,     /* of a source */
    DW_FIT_SETTING,  /* of a valve */
    DW_FIT_LOSS,     /* across a pump or valve, whatever its flow */
    DW_FIT_FLOW,     /* through a sensor's link beyond what it reads, while that drives the link */
    DW_FIT_OFFSET,   /* what a sensor reads too much */
    DW_FIT_GAIN,     /* the share that a sensor reads too much */
    DW_FIT_DATUM /* what is added to a node's head in the results; loggers share it through their offsets */
} dw_quantity_kind;

/* Its value is a weighted sum of some unknowns. */
typedef struct {
    int32_t kind, index; /* of a node, link or sensor */
    dw_span members;
} dw_quantity;

/* Unknowns whose priors share a scale. */
typedef struct {
    double usual, spread; /* the standard deviation before and after learning */
    double most;          /* a limit to learning it, or 0 */
    bool fixed, long_tailed, logarithmic, of_demands;
    bool may_vanish; /* a sound model has none of it, so its scale is free to fall */
    double gross;    /* the spread of one that is found to be at fault, or 0 if none can be */
    double penalty;  /* the log odds against such a fault */
    bool one_sided;  /* a fault is above 0 */
} dw_family;

typedef struct {
    int32_t family;
    double tail;   /* a factor on its variance, learnt where the family has long tails */
    double centre; /* of its prior: 0, unless it has been found to shut its link */
    bool at_fault;
    double reach;    /* the chi² by which a value of 1 would move the readings */
    double evidence; /* the log likelihood ratio for a fault */
} dw_unknown;

typedef struct {
    dw_quantity *quantities;
    dw_unknown *unknowns;
    dw_family *families;
    int32_t *members;
    double *weights; /* by member */
    int32_t quantity_count, count, family_count;
} dw_unknowns;

static inline double dw_quantity_value(const dw_unknowns *set, int32_t quantity, const double *values) {
    dw_span members = set->quantities[quantity].members;
    double sum = 0;
    for (int32_t i = members.first; i < members.first + members.count; i++)
        sum += set->weights[i] * (values[set->members[i]] + set->unknowns[set->members[i]].centre);
    return sum;
}

static inline double dw_prior_variance(const dw_unknowns *set, int32_t j) {
    const dw_unknown *u = &set->unknowns[j];
    const dw_family *family = &set->families[u->family];
    return family->spread * family->spread * u->tail + (u->at_fault ? family->gross * family->gross : 0);
}

typedef struct {
    int32_t state;       /* as in hydraulics/derivatives.h */
    double noise, least; /* a standard deviation, and a floor for learning it */
    bool fixed;
    double unit;  /* noises are compared in this unit: a metre, or the meter's usual flow */
    bool drives;  /* it overrules its tank's level, or its pump's or valve's flow */
    double still; /* a pump whose flow is no more than this is off */
} dw_sensor;

typedef struct dw_worker dw_worker;

/* Fill in the first part, with arrays from the arena, and call dw_fit_start. A zeroed fit is empty. */
typedef struct {
    dw_arena arena;
    dw_sensor *sensors; /* links that are driven come in the order of driving */
    int32_t sensor_count, time_count;
    int64_t *times, cycle; /* as for dw_jump_to */
    double *readings;      /* a column of sensors for each time; NaN is a gap */
    dw_unknowns lasting, passing;
    uint64_t seed;

    const dw_network *net;
    dw_worker *workers;
    int32_t worker_count;
    /* What the model would have at each time, given the levels and flows that are measured. */
    int32_t *sources, source_count, *switches, switch_count, *switch_of;
    double *guessed_heads;
    dw_action *guessed_orders;
    bool *may_flip;                    /* by switch: the model may be wrong about whether it is shut */
    double *usual_demand, *usual_flow; /* by node and by link */
    int32_t *datum_of;                 /* by node: its lasting quantity of that kind, or DW_NONE */
    double *values;                    /* of the lasting unknowns */
    int32_t version;                   /* of those */
    double *lasting_draws;             /* by quantity: departures from its value */
    double *passing_draws,
        *noise_draws; /* from the priors: by quantity, and by sensor in units of its noise */
    int32_t rounds;
} dw_fit;

/* Make the solvers and the guesses. With `imagine`, the readings become what the model says. */
dw_status dw_fit_start(dw_task *task, dw_fit *fit, const dw_network *net, bool imagine);
void dw_fit_free(dw_fit *fit);

/* Fit the lasting unknowns and the scales at some times together, in at most `rounds` steps of Gauss and
 * Newton, and draw from the posterior. Time O(rounds * (sensors * times)² * unknowns). */
dw_status dw_fit_lasting(dw_task *task, dw_fit *fit, const int32_t *times, int32_t count, int32_t rounds);

/* Each matrix has a row for each time asked for. A time that fails is NaN throughout. */
typedef struct {
    const int32_t *times, *states;
    double local_error;             /* m, a further deviation of every junction's head */
    dw_matrix *values, *deviations; /* a column for each of `states`; `deviations` may be NULL */
    dw_matrix *modelled, *bare;     /* a column for each sensor: after the fit, and with no unknowns at all */
    dw_matrix *surprise;            /* its reading less what the others at that time make of it */
    dw_matrix *demands;             /* NULL, or a column for each node */
    dw_matrix *draws; /* NULL, or for one time alone: departures of the states, with a column for each draw */
} dw_fitted_states;

/* Fit each time alone, after dw_fit_lasting. */
dw_status dw_fit_states(dw_task *task, dw_fit *fit, const dw_fitted_states *wanted);

#endif
