/* The plan starts with every allowed site, and is thinned and annealed in sweeps. A sweep halves the states
 * again and again. Most sensors outside a half are determined by the others outside it, so their loss cannot
 * matter whatever is done inside: they are measured once, and only the few others are watched. */
#include "placement/survive.h"

#include "placement/cheapest.h"
#include "placement/cover.h"
#include "placement/districts.h"
#include "placement/forts.h"
#include "placement/prune.h"

#include <math.h>

enum { MOVES_PER_DISTRICT = 60, FEWEST_SWEEPS = 6, WORK_PER_STATE = 80000, MOST_WORK = 130000000 };
enum { UNUSED, PLACED, KEPT };

typedef struct {
    dw_search *search;
    dw_splitter splitter;
    dw_ints states, plan;
    uint8_t *use; /* by state */
    bool *missed; /* by place among the watched sensors */
    int32_t shunned;
    dw_effort effort;
} sweeper;

static void free_sweeper(sweeper *s) {
    dw_splitter_free(&s->splitter);
    dw_ints_free(&s->states);
    dw_ints_free(&s->plan);
    dw_free(s->use);
    dw_free(s->missed);
}

static dw_status note_missed(void *user, int32_t place) {
    sweeper *s = user;
    s->missed[place] = true;
    return dw_must_stop(s->search) ? DW_ECANCELLED : DW_OK;
}

/* Measure those of the watched sensors that the others determine, and take them off the list. */
static dw_status narrow(sweeper *s, dw_ints *watched) {
    dw_observer *observer = &s->search->observer;
    dw_mark before = dw_observer_mark(observer);
    dw_observe(observer, watched->at, watched->count);
    dw_mark with_all = dw_observer_mark(observer);
    dw_observer_undo(observer, before);
    memset(s->missed, 0, (size_t)watched->count * sizeof *s->missed);
    DW_TRY(dw_each_missed(observer, watched->at, watched->count, with_all, note_missed, s));
    int32_t left = 0;
    for (int32_t i = 0; i < watched->count; i++) {
        if (s->missed[i])
            watched->at[left++] = watched->at[i];
        else
            dw_observe(observer, &watched->at[i], 1);
    }
    watched->count = left;
    return DW_OK;
}

static dw_status work_on(sweeper *s, const int32_t *states, int32_t count, const dw_ints *watched) {
    dw_district district = {.states = states, .count = count, .shunned = s->shunned, .watched = watched};
    for (int32_t i = 0; i < count; i++) {
        district.sensors |= (uint64_t)(s->use[states[i]] != UNUSED) << i;
        district.kept |= (uint64_t)(s->use[states[i]] == KEPT) << i;
    }
    DW_TRY(dw_cover_district(s->search, &district, s->effort));
    for (int32_t i = 0; i < count; i++)
        if (s->use[states[i]] != KEPT) s->use[states[i]] = district.sensors >> i & 1 ? PLACED : UNUSED;
    return dw_must_stop(s->search) ? DW_ECANCELLED : DW_OK;
}

static dw_status sweep_range(sweeper *s, int32_t *states, int32_t count, const dw_ints *watched) {
    if (count <= DW_DISTRICT_SIZE) return work_on(s, states, count, watched);
    int32_t half = dw_split_states(&s->splitter, states, count);
    dw_span halves[] = {{0, half}, {half, count - half}};
    dw_mark mark = dw_observer_mark(&s->search->observer);
    for (int side = 0; side < 2; side++) {
        DW_CLEANUP(dw_ints_free) dw_ints outside = {0};
        DW_TRY(DW_RESERVE(outside, watched->count + count));
        dw_copy_states(&outside, watched);
        for (int32_t i = 0; i < halves[!side].count; i++) {
            int32_t state = states[halves[!side].first + i];
            if (s->use[state] != UNUSED) outside.at[outside.count++] = state;
        }
        DW_TRY(narrow(s, &outside));
        DW_TRY(sweep_range(s, states + halves[side].first, halves[side].count, &outside));
        dw_observer_undo(&s->search->observer, mark);
    }
    return DW_OK;
}

/* The plan survives at every moment, so a sweep may be cut short. */
static dw_status sweep(sweeper *s, dw_effort effort) {
    s->effort = effort;
    dw_status status = sweep_range(s, s->states.at, s->states.count, &(dw_ints){s->plan.at, 0, 0});
    dw_observer_undo(&s->search->observer, s->search->start);
    s->plan.count = 0;
    for (int32_t state = 0; state < s->search->states; state++)
        if (s->use[state] == PLACED) s->plan.at[s->plan.count++] = state;
    return status == DW_ECANCELLED ? DW_OK : status;
}

/* Drop what can be spared from `plan`, which survives, and keep it if it is the cheapest yet. A sensor that
 * is needed stays so while others go, so one sweep leaves none to spare. */
static dw_status offer_thinned(sweeper *s) {
    DW_TRY(sweep(s, (dw_effort){0}));
    if (s->search->stop == DW_RUNNING || isinf(s->search->cost)) dw_offer(s->search, &s->plan);
    return DW_OK;
}

