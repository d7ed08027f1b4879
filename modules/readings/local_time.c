#include "readings/local_time.h"

#include <math.h>

enum { MINUTE = 60, DAY = 86400, LONGEST_REPEAT = 7200 };

/* The last period that starts by `time`. `near` is tried first. */
static int32_t period_at(const dw_time_zone *zone, double time, int32_t near) {
    if (zone->starts[near] <= time && (near + 1 == zone->count || time < zone->starts[near + 1])) return near;
    int32_t low = 0, high = zone->count - 1;
    while (low < high) {
        int32_t middle = (low + high + 1) / 2;
        if (zone->starts[middle] <= time)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* What has been seen of the hour that the clock repeats at the start of `period`. */
typedef struct {
    int32_t period;
    int64_t last;
    bool gone_back;
    bool seen[LONGEST_REPEAT];
} repeat;

static bool is_second_pass(repeat *hour, int32_t period, int64_t clock) {
    if (hour->period != period) *hour = (repeat){.period = period, .last = clock};
    bool *seen = &hour->seen[(uint64_t)clock % LONGEST_REPEAT];
    hour->gone_back |= clock < hour->last;
    bool second = hour->gone_back || *seen;
    *seen = true;
    hour->last = clock;
    return second;
}

/* The period in which the clock shows that time, or -1 if it never does. */
static int32_t period_of_clock(const dw_time_zone *zone, int64_t clock, int32_t near, repeat *hour) {
    int32_t early = period_at(zone, (double)(clock - DAY), near),
            late = period_at(zone, (double)(clock + DAY), near);
    if (early == late) return early;
    bool fits_early = period_at(zone, (double)clock - zone->offsets[early], early) == early;
    bool fits_late = period_at(zone, (double)clock - zone->offsets[late], late) == late;
    if (fits_early && fits_late) return is_second_pass(hour, late, clock) ? late : early;
    return fits_early ? early : fits_late ? late : -1;
}

int32_t dw_track_place(dw_track *track, const dw_time_zone *zone) {
    repeat hour = {.period = -1};
    int32_t kept = 0, lost = 0, near = 0;
    for (int32_t i = 0; i < track->count; i++) {
        dw_sample sample = track->at[i];
        bool local = sample.offset == DW_NO_OFFSET;
        int32_t period = local ? period_of_clock(zone, sample.time, near, &hour)
                               : period_at(zone, (double)sample.time, near);
        if (period < 0) {
            lost += !isnan(sample.value);
            continue;
        }
        near = period;
        sample.offset = lround(zone->offsets[period] / MINUTE);
        if (local) sample.time -= MINUTE * sample.offset;
        track->at[kept++] = sample;
    }
    track->count = kept;
    return lost;
}
