/* The colour rule. A row whose only entry among the white states is a `*` turns that state black.
 * (A, C) is strongly structurally observable if and only if all states turn black under the rows of
 * A and C, and again under those of Ā and C (Jia, van Waarde, Trentelman and Camlibel, 2021). */
#ifndef DW_PATTERN_COLOUR_H
#define DW_PATTERN_COLOUR_H

#include "pattern/pattern.h"

typedef struct {
    int32_t state, row; /* the row is DW_NONE for a sensor; the rows of C follow those of A */
} dw_force;

typedef struct {
    int32_t white;
    dw_entry sum; /* the XOR of the white entries, which is the entry itself when one is left */
} dw_row_tally;

/* One run of the rule. `trail` lists the black states in the order in which they turned. */
typedef struct {
    dw_pattern columns; /* the transpose of the rows */
    dw_row_tally *tallies;
    bool *black;
    dw_force *trail;
    int32_t count;
} dw_colouring;

/* Both runs, kept up to date as sensors are added and taken back. Where A has no 0 on its diagonal,
 * each force of Ā is one of A too, so only the first run is made. */
typedef struct {
    int32_t states, run_count;
    dw_colouring runs[2]; /* Ā, then A */
    int64_t work;         /* states turned so far, with hubs weighted, as a measure of time that repeats */
} dw_observer;

typedef struct {
    int32_t counts[2];
} dw_mark;

/* Fill a zeroed observer, and apply the rule. A is square; C may be NULL. Time O(states + entries). */
dw_status dw_observer_start(dw_observer *observer, const dw_pattern *a, const dw_pattern *c);
void dw_observer_free(dw_observer *observer);

/* Measure these states too. All calls between two undos take O(states + entries) together. */
void dw_observe(dw_observer *observer, const int32_t *states, int32_t count);

/* Measure one state, and list those that are newly observed, nearest first. Returns their number. */
int32_t dw_observe_listing(dw_observer *observer, int32_t state, int32_t *gained);

/* List the first `most` states that would turn in one run if `state` were measured, and leave the run as it
 * was. */
void dw_preview(dw_colouring *run, int32_t state, int32_t most, int32_t *turned);

static inline dw_mark dw_observer_mark(const dw_observer *observer) {
    return (dw_mark){{observer->runs[0].count, observer->runs[1].count}};
}

/* The mark of an observer that sees everything. */
static inline dw_mark dw_full_mark(const dw_observer *observer) {
    return (dw_mark){{observer->states, observer->run_count == 2 ? observer->states : 0}};
}

/* Go back to a mark, in the time that it took to get on from there. */
void dw_observer_undo(dw_observer *observer, dw_mark mark);

static inline bool dw_is_observed(const dw_observer *observer, int32_t state) {
    return observer->runs[0].black[state] && observer->runs[observer->run_count - 1].black[state];
}

static inline bool dw_all_observed(const dw_observer *observer) {
    return observer->runs[0].count == observer->states &&
           observer->runs[observer->run_count - 1].count == observer->states;
}

int32_t dw_observed_count(const dw_observer *observer);

/* Number the regions from 0, and give each state its region, or DW_NONE if it is observed. Unobserved
 * states that share a row are in one region, so a sensor in one region does nothing for another. */
dw_status dw_find_regions(const dw_observer *observer, int32_t *regions, int32_t *count);

#endif
