/* The number of observed states is not submodular: often nothing shows until the last of several
 * sensors is there. So plans are both grown from nothing and thinned from a full plan. */
#include "placement/budget.h"

#include "placement/grow.h"
#include "placement/prune.h"

#include <math.h>

enum { WORK = 30000000, DEEPEST = 64 };

typedef struct {
    dw_search *search;
    double money;
    dw_purchase *purchase;
    dw_ints plan;
    dw_keyed *keys;          /* a place per state */
    double *costs;           /* likewise */
    DW_VECTOR(dw_keyed) met; /* the cost and the observed states of each plan */
} buyer;

static void free_buyer(buyer *b) {
    dw_ints_free(&b->plan);
    dw_free(b->keys);
    dw_free(b->costs);
    dw_free(b->met.at);
}

/* The observer measures just these sensors. Ties go to the cheaper plan, and then to the newer. */
static void consider(buyer *b, const dw_ints *plan) {
    dw_outcome now = {dw_total_cost(b->search, plan), dw_observed_count(&b->search->observer)},
               *best = &b->purchase->outcome;
    if (now.cost > b->money || now.observed < best->observed ||
        (now.observed == best->observed && now.cost > best->cost))
        return;
    *best = now;
    dw_copy_states(&b->purchase->plan, plan);
}

/* Note each beginning of the plan. The longest that can be paid for is topped up and considered. */
static dw_status follow(buyer *b) {
    dw_search *search = b->search;
    dw_growth growth = {search->problem.costs, b->money, true, WORK};
    int32_t affordable = 0;
    double cost = 0;
    for (int32_t i = 0; i < b->plan.count; i++) {
        dw_observe(&search->observer, &b->plan.at[i], 1);
        cost += search->problem.costs[b->plan.at[i]];
        DW_TRY(DW_PUSH(b->met, (dw_keyed){cost, dw_observed_count(&search->observer)}));
        if (cost <= b->money) {
            affordable = i + 1;
            growth.money = b->money - cost;
        }
    }
    dw_observer_undo(&search->observer, search->start);
    b->plan.count = affordable;
    dw_observe(&search->observer, b->plan.at, b->plan.count);
    dw_grow_plan(&search->observer, &growth, &b->plan);
    consider(b, &b->plan);
    dw_observer_undo(&search->observer, search->start);
    return DW_OK;
}

static dw_status grow_from_nothing(buyer *b, const double *costs) {
    b->plan.count = 0;
    dw_grow_plan(&b->search->observer, &(dw_growth){costs, INFINITY, true, WORK}, &b->plan);
    dw_observer_undo(&b->search->observer, b->search->start);
    return follow(b);
}

static dw_status note_loss(void *user, int32_t place) {
    buyer *b = user;
    int32_t state = b->plan.at[place];
    b->keys[place] = (dw_keyed){dw_observed_count(&b->search->observer), state};
    return dw_must_stop(b->search) ? DW_ECANCELLED : DW_OK;
}

/* Order the full plan so that the sensors that are missed the least, for their price, come last. */
static dw_status thin_out(buyer *b) {
    dw_search *search = b->search;
    dw_copy_states(&b->plan, &search->best);
    for (int32_t count = b->plan.count; count > 1; count -= 1 + count / 100 + count / 1000 * count / 10) {
        dw_observe(&search->observer, b->plan.at, count);
        int32_t observed = dw_observed_count(&search->observer);
        dw_observer_undo(&search->observer, search->start);
        if (dw_each_without(&search->observer, b->plan.at, count, note_loss, b) != DW_OK) break;
        for (int32_t i = 0; i < count; i++)
            b->keys[i].key = (b->keys[i].key - observed) / (search->problem.costs[b->keys[i].item] + 1e-300);
        dw_sort_keyed(b->keys, count);
        for (int32_t i = 0; i < count; i++) b->plan.at[i] = b->keys[i].item;
    }
    return follow(b);
}

