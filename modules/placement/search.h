/* What the searches for a priced placement share: the problem, the clock, and the best plan so far. */
#ifndef DW_PLACEMENT_SEARCH_H
#define DW_PLACEMENT_SEARCH_H

#include "base/heap.h"
#include "base/random.h"
#include "pattern/colour.h"

typedef struct {
    const dw_pattern *a;
    const dw_graph *network; /* if `a` is this network's pattern; else NULL */
    const uint8_t *roles;    /* of that network's states; `have` lists those that are given */
    const double *costs;     /* by state, not negative; infinity forbids */
    const int32_t *have;     /* sensors that are in place; they cost 0, and plans leave them out */
    int32_t have_count;
    double seconds;
} dw_problem;

typedef enum { DW_RUNNING, DW_OUT_OF_TIME, DW_INTERRUPTED } dw_stop;

typedef struct {
    dw_task *task;
    dw_problem problem;
    int32_t states;
    dw_observer observer; /* between steps, it measures just the sensors in place */
    dw_mark start;
    dw_random random;
    double began;
    dw_stop stop;
    dw_ints best;
    double cost, bound; /* of `best`, or infinity; and what no plan can undercut */
    double grain;       /* every cost is a multiple of this; 0 if nothing is known */
} dw_search;

/* Fill a zeroed search. */
dw_status dw_search_start(dw_search *search, dw_task *task, const dw_problem *problem);
void dw_search_free(dw_search *search);

/* Report progress, and say whether the time is up or the user has asked to stop. */
bool dw_must_stop(dw_search *search);
double dw_seconds_left(const dw_search *search);

/* Whether every state would be observed with a sensor on each site that is allowed. */
bool dw_is_feasible(dw_search *search);

double dw_total_cost(const dw_search *search, const dw_ints *states);

/* Keep an observable set if it is the cheapest yet. */
void dw_offer(dw_search *search, const dw_ints *states);

/* Raise the bound, rounding up to the grain of the costs. */
void dw_raise_bound(dw_search *search, double bound);
bool dw_is_proved(const dw_search *search);

/* `to` must have room. */
static inline void dw_copy_states(dw_ints *to, const dw_ints *from) {
    for (to->count = 0; to->count < from->count; to->count++) to->at[to->count] = from->at[to->count];
}

static inline void dw_ints_free(dw_ints *list) {
    dw_free(list->at);
    *list = (dw_ints){0};
}

#endif
