/* From a meter's running count to its flow. */
#ifndef DW_READINGS_TOTALISER_H
#define DW_READINGS_TOTALISER_H

#include "readings/track.h"

typedef struct {
    int32_t rollovers; /* the count passed its largest number, and the flow is known */
    int32_t resets;    /* it started again or leapt, and the flow is a gap */
} dw_totaliser_events;

/* Replace each count of a sorted track by the mean rise a second until the next reading. The last sample
 * goes. There is a gap where the next reading is missing, or more than three times `step` away. */
dw_totaliser_events dw_track_differentiate(dw_track *track, int64_t step);

#endif
