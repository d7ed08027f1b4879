#include "readings/totaliser.h"

#include <math.h>

enum { ENOUGH_STEPS = 8, LONGEST_STEPS = 3 };
enum {
    USUAL_RESETS = 2
}; /* after so many it is a daily count, which may end near a round number by chance */
/* Each is so many times the fastest flow so far. */
static const double ROLLOVER_MARGIN = 2, BACKFLOW_MARGIN = 1.5, RETURN_MARGIN = 5, LEAP_MARGIN = 50;

typedef struct {
    double fastest;      /* rise a second */
    int32_t steps;       /* in which the count moved */
    double before_reset; /* the count before a fall in the last step, or NaN */
    bool leapt;          /* in the last step */
    dw_totaliser_events events;
} meter;

/* The rise if the count has passed a power of ten, or the end of 16, 24, 31 or 32 bits; else NaN. */
static double rise_over_top(double from, double to, double most) {
    const double tops[] = {pow(10, floor(log10(from)) + 1), 0x1p16, 0x1p24, 0x1p31, 0x1p32};
    for (int32_t i = 0; i < DW_COUNT(tops) && to >= 0; i++) {
        for (int decimals = 0; decimals <= (tops[i] >= 0x1p31 && i > 0 ? 3 : 0); decimals++) {
            double top = tops[i] / pow(10, decimals);
            if (top > from && top - from + to <= most) return top - from + to;
        }
    }
    return NAN;
}

/* A small fall is flow the other way. */
static double judge_fall(meter *m, double from, double to, double seconds) {
    double usual = m->fastest * seconds;
    if (to > from - to && (m->steps == 0 ? from - to < from / 100 : from - to <= BACKFLOW_MARGIN * usual))
        return to - from;
    double most = m->steps > 0 ? ROLLOVER_MARGIN * usual : from / 100;
    double rise = m->events.resets < USUAL_RESETS ? rise_over_top(from, to, most) : NAN;
    m->events.rollovers += !isnan(rise);
    m->events.resets += isnan(rise);
    return rise;
}

/* A count that drops out and comes back, or a new meter's, leaps. Two leaps in a row are a true flow. */
static double judge_rise(meter *m, double from, double to, double seconds) {
    bool back = to >= m->before_reset && to - from > RETURN_MARGIN * m->fastest * seconds;
    bool leaps = m->steps >= ENOUGH_STEPS && !m->leapt && to - from > LEAP_MARGIN * m->fastest * seconds;
    m->leapt = leaps;
    m->events.resets += leaps && !back;
    return back || leaps ? NAN : to - from;
}

static double flow_between(meter *m, double from, double to, double seconds) {
    double rise = to < from ? judge_fall(m, from, to, seconds) : judge_rise(m, from, to, seconds);
    if (to != from) m->before_reset = to < from && isnan(rise) ? from : NAN;
    if (isnan(rise) || rise == 0) return rise;
    m->fastest = fmax(m->fastest, fabs(rise) / seconds);
    m->steps++;
    return rise / seconds;
}

/* Within an hour that the clock repeats, the order of the counts is lost. */
static bool is_repeated(const dw_track *track, int32_t i) {
    return track->at[i].second || (i + 1 < track->count && track->at[i + 1].second);
}

dw_totaliser_events dw_track_differentiate(dw_track *track, int64_t step) {
    meter m = {.before_reset = NAN};
    for (int32_t i = 0; i + 1 < track->count; i++) {
        dw_sample *now = &track->at[i], *next = now + 1;
        int64_t seconds = next->time - now->time;
        bool known =
            !isnan(now->value) && !isnan(next->value) && seconds > 0 && seconds <= LONGEST_STEPS * step;
        known = known && !is_repeated(track, i) && !is_repeated(track, i + 1);
        now->value = known ? flow_between(&m, now->value, next->value, (double)seconds) : NAN;
    }
    if (track->count > 0) track->count--;
    return m.events;
}
