/* Local search. A move puts sensors all over a small patch, and drops those that can be spared, the
 * dearest first but with noise. Moves come in runs within one district, so that the rule need not be
 * applied to the rest of a large system for each. */
#include "placement/greedy.h"
#include "placement/prune.h"

#include <math.h>

enum { SMALLEST_PATCH = 12, LARGEST_PATCH = 120, DISTRICT = 1500, TRIES_PER_PATCH = 2 };
enum { ELSEWHERE, IN_DISTRICT, IN_PATCH };

typedef struct {
    dw_search *search;
    dw_ints *plan;
    char *where; /* by state */
    int32_t district[DISTRICT], patch[LARGEST_PATCH];
} annealer;

/* Raise the states nearest to `centre` to `level`, from the one below, along couplings in either direction.
 */
static int32_t grow(annealer *a, int32_t centre, char level, int32_t *states, int32_t wanted) {
    const dw_pattern *ways[] = {a->search->problem.a, &a->search->observer.runs[0].columns};
    int32_t size = 0;
    a->where[states[size++] = centre] = level;
    for (int32_t i = 0; i < 2 * size && size < wanted; i++) {
        const dw_pattern *way = ways[i % 2];
        int32_t first = way->first[states[i / 2]], count = way->first[states[i / 2] + 1] - first;
        for (int32_t k = 0, shift = dw_random_below(&a->search->random, count); k < count && size < wanted;
             k++) {
            int32_t state = dw_entry_column(way->entries[first + (k + shift) % count]);
            if (a->where[state] == level - 1) a->where[states[size++] = state] = level;
        }
    }
    return size;
}

/* Move the plan's sensors from `first` on that lie below `level` to the front, and measure them.
 * Returns where the others begin. */
static int32_t fix_outside(annealer *a, int32_t first, char level) {
    int32_t *sensors = a->plan->at, end = first;
    for (int32_t i = first; i < a->plan->count; i++) {
        int32_t state = sensors[i];
        if (a->where[state] == level) continue;
        sensors[i] = sensors[end];
        sensors[end++] = state;
    }
    dw_observe(&a->search->observer, sensors + first, end - first);
    return end;
}

/* Sensors within the patch that complete what the observer has. */
static void refill(annealer *a, int32_t size, dw_ints *filling) {
    dw_search *search = a->search;
    dw_keyed order[LARGEST_PATCH];
    double noise = dw_random_between(&search->random, 0.1, 0.9);
    filling->count = 0;
    for (int32_t i = 0; i < size; i++) {
        double cost = search->problem.costs[a->patch[i]];
        if (isfinite(cost) && !dw_is_observed(&search->observer, a->patch[i]))
            order[filling->count++] =
                (dw_keyed){-cost * exp(noise * dw_random_between(&search->random, -1, 1)), a->patch[i]};
    }
    dw_sort_keyed(order, filling->count);
    for (int32_t i = 0; i < filling->count; i++) filling->at[i] = order[i].item;
    dw_prune(&search->observer, filling->at, &filling->count, INT64_MAX);
}

/* Take the best new filling of a patch, if it costs at most `allowance` more than the old. */
static void move(annealer *a, int32_t first, double allowance) {
    dw_search *search = a->search;
    dw_ints *plan = a->plan;
    dw_mark mark = dw_observer_mark(&search->observer);
    int32_t centre = plan->at[first + dw_random_below(&search->random, plan->count - first)],
            states[LARGEST_PATCH];
    int32_t size = grow(a, centre, IN_PATCH, a->patch,
                        SMALLEST_PATCH + dw_random_below(&search->random, LARGEST_PATCH - SMALLEST_PATCH));
    first = fix_outside(a, first, IN_PATCH);
    double least = allowance + dw_total_cost(search, &(dw_ints){plan->at + first, plan->count - first, 0});
    for (int turn = 0; turn < TRIES_PER_PATCH; turn++) {
        dw_ints filling = {states, 0, LARGEST_PATCH};
        refill(a, size, &filling);
        if (dw_total_cost(search, &filling) > least) continue;
        least = dw_total_cost(search, &filling);
        memcpy(plan->at + first, states, (size_t)filling.count * sizeof *states);
        plan->count = first + filling.count;
    }
    dw_observer_undo(&search->observer, mark);
    while (size > 0) a->where[a->patch[--size]] = IN_DISTRICT;
}

dw_status dw_anneal(dw_search *search, dw_ints *plan, int64_t work) {
    DW_SCRATCH char *where = dw_alloc((size_t)search->states, sizeof *where);
    if (!where) return DW_ENOMEM;
    annealer a = {.search = search, .plan = plan, .where = where};
    int64_t end = search->observer.work + work;
    /* A tenth of a usual sensor's cost; less in a run too short to cool down again. */
    double heat = 0.1 * search->cost / search->best.count * fmin(1, (double)work / 1e4 / search->states);
    while (search->observer.work < end && plan->count > 0 && !dw_is_proved(search) && !dw_must_stop(search)) {
        int32_t size = grow(&a, plan->at[dw_random_below(&search->random, plan->count)], IN_DISTRICT,
                            a.district, DISTRICT);
        int32_t first = fix_outside(&a, 0, IN_DISTRICT);
        for (int moves = 0; moves < 1 + size / 40 && first < plan->count && search->observer.work < end;
             moves++) {
            double temperature = heat * (double)(end - search->observer.work) / (double)work;
            move(&a, first, -temperature * log(1 - dw_random_between(&search->random, 0, 1)));
            dw_offer(search, plan);
        }
        dw_observer_undo(&search->observer, search->start);
        while (size > 0) where[a.district[--size]] = ELSEWHERE;
    }
    return DW_OK;
}
