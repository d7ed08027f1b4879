/* From a local clock to UTC, and back. */
#ifndef DW_READINGS_LOCAL_TIME_H
#define DW_READINGS_LOCAL_TIME_H

#include "readings/track.h"

/* A time zone: from each of `starts`, in rising UTC, the clock is that many seconds ahead. The first offset
 * also holds before its start. */
typedef struct {
    const double *starts, *offsets;
    int32_t count; /* at least 1 */
} dw_time_zone;

/* Give each sample its time in UTC and the zone's offset. Samples without an offset are on the zone's clock,
 * and in the order in which they were taken, which tells the two passes of a repeated hour apart. Those in
 * an hour that the clock skips are removed; it gives the number of them that had values. */
int32_t dw_track_place(dw_track *track, const dw_time_zone *zone);

#endif
