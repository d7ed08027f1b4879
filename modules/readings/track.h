/* The readings of one tag, and the steps that clean them. */
#ifndef DW_READINGS_TRACK_H
#define DW_READINGS_TRACK_H

#include "base/memory.h"

enum { DW_NO_OFFSET = -2048, DW_QUALITIES = 128 };

/* One reading in 16 bytes. Until dw_track_settle, `time` is on the writer's clock. */
typedef struct {
    double value;                         /* NaN where there is none */
    int64_t time : 39;                    /* seconds */
    int64_t offset : 12;                  /* minutes ahead of UTC, or DW_NO_OFFSET */
    uint64_t quality : 7;                 /* the number of its quality word, or 0 */
    uint64_t swappable : 1, next_day : 1; /* it was read day first but could be month first; see dw_date */
    uint64_t by_comma : 1, by_point : 1;  /* that mark was read as decimal, but could group thousands */
    uint64_t second : 1;                  /* the later of two readings in an hour that the clock repeats */
    uint64_t twice : 1;                   /* it came twice with one value */
} dw_sample;

/* A zeroed track is empty. */
typedef DW_VECTOR(dw_sample) dw_track;
void dw_track_free(dw_track *track);

/* Apply what the whole file showed: the order of day and month, and the mark that groups thousands, or NUL.
 * Times with offsets become UTC. A track that runs from newest to oldest is turned round. */
void dw_track_settle(dw_track *track, bool month_first, char grouping);

/* Move the samples of `other` to the end of `track`. */
dw_status dw_track_append(dw_track *track, dw_track *other);

/* Sort by time. Samples of one time keep their order. */
dw_status dw_track_sort(dw_track *track);

/* Make gaps of the values whose quality is marked, and count them. */
int32_t dw_track_drop_qualities(dw_track *track, const bool bad[DW_QUALITIES]);

/* Make gaps of the `given` numbers, and of usual sentinels such as -9999 that lie well outside the range of
 * the values before them. If values are mostly `positive`, so does -1 after many above zero. Gives their
 * count, and the first of them in `first`. */
int32_t dw_track_drop_sentinels(dw_track *track, const double *given, int32_t count, bool positive,
                                double *first);

typedef struct {
    int32_t duplicates; /* the same value again */
    int32_t conflicts;  /* another value, of which the last is kept */
    int32_t repeats;    /* another value in the small hours of a clock without a zone, where both are kept */
    int64_t first_conflict;
} dw_repeats;

/* Leave one sample for each time of a sorted track, or two where `local_clock` may have gone back. */
dw_repeats dw_track_drop_repeats(dw_track *track, bool local_clock);

void dw_track_scale(dw_track *track, double factor, double added);

/* Put a sorted track on the times phase + k step. Each gets the mean of the values that are nearest to
 * `lead` seconds after it; one that lies halfway counts half to either side. Gives the number of values that
 * moved in `moved`. */
dw_status dw_track_snap(dw_track *track, int64_t step, int64_t phase, int64_t lead, int32_t *moved);

#endif
