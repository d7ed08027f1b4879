#include "placement/grow.h"

#include <math.h>

static double cost_of(const dw_growth *growth, int32_t state) {
    return growth->costs ? growth->costs[state] : 1;
}

/* Measure the states if they yield at least `bar` states for each unit of money. Returns their yield
 * if they are turned down, and else 0. */
static double try_states(dw_observer *observer, dw_growth *growth, const int32_t *states, int32_t count,
                         double bar, dw_ints *plan) {
    double cost = 0;
    for (int32_t i = 0; i < count; i++)
        cost += dw_is_observed(observer, states[i]) ? INFINITY : cost_of(growth, states[i]);
    if (isinf(cost) || cost > growth->money) return 0;
    dw_mark before = dw_observer_mark(observer);
    dw_observe(observer, states, count);
    dw_mark after = dw_observer_mark(observer);
    double yield = (after.counts[0] - before.counts[0] + after.counts[1] - before.counts[1]) / cost;
    if (yield < bar) {
        dw_observer_undo(observer, before);
        return yield;
    }
    growth->money -= cost;
    for (int32_t i = 0; i < count; i++) plan->at[plan->count++] = states[i];
    return 0;
}

/* Each pass takes what comes near the best that the pass before it saw. */
void dw_grow_plan(dw_observer *observer, dw_growth *growth, dw_ints *plan) {
    const dw_pattern *neighbours = &observer->runs[0].columns;
    int64_t work_limit = observer->work + growth->work;
    for (double bar = INFINITY, best = 1; best > 0; bar = 0.75 * best) {
        best = 0;
        for (int32_t state = 0; state < observer->states; state++) {
            if (dw_is_observed(observer, state)) continue;
            if (observer->work > work_limit) bar = 0;
            best = fmax(best, try_states(observer, growth, &state, 1, bar, plan));
            for (int32_t k = neighbours->first[state]; k < neighbours->first[state + 1] && growth->pairs;
                 k++) {
                int32_t pair[] = {state, dw_entry_column(neighbours->entries[k])};
                if (pair[1] > state) best = fmax(best, try_states(observer, growth, pair, 2, bar, plan));
            }
        }
    }
}
