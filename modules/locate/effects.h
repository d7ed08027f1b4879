/* How the residuals of a driven model would change with a leak, a wrong sensor or a wrong pipe. */
#ifndef DW_LOCATE_EFFECTS_H
#define DW_LOCATE_EFFECTS_H

#include "locate/driven.h"

/* The number of causes that dw_driven_effects knows: a leak at each node, an error in each sensor, a rise of
 * each tank that is not measured, and a rise of all demands by their own size. */
int32_t dw_driven_causes(const dw_driven *model);

/* Fill zeroed `effects`, which has a row for each sensor and a column for each cause, with how the residuals
 * of one column of readings would change. It stays zero where the model has no answer. */
dw_status dw_driven_effects(dw_task *task, dw_driven *model, double time, const double *readings,
                            dw_matrix *effects);

/* The same, with a column for the logarithm of each link's friction. */
dw_status dw_driven_frictions(dw_task *task, dw_driven *model, double time, const double *readings,
                              dw_matrix *effects);

#endif
