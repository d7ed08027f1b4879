/* Stretches of time in which an estimate stands out from the noise. */
#ifndef DW_FAULTS_EVENTS_H
#define DW_FAULTS_EVENTS_H

#include "faults/ranges.h"

typedef struct {
    int32_t unknown, sign, first, last;
    int32_t peak;    /* the step at which the range reaches furthest */
    dw_range size;   /* the mean of the ranges */
    dw_range volume; /* their sum over time */
    bool certain;    /* the near end of the range stands out too */
    bool propagated, trending;
} dw_event;

typedef DW_VECTOR(dw_event) dw_events;

/* An event starts and ends with steps at which a range reaches beyond its threshold. Between them it stays
 * beyond half of it, or has no estimate. `thresholds` has, by unknown, the limit below zero and the limit
 * above it; merged zones use the widest of theirs. `durations` is by step. */
dw_status dw_find_events(dw_task *task, const dw_graph *meters, const dw_estimates *estimates,
                         const dw_range *thresholds, const double *durations, dw_events *events);

#endif
