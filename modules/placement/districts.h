/* Splitting a set of states into halves that each hang together, so that work can be done district by
 * district while the colour rule holds the rest. */
#ifndef DW_PLACEMENT_DISTRICTS_H
#define DW_PLACEMENT_DISTRICTS_H

#include "base/random.h"
#include "pattern/colour.h"

typedef struct {
    const dw_pattern *ways[2]; /* A and its transpose */
    dw_random random;
    int32_t *queue;
    bool *waiting;
} dw_splitter;

/* Fill a zeroed splitter, for an observer of `a`. */
dw_status dw_splitter_start(dw_splitter *splitter, const dw_pattern *a, const dw_observer *observer);
void dw_splitter_free(dw_splitter *splitter);

/* Reorder two or more states, and give the size of the first half. Each call splits in another way.
 * Time O(their entries). */
int32_t dw_split_states(dw_splitter *splitter, int32_t *states, int32_t count);

#endif
