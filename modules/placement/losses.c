#include "placement/losses.h"

#include "placement/prune.h"

typedef struct {
    dw_task *task;
    dw_observer *observer;
    const dw_losses *losses;
    int32_t observed; /* with every sensor */
} walk;

/* Measuring the missing sensor again shows what was lost with it. With one run, that can be counted without.
 */
static dw_status report_loss(void *user, int32_t place) {
    const walk *w = user;
    const dw_losses *losses = w->losses;
    dw_observer *observer = w->observer;
    int32_t dark, sensor = losses->sensors[place];
    if (observer->run_count == 1) {
        dark = w->observed - dw_observed_count(observer);
        dw_preview(&observer->runs[0], sensor, losses->limit, losses->room);
    } else {
        dw_mark mark = dw_observer_mark(observer);
        dark = dw_observe_listing(observer, sensor, losses->room);
        dw_observer_undo(observer, mark);
    }
    losses->report(losses->user, place, dark, losses->room, dark < losses->limit ? dark : losses->limit);
    return dw_poll(w->task, "failing each sensor", place, losses->count);
}

dw_status dw_find_losses(dw_task *task, dw_observer *observer, const dw_losses *losses) {
    dw_mark mark = dw_observer_mark(observer);
    dw_observe(observer, losses->sensors, losses->count);
    walk w = {task, observer, losses, dw_observed_count(observer)};
    dw_observer_undo(observer, mark);
    return dw_each_without(observer, losses->sensors, losses->count, report_loss, &w);
}
