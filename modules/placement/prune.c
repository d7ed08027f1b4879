#include "placement/prune.h"

/* Each half is tried with the other in place, so the rule runs O(count) times on ever smaller
 * remainders, not `count` times on the whole. The recursion is log2(count) deep. */
void dw_prune(dw_observer *observer, int32_t *states, int32_t *count, int64_t work_limit) {
    if (dw_all_observed(observer)) *count = 0;
    if (*count <= 1 || observer->work > work_limit) return;
    int32_t half = *count / 2, first = half, second = *count - half;
    dw_mark mark = dw_observer_mark(observer);
    dw_observe(observer, states + half, second);
    dw_prune(observer, states, &first, work_limit);
    dw_observer_undo(observer, mark);
    dw_observe(observer, states, first);
    dw_prune(observer, states + half, &second, work_limit);
    dw_observer_undo(observer, mark);
    memmove(states + first, states + half, (size_t)second * sizeof *states);
    *count = first + second;
}

typedef struct {
    dw_observer *observer;
    const int32_t *states;
    dw_mark goal;
    dw_absence_fn *visit;
    void *user;
} absence_walk;

static dw_status visit_range(const absence_walk *walk, dw_span range) {
    dw_mark mark = dw_observer_mark(walk->observer);
    if (mark.counts[0] == walk->goal.counts[0] && mark.counts[1] == walk->goal.counts[1]) return DW_OK;
    if (range.count <= 1) return range.count == 1 ? walk->visit(walk->user, range.first) : DW_OK;
    dw_span halves[] = {{range.first, range.count / 2},
                        {range.first + range.count / 2, range.count - range.count / 2}};
    dw_status status = DW_OK;
    for (int side = 0; side < 2 && status == DW_OK; side++) {
        dw_observe(walk->observer, walk->states + halves[!side].first, halves[!side].count);
        status = visit_range(walk, halves[side]);
        dw_observer_undo(walk->observer, mark);
    }
    return status;
}

dw_status dw_each_missed(dw_observer *observer, const int32_t *states, int32_t count, dw_mark goal,
                         dw_absence_fn *visit, void *user) {
    return visit_range(&(absence_walk){observer, states, goal, visit, user}, (dw_span){0, count});
}

dw_status dw_each_without(dw_observer *observer, const int32_t *states, int32_t count, dw_absence_fn *visit,
                          void *user) {
    return dw_each_missed(observer, states, count, (dw_mark){{DW_NONE, DW_NONE}}, visit, user);
}
