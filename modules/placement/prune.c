#include "placement/prune.h"

/* Each half is tried with the other in place, so the rule runs O(count) times on ever smaller
 * remainders, not `count` times on the whole. The recursion is log2(count) deep. */
dw_status dw_prune(dw_task *task, dw_observer *observer, int32_t *states, int32_t *count,
                   int64_t work_limit) {
    if (dw_all_observed(observer)) *count = 0;
    if (*count <= 1 || observer->work > work_limit) return DW_OK;
    if (*count > 16) DW_TRY(dw_poll(task, "dropping spare sensors", 0, 0));
    int32_t half = *count / 2, first = half, second = *count - half;
    dw_mark mark = dw_observer_mark(observer);
    dw_observe(observer, states + half, second);
    DW_TRY(dw_prune(task, observer, states, &first, work_limit));
    dw_observer_undo(observer, mark);
    dw_observe(observer, states, first);
    DW_TRY(dw_prune(task, observer, states + half, &second, work_limit));
    dw_observer_undo(observer, mark);
    memmove(states + first, states + half, (size_t)second * sizeof *states);
    *count = first + second;
    return DW_OK;
}
