#include "placement/search.h"

#include <math.h>
#include <time.h>

static double now(void) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (double)clock.tv_sec + (double)clock.tv_nsec / 1e9;
}

/* The greatest common divisor of the costs, if they are whole numbers of cents. */
static double find_grain(const double *costs, int32_t count) {
    int64_t divisor = 0;
    for (int32_t i = 0; i < count; i++) {
        if (isinf(costs[i])) continue;
        if (costs[i] > 1e13 || rint(costs[i] * 100) / 100 != costs[i]) return 0;
        for (int64_t cents = llrint(costs[i] * 100); cents > 0;) {
            int64_t rest = divisor % cents;
            divisor = cents;
            cents = rest;
        }
    }
    return (double)divisor / 100;
}

dw_status dw_search_start(dw_search *search, dw_task *task, const dw_problem *problem) {
    *search = (dw_search){.task = task,
                          .problem = *problem,
                          .states = problem->a->rows,
                          .random = {1},
                          .began = now(),
                          .cost = INFINITY,
                          .grain = find_grain(problem->costs, problem->a->rows)};
    search->problem.seconds *= 0.98; /* the rest is for winding up and verifying */
    DW_TRY(dw_observer_start(&search->observer, problem->a, NULL));
    dw_observe(&search->observer, problem->have, problem->have_count);
    search->start = dw_observer_mark(&search->observer);
    return DW_RESERVE(search->best, search->states);
}

void dw_search_free(dw_search *search) {
    dw_observer_free(&search->observer);
    dw_ints_free(&search->best);
}

double dw_seconds_left(const dw_search *search) { return search->problem.seconds - (now() - search->began); }

bool dw_must_stop(dw_search *search) {
    if (search->stop != DW_RUNNING) return true;
    double spent = now() - search->began, limit = search->problem.seconds;
    if (dw_poll(search->task, "searching", (int64_t)(1e3 * spent),
                limit < 1e9 ? (int64_t)(1e3 * limit) : 0) != DW_OK)
        search->stop = DW_INTERRUPTED;
    else if (spent >= limit)
        search->stop = DW_OUT_OF_TIME;
    return search->stop != DW_RUNNING;
}

bool dw_is_feasible(dw_search *search) {
    for (int32_t state = 0; state < search->states; state++)
        if (isfinite(search->problem.costs[state])) dw_observe(&search->observer, &state, 1);
    bool feasible = dw_all_observed(&search->observer);
    dw_observer_undo(&search->observer, search->start);
    return feasible;
}

double dw_total_cost(const dw_search *search, const dw_ints *states) {
    double total = 0;
    for (int32_t i = 0; i < states->count; i++) total += search->problem.costs[states->at[i]];
    return total;
}

void dw_offer(dw_search *search, const dw_ints *states) {
    double cost = dw_total_cost(search, states);
    if (cost >= search->cost) return;
    search->cost = cost;
    dw_copy_states(&search->best, states);
}

/* The slack allows for the solver's rounding. */
void dw_raise_bound(dw_search *search, double bound) {
    if (search->grain > 0) bound = search->grain * ceil((bound - 1e-7 * fabs(bound)) / search->grain - 1e-6);
    search->bound = fmax(search->bound, fmin(bound, search->cost));
}

bool dw_is_proved(const dw_search *search) { return search->bound >= search->cost * (1 - 1e-12); }
