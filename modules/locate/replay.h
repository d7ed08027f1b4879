/* The model, driven by measured tank levels and pump flows, at the times of some readings.
 * Each call starts afresh, so that its answer does not depend on the calls before. */
#ifndef DW_LOCATE_REPLAY_H
#define DW_LOCATE_REPLAY_H

#include "hydraulics/derivatives.h"

/* A zeroed replay is empty. */
typedef struct {
    dw_hydraulics *solver;
    dw_linearised *tangent;
    dw_ints sites;    /* the sensors, as states */
    dw_ints switches; /* links without a meter, that controls or rules open and shut */
    dw_ints tanks;    /* those whose level is not measured */
    dw_ints leaking;  /* junctions */
    dw_matrix sieve;  /* whitens residuals, to tell how the switches stand. If empty, the model tells */
    double *demands;
    int64_t cycle; /* after which controls at elapsed times repeat */
} dw_replay;

/* The caller frees the replay, also after a failure. */
dw_status dw_replay_create(dw_task *task, dw_replay *replay, const dw_network *net, const int32_t *sites,
                           int32_t count);
void dw_replay_free(dw_replay *replay);

/* Replace the leaks. Flows at one node add up, and those at tanks and reservoirs change nothing. */
dw_status dw_replay_leaks(dw_replay *replay, const int32_t *nodes, const double *flows, int32_t count);

/* Fill `residuals` with the readings less the model's. Both have a row for each sensor and a column for each of
 * the times. A residual is NaN at a gap, where the reading drives the model, and where that has no answer. */
dw_status dw_replay_residuals(dw_task *task, dw_replay *replay, const double *times, const dw_matrix *readings,
                              dw_matrix *residuals);

/* The number of causes that dw_replay_effects knows: a leak at each node, an error in each sensor, a rise of
 * each tank that is not measured, and a rise of all demands by their own size. */
int32_t dw_replay_causes(const dw_replay *replay);

/* Fill zeroed `effects`, which has a row for each sensor and a column for each cause, with how the residuals of
 * one column of readings would change. It stays zero where the model has no answer. */
dw_status dw_replay_effects(dw_task *task, dw_replay *replay, double time, const double *readings,
                            dw_matrix *effects);

/* The same, with a column for the logarithm of each link's friction. */
dw_status dw_replay_frictions(dw_task *task, dw_replay *replay, double time, const double *readings,
                              dw_matrix *effects);

#endif