static void adopt(sweeper *s, const dw_ints *plan) {
    for (int32_t state = 0; state < s->search->states; state++)
        if (s->use[state] == PLACED) s->use[state] = UNUSED;
    for (int32_t i = 0; i < plan->count; i++)
        if (s->use[plan->at[i]] != KEPT) s->use[plan->at[i]] = PLACED;
}

/* Dear sensors go first all over the network, while there are still cheap ones to stand in for them. */
static dw_status thin_by_price(sweeper *s) {
    enum { STAGES = 4 };
    DW_SCRATCH dw_keyed *order = dw_alloc((size_t)s->states.count, sizeof *order);
    if (!order) return DW_ENOMEM;
    for (int32_t i = 0; i < s->states.count; i++)
        order[i] = (dw_keyed){s->search->problem.costs[s->states.at[i]], i};
    dw_sort_keyed(order, s->states.count);
    double last = INFINITY;
    for (int64_t stage = STAGES - 1; stage > 0 && s->states.count > 0; stage--) {
        double price = order[stage * s->states.count / STAGES].key;
        if (price < last && price > order[0].key) DW_TRY(sweep(s, (dw_effort){.least_dropped = price}));
        last = price;
    }
    return offer_thinned(s);
}

static dw_status anneal(sweeper *s) {
    dw_search *search = s->search;
    double work = fmin((double)WORK_PER_STATE * s->states.count, MOST_WORK),
           start = (double)search->observer.work;
    int64_t share = (int64_t)(work * DW_DISTRICT_SIZE / (FEWEST_SWEEPS * fmax(1, s->states.count)));
    double heat = 0.12 * search->cost / fmax(1, search->best.count), done = 0;
    while (done < 1 && !dw_is_proved(search) && !dw_must_stop(search)) {
        double before = done;
        search->observer.work += 100 + s->states.count;
        DW_TRY(sweep(s, (dw_effort){MOVES_PER_DISTRICT, share, heat * (1 - done), 0}));
        done = ((double)search->observer.work - start) / work;
        if (done - before > 0.02) heat /= 2; /* too few sweeps are left to cool down from it */
        bool promising = dw_total_cost(search, &s->plan) < search->cost;
        if (promising || done >= 1) DW_TRY(offer_thinned(s));
    }
    return DW_OK;
}

/* Less any one of its sensors, the plan is still observable. */
static dw_status bound_by_plain_plans(dw_search *search, const dw_ints *kept) {
    dw_observe(&search->observer, kept->at, kept->count);
    dw_status status = dw_quick_bound(search);
    dw_observer_undo(&search->observer, search->start);
    double least = INFINITY;
    for (int32_t state = 0; state < search->states; state++)
        if (search->problem.costs[state] > 0) least = fmin(least, search->problem.costs[state]);
    if (search->bound > 0) dw_raise_bound(search, search->bound + least);
    return status;
}

/* Where all sensors cost the same, a utility would still rather have a pressure sensor than a flow meter. */
static int32_t shunned_states(const dw_search *search) {
    double price = 0;
    for (int32_t state = 0; state < search->states; state++) {
        double cost = search->problem.costs[state];
        if (cost == 0 || isinf(cost)) continue;
        if (price > 0 && cost != price) return 0;
        price = cost;
    }
    return search->problem.network ? search->problem.network->edges : 0;
}

dw_status dw_place_to_survive(dw_search *search, const dw_ints *kept, bool *minimal) {
    DW_CLEANUP(free_sweeper) sweeper s = {.search = search, .shunned = shunned_states(search)};
    DW_TRY(dw_splitter_start(&s.splitter, search->problem.a, &search->observer));
    DW_TRY(DW_RESERVE(s.states, search->states + 1));
    DW_TRY(DW_RESERVE(s.plan, search->states + 1));
    s.use = dw_alloc((size_t)search->states, sizeof *s.use);
    s.missed = dw_alloc((size_t)search->states, sizeof *s.missed);
    if (!s.use || !s.missed) return DW_ENOMEM;
    for (int32_t state = 0; state < search->states; state++) {
        if (dw_is_observed(&search->observer, state)) continue;
        s.states.at[s.states.count++] = state;
        s.use[state] = isfinite(search->problem.costs[state]) ? PLACED : UNUSED;
    }
    for (int32_t i = 0; i < kept->count; i++) s.use[kept->at[i]] = KEPT;

    DW_TRY(bound_by_plain_plans(search, kept));
    DW_TRY(thin_by_price(&s));
    *minimal = search->stop == DW_RUNNING;
    DW_TRY(anneal(&s));
    if (dw_is_proved(search) || dw_must_stop(search)) return DW_OK;
    bool found = false;
    DW_TRY(dw_cover_forts(search, &s.splitter, &s.plan, &found));
    if (!found) return DW_OK;
    adopt(&s, &s.plan);
    return offer_thinned(&s);
}
