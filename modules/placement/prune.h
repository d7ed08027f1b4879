/* Dropping the sensors that a placement can do without. */
#ifndef DW_PLACEMENT_PRUNE_H
#define DW_PLACEMENT_PRUNE_H

#include "pattern/colour.h"

/* `states`, with what the observer already measures, must observe everything. Drop each state, first
 * to last, that is not needed beside those still there, and close the gaps. Once the observer's work
 * passes `work_limit`, the rest are kept untried. The observer ends as it began. */
dw_status dw_prune(dw_task *task, dw_observer *observer, int32_t *states, int32_t *count, int64_t work_limit);

#endif
