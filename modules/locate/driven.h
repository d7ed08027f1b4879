/* The model, driven by measured tank levels and pump flows, at the times of some readings.
 * Each call starts afresh, so that its answer does not depend on the calls before. */
#ifndef DW_LOCATE_DRIVEN_H
#define DW_LOCATE_DRIVEN_H

#include "hydraulics/derivatives.h"

#define DW_PUMP_AT_REST 1e-5 /* m³/s; a meter that reads less says that its pump is off */

/* A sensor's residual follows one state of the solver, or for a tank the flows of its links. */
typedef struct {
    int32_t sensor, probe;
    double sign;
} dw_driven_term;

/* A zeroed model is empty. */
typedef struct {
    dw_hydraulics *solver;
    dw_linearised *tangent;
    dw_ints sites;  /* the sensors, as states */
    dw_ints probes; /* the states that are differentiated */
    DW_VECTOR(dw_driven_term) terms;
    dw_ints switches; /* links without a meter, that controls or rules open and shut */
    dw_ints tanks;    /* those whose level is not measured */
    dw_ints leaking;  /* junctions */
    dw_matrix sieve;  /* whitens residuals, to tell how the switches stand. If empty, the model tells */
    double *demands;
    double *free_readings; /* of the last dw_driven_solve; NaN for those that went into the model */
    int64_t cycle;         /* after which controls at elapsed times repeat, or 0; the caller sets it */
} dw_driven;

/* The caller frees the model, also after a failure. */
dw_status dw_driven_create(dw_task *task, dw_driven *model, const dw_network *net, const int32_t *sites,
                           int32_t count);
void dw_driven_free(dw_driven *model);

/* Replace the leaks. Flows at one node add up, and those at tanks and reservoirs change nothing. */
dw_status dw_driven_leaks(dw_driven *model, const int32_t *nodes, const double *flows, int32_t count);

/* Fill `residuals` with the readings less the model's. Both have a row for each sensor and a column for each
 * of the times. A residual is NaN at a gap, where the reading drives the model, and where that has no answer.
 * A tank's level drives the model, so its residual is that of its inflow, by how the level moves. */
dw_status dw_driven_residuals(dw_task *task, dw_driven *model, const double *times, const dw_matrix *readings,
                              dw_matrix *residuals);

/* Solve afresh for one column of readings. It is no failure if the model has no answer. */
dw_status dw_driven_solve(dw_task *task, dw_driven *model, double time, const double *readings, bool *solved);

/* Whether a sensor is on a pump, or on a tank or reservoir. */
bool dw_is_on_pump(const dw_driven *model, int32_t sensor);
bool dw_is_on_source(const dw_driven *model, int32_t sensor);

#endif
