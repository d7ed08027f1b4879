/* How the residuals of a replay would change with a leak, a wrong sensor or a wrong pipe. */
#ifndef DW_LOCATE_EFFECTS_H
#define DW_LOCATE_EFFECTS_H

#include "locate/replay.h"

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
