#include "readings/track.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum { MINUTE = 60, HOUR = 3600, DAY = 86400, FIRST_VALUES = 16 };

void dw_track_free(dw_track *track) {
    dw_free(track->at);
    *track = (dw_track){0};
}

static int64_t floor_divide(int64_t a, int64_t b) { return a / b - (a % b < 0); }

/* The seconds to add to a date in order to exchange its day and its month. */
static int64_t swap_shift(int64_t day) {
    time_t midnight = day * DAY;
    struct tm parts;
    gmtime_r(&midnight, &parts);
    struct tm swapped = {.tm_year = parts.tm_year, .tm_mon = parts.tm_mday - 1, .tm_mday = parts.tm_mon + 1};
    return timegm(&swapped) - midnight;
}

/* Most steps decide, since a file may start with a stray row. */
static bool runs_backwards(const dw_track *track) {
    int64_t rises = 0;
    for (int32_t i = 1; i < track->count; i++)
        rises += (track->at[i].time > track->at[i - 1].time) - (track->at[i].time < track->at[i - 1].time);
    return rises < 0;
}

void dw_track_settle(dw_track *track, bool month_first, char grouping) {
    int64_t last_day = INT64_MIN, shift = 0;
    for (int32_t i = 0; i < track->count; i++) {
        dw_sample *sample = &track->at[i];
        if (month_first && sample->swappable) {
            int64_t day = floor_divide(sample->time, DAY) - sample->next_day;
            if (day != last_day) shift = swap_shift(day);
            last_day = day;
            sample->time += shift;
        }
        if (sample->offset != DW_NO_OFFSET) sample->time -= MINUTE * sample->offset;
        if ((sample->by_comma && grouping == ',') || (sample->by_point && grouping == '.'))
            sample->value = round(1000 * sample->value);
    }
    for (int32_t i = 0, j = runs_backwards(track) ? track->count - 1 : 0; i < j; i++, j--) {
        dw_sample kept = track->at[i];
        track->at[i] = track->at[j];
        track->at[j] = kept;
    }
}

dw_status dw_track_append(dw_track *track, dw_track *other) {
    if (other->count == 0) return DW_OK;
    DW_TRY(DW_RESERVE(*track, other->count));
    memcpy(track->at + track->count, other->at, (size_t)other->count * sizeof *other->at);
    track->count += other->count;
    dw_track_free(other);
    return DW_OK;
}

static void merge_sort(dw_sample *samples, int32_t count, dw_sample *spare) {
    if (count < 2) return;
    int32_t half = count / 2;
    merge_sort(samples, half, spare);
    merge_sort(samples + half, count - half, spare);
    if (samples[half - 1].time <= samples[half].time) return;
    memcpy(spare, samples, (size_t)half * sizeof *spare);
    for (int32_t left = 0, right = half, to = 0; left < half; to++)
        samples[to] =
            right < count && samples[right].time < spare[left].time ? samples[right++] : spare[left++];
}

dw_status dw_track_sort(dw_track *track) {
    int32_t sorted = 1;
    while (sorted < track->count && track->at[sorted - 1].time <= track->at[sorted].time) sorted++;
    if (sorted >= track->count) return DW_OK;
    DW_SCRATCH dw_sample *spare = dw_alloc((size_t)track->count / 2, sizeof *spare);
    if (!spare) return DW_ENOMEM;
    merge_sort(track->at, track->count, spare);
    return DW_OK;
}

int32_t dw_track_drop_qualities(dw_track *track, const bool bad[DW_QUALITIES]) {
    int32_t dropped = 0;
    for (int32_t i = 0; i < track->count; i++) {
        if (!bad[track->at[i].quality] || isnan(track->at[i].value)) continue;
        track->at[i].value = NAN;
        dropped++;
    }
    return dropped;
}

typedef enum { ORDINARY, POSSIBLE, LIKELY, CERTAIN } suspicion;

/* Rows of nines, and the ends of the ranges of 16 and 32 bits, perhaps scaled by a power of ten. */
static suspicion suspect(double value) {
    static const double likely[] = {999.9,     999.99,   999.999,    9999,       9999.9,    9999.99,
                                    9999.999,  99999,    99999.9,    999999,     9999999,   99999999,
                                    999999999, 32767,    32768,      65535,      3276.7,    3276.8,
                                    6553.5,    99999.99, 2147483647, 2147483648, 4294967295};
    static const double possible[] = {327.67, 327.68, 655.35, 999, 8888, 7777,
                                      6999,   7999,   1e5,    1e6, 1e7,  1e8};
    double size = fabs(value);
    if (!(size >= 99)) return ORDINARY;
    if (size >= 1e20) return CERTAIN;
    if (value == -99 || value == -99.9 || value == -99.99 || value == -999) return LIKELY;
    for (int32_t i = 0; i < DW_COUNT(likely); i++)
        if (fabs(size - likely[i]) < 4e-4) return LIKELY; /* it may have passed through 32 bits */
    for (int32_t i = 0; i < DW_COUNT(possible); i++)
        if (size == possible[i]) return POSSIBLE;
    if (size >= 1e9) return POSSIBLE;
    return ORDINARY;
}