/* Give a few sensors back, and spend the money again at prices that are a little off. */
static void reinvest(buyer *b) {
    dw_search *search = b->search;
    dw_copy_states(&b->plan, &b->purchase->plan);
    for (int32_t left = 1 + dw_random_below(&search->random, 4); left > 0 && b->plan.count > 0; left--) {
        int32_t place = dw_random_below(&search->random, b->plan.count);
        b->plan.at[place] = b->plan.at[--b->plan.count];
    }
    for (int32_t state = 0; state < search->states; state++)
        b->costs[state] = search->problem.costs[state] * (dw_random_below(&search->random, 3) ? 1 : 2);
    search->observer.work += search->states;
    dw_observe(&search->observer, b->plan.at, b->plan.count);
    for (int turn = 0; turn < 2; turn++) {
        dw_growth growth = {turn ? search->problem.costs : b->costs,
                            b->money - dw_total_cost(search, &b->plan), true, WORK};
        dw_grow_plan(&search->observer, &growth, &b->plan);
    }
    consider(b, &b->plan);
    dw_observer_undo(&search->observer, search->start);
}

/* Try every plan that adds states from `first` on. False if it had to give up. */
static bool exhaust(buyer *b, int32_t first, double money, int64_t work_limit) {
    dw_search *search = b->search;
    dw_observer *observer = &search->observer;
    dw_mark mark = dw_observer_mark(observer);
    consider(b, &b->plan);
    for (int32_t state = first; state < search->states; state++) {
        if (search->problem.costs[state] > money || dw_is_observed(observer, state)) continue;
        observer->work += search->states - state;
        if (observer->work > work_limit || b->plan.count == DEEPEST ||
            (b->plan.count < 3 && dw_must_stop(search)))
            return false;
        dw_observe(observer, &state, 1);
        b->plan.at[b->plan.count++] = state;
        if (!exhaust(b, state + 1, money - search->problem.costs[state], work_limit)) return false;
        b->plan.count--;
        dw_observer_undo(observer, mark);
    }
    return true;
}

static dw_status trace_curve(buyer *b) {
    dw_purchase *purchase = b->purchase;
    DW_TRY(DW_PUSH(b->met, (dw_keyed){0, dw_observed_count(&b->search->observer)}));
    DW_TRY(DW_PUSH(b->met, (dw_keyed){purchase->outcome.cost, purchase->outcome.observed}));
    dw_sort_keyed(b->met.at, b->met.count);
    for (int32_t i = 0, most = -1; i < b->met.count; i++) {
        dw_keyed point = b->met.at[i];
        if (point.item <= most || (i + 1 < b->met.count && b->met.at[i + 1].key == point.key)) continue;
        most = point.item;
        DW_TRY(DW_PUSH(purchase->curve, (dw_outcome){point.key, most}));
    }
    return DW_OK;
}

dw_status dw_spend(dw_search *search, double money, dw_purchase *purchase) {
    /* The slack lets 0.1 + 0.2 fit into 0.3. */
    DW_CLEANUP(free_buyer)
    buyer b = {.search = search, .money = fmin(money * (1 + 1e-12), 1e300), .purchase = purchase};
    b.keys = dw_alloc((size_t)search->states, sizeof *b.keys);
    b.costs = dw_alloc((size_t)search->states, sizeof *b.costs);
    if (!b.keys || !b.costs) return DW_ENOMEM;
    DW_TRY(DW_RESERVE(b.plan, search->states + 1));
    DW_TRY(DW_RESERVE(purchase->plan, search->states + 1));
    for (int32_t state = 0; state < search->states; state++) b.costs[state] = INFINITY;
    for (int32_t i = 0; i < search->best.count; i++)
        b.costs[search->best.at[i]] = search->problem.costs[search->best.at[i]];
    DW_TRY(grow_from_nothing(&b, b.costs));
    DW_TRY(grow_from_nothing(&b, search->problem.costs));
    DW_TRY(thin_out(&b));

    purchase->proved = purchase->outcome.observed == search->states;
    b.plan.count = 0;
    if (!purchase->proved)
        purchase->proved = exhaust(&b, 0, b.money, search->observer.work + 4 * (int64_t)WORK);
    dw_observer_undo(&search->observer, search->start);
    for (int64_t end = search->observer.work + 3 * (int64_t)WORK;
         !purchase->proved && search->observer.work < end && !dw_must_stop(search);)
        reinvest(&b);
    return trace_curve(&b);
}

void dw_purchase_free(dw_purchase *purchase) {
    dw_ints_free(&purchase->plan);
    dw_free(purchase->curve.at);
    *purchase = (dw_purchase){0};
}
