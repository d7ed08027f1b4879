/* The colorability paper's search: the smallest observable sets under the lowest sufficient cost. */
#ifndef DW_PLACEMENT_GROUPED_H
#define DW_PLACEMENT_GROUPED_H

#include "placement/search.h"

typedef struct {
    double threshold;
    int32_t size, count; /* of each set, and of the sets */
    dw_ints members;     /* set after set, each in rising order */
    bool smallest;       /* it is proved that no smaller set exists */
    bool complete;       /* and that there is no other of this size */
} dw_groups;

/* Fill zeroed groups with up to `most` sets, for a feasible search. Costs that differ by under a
 * billionth count as one group. There is a set however soon it must stop. */
dw_status dw_place_grouped(dw_search *search, int32_t most, dw_groups *groups);
void dw_groups_free(dw_groups *groups);

#endif