typedef struct {
    double low, high;
} range;

static void widen(range *seen, double value) {
    if (value < seen->low) seen->low = value;
    if (value > seen->high) seen->high = value;
}

static bool is_sentinel(double value, range seen) {
    suspicion level = suspect(value);
    if (level == ORDINARY || level == CERTAIN) return level == CERTAIN;
    if (seen.low > seen.high) return level == LIKELY;
    double largest = fmax(fabs(seen.low), fabs(seen.high));
    double margin = level == LIKELY ? fmax(seen.high - seen.low, largest / 10) : 2 * largest;
    return value < seen.low - margin || value > seen.high + margin || (value < 0 && seen.low >= 0);
}

static bool is_among(double value, const double *list, int32_t count) {
    for (int32_t i = 0; i < count; i++)
        if (value == list[i]) return true;
    return false;
}

int32_t dw_track_drop_sentinels(dw_track *track, const double *given, int32_t count, bool positive,
                                double *first) {
    range seen = {INFINITY, -INFINITY};
    for (int32_t i = 0, found = 0; i < track->count && found < FIRST_VALUES; i++) {
        double value = track->at[i].value;
        if (isnan(value) || suspect(value) != ORDINARY || is_among(value, given, count)) continue;
        widen(&seen, value);
        found++;
    }
    int32_t dropped = 0;
    for (int32_t i = 0; i < track->count; i++) {
        double *value = &track->at[i].value;
        bool lone_minus_one = *value == -1 && positive && i >= FIRST_VALUES && seen.low > 0;
        if (is_among(*value, given, count) || is_sentinel(*value, seen) || lone_minus_one) {
            if (dropped++ == 0) *first = *value;
            *value = NAN;
        }
        widen(&seen, *value);
    }
    return dropped;
}

/* Clocks go back between 23:00 and 4:00, wherever they do. */
static bool may_repeat(int64_t time) { return time + HOUR - DAY * floor_divide(time + HOUR, DAY) < 5 * HOUR; }

static bool are_close(double a, double b) { return fabs(a - b) <= 1e-9 * fabs(a); }

dw_repeats dw_track_drop_repeats(dw_track *track, bool local_clock) {
    dw_repeats found = {0};
    int32_t kept = 0;
    for (int32_t i = 0; i < track->count; i++) {
        dw_sample sample = track->at[i], *last = kept > 0 ? &track->at[kept - 1] : NULL;
        if (!last || last->time != sample.time) {
            track->at[kept++] = sample;
        } else if (isnan(last->value) || isnan(sample.value)) {
            if (isnan(last->value)) last->value = sample.value;
        } else if (are_close(last->value, sample.value) ||
                   (last->second && are_close(last[-1].value, sample.value))) {
            last->twice = true;
            found.duplicates++;
        } else if (local_clock && !last->second && may_repeat(sample.time)) {
            found.repeats += !sample.second;
            sample.second = true;
            track->at[kept++] = sample;
        } else {
            if (found.conflicts++ == 0) found.first_conflict = sample.time;
            last->value = sample.value;
        }
    }
    track->count = kept;
    return found;
}

void dw_track_scale(dw_track *track, double factor, double added) {
    for (int32_t i = 0; i < track->count; i++) track->at[i].value = track->at[i].value * factor + added;
}

typedef struct {
    dw_track done;
    double weight; /* of the values in the last sample of `done`, which holds their mean */
} averaging;

static dw_status add_to_mean(averaging *mean, dw_sample sample, int64_t time, double weight) {
    if (mean->done.count == 0 || mean->done.at[mean->done.count - 1].time != time) {
        DW_TRY(DW_PUSH(mean->done, (dw_sample){.value = NAN, .time = time, .offset = sample.offset}));
        mean->weight = 0;
    }
    if (isnan(sample.value)) return DW_OK;
    double *value = &mean->done.at[mean->done.count - 1].value;
    *value = mean->weight == 0 ? sample.value
                               : *value + (sample.value - *value) * weight / (mean->weight + weight);
    mean->weight += weight;
    return DW_OK;
}

static void free_averaging(averaging *mean) { dw_track_free(&mean->done); }

dw_status dw_track_snap(dw_track *track, int64_t step, int64_t phase, int64_t lead, int32_t *moved) {
    DW_CLEANUP(free_averaging) averaging mean = {0};
    *moved = 0;
    for (int32_t i = 0; i < track->count; i++) {
        dw_sample sample = track->at[i];
        int64_t before = phase + step * floor_divide(sample.time - lead - phase, step);
        int64_t past = sample.time - lead - before;
        double weight = 2 * past == step ? 0.5 : 1;
        bool repeated = i > 0 && track->at[i - 1].time == sample.time;
        if (2 * past <= step && !(repeated && weight < 1)) DW_TRY(add_to_mean(&mean, sample, before, weight));
        if (2 * past >= step) DW_TRY(add_to_mean(&mean, sample, before + step, weight));
        *moved += (past + lead) % step != 0 && !isnan(sample.value);
    }
    dw_track old = *track;
    *track = mean.done;
    mean.done = old;
    return DW_OK;
}
