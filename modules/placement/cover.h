/* Local search for a plan that survives, within one district. Forts are learnt as trials fail, so that most
 * trials are turned down without the colour rule. */
#ifndef DW_PLACEMENT_COVER_H
#define DW_PLACEMENT_COVER_H

#include "placement/search.h"

enum { DW_DISTRICT_SIZE = 64 };

typedef struct {
    const int32_t *states; /* at most DW_DISTRICT_SIZE; bit i of a set stands for states[i] */
    int32_t count;
    uint64_t sensors, kept;
    int32_t shunned;        /* the states below this count as a little dearer than they are */
    const dw_ints *watched; /* the sensors outside whose loss may matter; the observer measures the others */
} dw_district;

typedef struct {
    int32_t moves;
    int64_t work; /* no move is begun after this many turned states */
    double temperature;
    double least_dropped; /* the first thinning takes only sensors that cost this much or more */
} dw_effort;

/* Drop the sensors of a surviving plan that can be spared, and then try to trade the rest for cheaper. */
dw_status dw_cover_district(dw_search *search, dw_district *district, dw_effort effort);

#endif
