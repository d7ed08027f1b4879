/* What goes dark when each sensor fails. */
#ifndef DW_PLACEMENT_LOSSES_H
#define DW_PLACEMENT_LOSSES_H

#include "pattern/colour.h"

/* `dark` states are lost with sensors[place]. The first `listed` of them, nearest first, are in `nearest`. */
typedef void dw_loss_fn(void *user, int32_t place, int32_t dark, const int32_t *nearest, int32_t listed);

typedef struct {
    const int32_t *sensors;
    int32_t count, limit; /* at most `limit` states are listed for each */
    int32_t *room;        /* for every state */
    dw_loss_fn *report;
    void *user;
} dw_losses;

/* Report each sensor. What the observer measures already cannot fail. Where sensors that are near in the list
 * are near in the system too, the time is far below the sum of what is lost. Nothing is allocated, so
 * `report` may leave by a jump. */
dw_status dw_find_losses(dw_task *task, dw_observer *observer, const dw_losses *losses);

#endif
