/* Trying a placement without each of its sensors. */
#ifndef DW_PLACEMENT_PRUNE_H
#define DW_PLACEMENT_PRUNE_H

#include "pattern/colour.h"

/* `states`, with what the observer already measures, must observe everything. Drop each state, first
 * to last, that is not needed beside those still there, and close the gaps. Once the observer's work
 * passes `work_limit`, the rest are kept untried. The observer ends as it began. */
void dw_prune(dw_observer *observer, int32_t *states, int32_t *count, int64_t work_limit);

typedef dw_status dw_absence_fn(void *user, int32_t place);

/* For each place in `states`, call `visit` while the observer measures all the others too. Any status
 * but DW_OK ends it. The observer ends as it began. */
dw_status dw_each_without(dw_observer *observer, const int32_t *states, int32_t count, dw_absence_fn *visit,
                          void *user);

/* The same, but only for the places whose absence is felt: where the observer falls short of `goal`. */
dw_status dw_each_missed(dw_observer *observer, const int32_t *states, int32_t count, dw_mark goal,
                         dw_absence_fn *visit, void *user);

#endif
