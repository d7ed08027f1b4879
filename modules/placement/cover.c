#include "placement/cover.h"

#include "placement/prune.h"

#include <math.h>

enum { MOST_FORTS = 256 };

/* The part of a fort that lies in the district, and how many sensors it needs there. */
typedef struct {
    uint64_t states;
    bool needs_two;
} fort;

typedef struct {
    dw_search *search;
    const dw_district *district;
    uint64_t allowed;
    double costs[DW_DISTRICT_SIZE];
    int32_t *trial; /* the watched sensors, then those of the district */
    fort forts[MOST_FORTS];
    int32_t learnt; /* the newest forts replace the oldest */
} coverer;

static uint64_t bit(int32_t place) { return (uint64_t)1 << place; }

static int32_t fort_count(const coverer *c) { return c->learnt < MOST_FORTS ? c->learnt : MOST_FORTS; }

static bool is_short(fort f, uint64_t sensors) {
    uint64_t inside = f.states & sensors;
    return (f.needs_two ? inside & (inside - 1) : inside) == 0;
}

static const fort *find_short(coverer *c, uint64_t sensors) {
    c->search->observer.work += 1 + fort_count(c) / 16;
    for (const fort *f = c->forts + fort_count(c); f > c->forts;)
        if (is_short(*--f, sensors)) return f;
    return NULL;
}

/* What is white now is a fort. It has no sensor outside the district, but perhaps the one that is lost. */
static void learn(coverer *c, bool has_outside_sensor) {
    fort found = {0, !has_outside_sensor};
    for (int32_t i = 0; i < c->district->count; i++)
        if (!dw_is_observed(&c->search->observer, c->district->states[i])) found.states |= bit(i);
    c->forts[c->learnt++ % MOST_FORTS] = found;
}

static dw_status stop_at_loss(void *user, int32_t place) {
    coverer *c = user;
    bool outside = place < c->district->watched->count;
    learn(c, outside && !dw_is_observed(&c->search->observer, c->trial[place]));
    return DW_ECANCELLED;
}

/* If the answer is no, a fort that is short of sensors is known afterwards. */
static bool survives(coverer *c, uint64_t sensors) {
    if (find_short(c, sensors)) return false;
    dw_observer *observer = &c->search->observer;
    int32_t count = c->district->watched->count;
    for (uint64_t rest = sensors; rest; rest &= rest - 1)
        c->trial[count++] = c->district->states[__builtin_ctzll(rest)];
    if (count == 0 && !dw_all_observed(observer)) {
        learn(c, false);
        return false;
    }
    return dw_each_missed(observer, c->trial, count, dw_full_mark(observer), stop_at_loss, c) == DW_OK;
}

static double cost_of(const coverer *c, uint64_t sensors) {
    double sum = 0;
    for (; sensors; sensors &= sensors - 1) sum += c->costs[__builtin_ctzll(sensors)];
    return sum;
}

static double noisy_cost(const coverer *c, int32_t place) {
    return c->costs[place] * dw_random_between(&c->search->random, 0.75, 1.25);
}

/* Drop those of `candidates` that can be spared, roughly the dearest first. */
static uint64_t thin_out(coverer *c, uint64_t sensors, uint64_t candidates) {
    dw_keyed order[DW_DISTRICT_SIZE];
    int32_t count = 0;
    for (uint64_t rest = sensors & candidates & ~c->district->kept; rest; rest &= rest - 1) {
        int32_t place = __builtin_ctzll(rest);
        if (!find_short(c, sensors & ~bit(place))) order[count++] = (dw_keyed){-noisy_cost(c, place), place};
    }
    dw_sort_keyed(order, count);
    for (int32_t i = 0; i < count; i++)
        if (survives(c, sensors & ~bit(order[i].item))) sensors &= ~bit(order[i].item);
    return sensors;
}

/* The one of `choices` that serves the most short forts for its money. */
static int32_t best_addition(coverer *c, uint64_t sensors, uint64_t choices) {
    int32_t served[DW_DISTRICT_SIZE] = {0}, best = __builtin_ctzll(choices);
    for (int32_t i = 0; i < fort_count(c); i++) {
        if (!is_short(c->forts[i], sensors)) continue;
        for (uint64_t rest = c->forts[i].states & choices; rest; rest &= rest - 1)
            served[__builtin_ctzll(rest)]++;
    }
    c->search->observer.work += 4 + fort_count(c) / 4;
    double least = INFINITY;
    for (; choices; choices &= choices - 1) {
        int32_t place = __builtin_ctzll(choices);
        double price = noisy_cost(c, place) / served[place];
        if (price < least) best = place;
        least = fmin(least, price);
    }
    return best;
}

static uint64_t random_member(const coverer *c, uint64_t set) {
    for (int32_t skipped = dw_random_below(&c->search->random, __builtin_popcountll(set)); skipped > 0;
         skipped--)
        set &= set - 1;
    return set & -set;
}

/* Take a sensor or two away and mend the plan with others. Gives the old plan if that cannot be done. */
static uint64_t trade(coverer *c, uint64_t old) {
    uint64_t movable = old & ~c->district->kept, taken = random_member(c, movable);
    if (dw_random_below(&c->search->random, 3) == 0) taken |= random_member(c, movable);
    uint64_t sensors = old & ~taken;
    while (!survives(c, sensors)) {
        uint64_t choices = find_short(c, sensors)->states & c->allowed & ~sensors & ~taken;
        if (!choices) return old;
        sensors |= bit(best_addition(c, sensors, choices));
    }
    return thin_out(c, sensors, sensors);
}

dw_status dw_cover_district(dw_search *search, dw_district *district, dw_effort effort) {
    const dw_ints *watched = district->watched;
    DW_SCRATCH int32_t *trial = dw_alloc((size_t)watched->count + DW_DISTRICT_SIZE, sizeof *trial);
    if (!trial) return DW_ENOMEM;
    memcpy(trial, watched->at, (size_t)watched->count * sizeof *trial);
    coverer c = {.search = search, .district = district, .trial = trial};
    uint64_t dear = 0;
    for (int32_t i = 0; i < district->count; i++) {
        c.costs[i] = search->problem.costs[district->states[i]];
        if (district->states[i] < district->shunned) c.costs[i] *= 1.15;
        if (isfinite(c.costs[i])) c.allowed |= bit(i);
        if (c.costs[i] >= effort.least_dropped) dear |= bit(i);
    }
    uint64_t sensors = thin_out(&c, district->sensors, dear);
    int64_t end = search->observer.work + effort.work;
    for (int32_t move = 0; move < effort.moves && search->observer.work < end; move++) {
        if (!(sensors & ~district->kept)) break;
        double allowance = -effort.temperature * log(1 - dw_random_between(&search->random, 0, 1));
        uint64_t other = trade(&c, sensors);
        if (cost_of(&c, other) <= cost_of(&c, sensors) + allowance) sensors = other;
    }
    district->sensors = sensors;
    return DW_OK;
}
