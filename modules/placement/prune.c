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

static dw_status visit_range(dw_observer *observer, const int32_t *states, dw_span range,
                             dw_absence_fn *visit, void *user) {
    if (range.count <= 1) return range.count == 1 ? visit(user, range.first) : DW_OK;
    dw_span halves[] = {{range.first, range.count / 2},
                        {range.first + range.count / 2, range.count - range.count / 2}};
    dw_mark mark = dw_observer_mark(observer);
    dw_status status = DW_OK;
    for (int side = 0; side < 2 && status == DW_OK; side++) {
        dw_observe(observer, states + halves[!side].first, halves[!side].count);
        status = visit_range(observer, states, halves[side], visit, user);
        dw_observer_undo(observer, mark);
    }
    return status;
}

dw_status dw_each_without(dw_observer *observer, const int32_t *states, int32_t count, dw_absence_fn *visit,
                          void *user) {
    return visit_range(observer, states, (dw_span){0, count}, visit, user);
}
