#include "faults/events.h"

#include "graph/sets.h"

#include <math.h>

/* A run of one unknown, on one side of zero, as far as it has come. */
typedef struct {
    dw_event event;
    int32_t steps;
    double furthest, margin; /* `margin` sums how far the near end is beyond half the threshold */
    double threshold;        /* summed, like the rest */
    double x, xx, xy, yy;    /* for a line through the middles y against the steps x */
} run;

static void extend(run *r, int32_t step, dw_range range, double threshold, double duration) {
    dw_event *event = &r->event;
    double far = event->sign > 0 ? range.high : -range.low, near = event->sign > 0 ? range.low : -range.high;
    if (r->steps++ == 0) event->first = step;
    if (far > r->furthest) event->peak = step;
    event->last = step;
    event->size = (dw_range){event->size.low + range.low, event->size.high + range.high};
    event->volume.low += duration * range.low;
    event->volume.high += duration * range.high;
    r->furthest = fmax(r->furthest, far);
    r->margin += near - threshold / 2;
    r->threshold += threshold;
    double x = step - event->first, y = (range.low + range.high) / 2;
    r->x += x;
    r->xx += x * x;
    r->xy += x * y;
    r->yy += y * y;
}

/* A rising line explains most of the change, and it rises by more than half the size and the threshold. */
static bool is_trending(const run *r) {
    double n = r->steps, y = (r->event.size.low + r->event.size.high) / 2;
    if (n < 4) return false;
    double xx = r->xx - r->x * r->x / n, xy = r->xy - r->x * y / n, yy = r->yy - y * y / n;
    double rise = r->event.sign * xy / xx * (r->event.last - r->event.first);
    return xy * xy > 0.8 * xx * yy && rise > fmax(fabs(y) / 2, r->threshold) / n;
}

/* A run, and what it was at its last step beyond the threshold. */
typedef struct {
    run open, kept;
} watch;

static dw_status finish(watch *w, dw_events *events) {
    const run *r = &w->kept;
    if (r->steps > 0) {
        dw_event event = r->event;
        event.size = (dw_range){event.size.low / r->steps, event.size.high / r->steps};
        event.certain = r->margin > 0;
        event.trending = is_trending(r);
        DW_TRY(DW_PUSH(*events, event));
    }
    *w = (watch){0};
    return DW_OK;
}

/* Give each zone the widest thresholds of those that it is merged with. */
static void share_thresholds(const dw_graph *meters, const uint8_t *standings, int32_t *sets,
                             dw_range *limits) {
    int32_t zones = meters->vertices - 1;
    for (int32_t zone = 0; zone < zones; zone++) sets[zone] = -1;
    for (int32_t meter = 0; meter < meters->edges; meter++) {
        dw_edge ends = meters->ends[meter];
        if (standings[zones + meter] == DW_MISSING && ends.from < zones && ends.to < zones)
            dw_join_sets(sets, ends.from, ends.to);
    }
    for (int32_t zone = 0; zone < zones; zone++) {
        dw_range *shared = &limits[dw_set_leader(sets, zone)];
        *shared = (dw_range){fmin(shared->low, limits[zone].low), fmax(shared->high, limits[zone].high)};
    }
    for (int32_t zone = 0; zone < zones; zone++) limits[zone] = limits[dw_set_leader(sets, zone)];
}

dw_status dw_find_events(dw_task *task, const dw_graph *meters, const dw_estimates *estimates,
                         const dw_range *thresholds, const double *durations, dw_events *events) {
    size_t unknowns = (size_t)estimates->unknowns;
    DW_SCRATCH watch *watches = dw_alloc(2 * unknowns, sizeof *watches);
    DW_SCRATCH dw_range *limits = dw_alloc(unknowns, sizeof *limits);
    DW_SCRATCH int32_t *sets = dw_new_sets(estimates->zones);
    if (!watches || !limits || !sets) return DW_ENOMEM;
    for (int32_t step = 0; step < estimates->steps; step++) {
        const dw_range *ranges = estimates->ranges + dw_estimate_place(estimates, step, 0);
        const uint8_t *standings = estimates->standings + dw_estimate_place(estimates, step, 0);
        memcpy(limits, thresholds, unknowns * sizeof *limits);
        if (memchr(standings, DW_MISSING, unknowns)) share_thresholds(meters, standings, sets, limits);
        for (int32_t side = 0; side < 2 * estimates->unknowns; side++) {
            int32_t unknown = side / 2, sign = side % 2 ? 1 : -1;
            dw_range range = ranges[unknown];
            double threshold = sign > 0 ? limits[unknown].high : -limits[unknown].low;
            double far = sign > 0 ? range.high : -range.low;
            run *r = &watches[side].open;
            if (standings[unknown] > DW_PROPAGATED || isnan(far)) continue;
            if (far > (r->steps > 0 ? threshold / 2 : threshold)) {
                r->event.unknown = unknown;
                r->event.sign = sign;
                r->event.propagated |= standings[unknown] == DW_PROPAGATED;
                extend(r, step, range, threshold, durations[step]);
                if (far > threshold) watches[side].kept = *r;
            } else if (r->steps > 0) {
                DW_TRY(finish(&watches[side], events));
            }
        }
        if (step % 256 == 255) DW_TRY(dw_poll(task, "finding events", step, estimates->steps));
    }
    for (size_t side = 0; side < 2 * unknowns; side++) DW_TRY(finish(&watches[side], events));
    return DW_OK;
}
