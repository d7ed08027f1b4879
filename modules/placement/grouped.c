/* The paper tries every subset. Here the integer program finds the least size; swapping one sensor
 * for a white state then finds most of the sets, and the program's tree the rest. */
#include "placement/grouped.h"

#include "placement/cheapest.h"
#include "placement/prune.h"
#include "placement/solve.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    dw_search search; /* in which each site under the threshold costs 1 */
    dw_groups *groups;
    int32_t most, expanded;
    dw_names known;
    dw_buffer name;
    int32_t *set, *variant;
} lister;

static void free_lister(lister *l) {
    dw_search_free(&l->search);
    dw_names_free(&l->known);
    dw_buffer_free(&l->name);
    dw_free(l->set);
}

static bool has_enough(const lister *l) { return l->groups->count > l->most; }

static int compare_states(const void *a, const void *b) { return *(const int32_t *)a - *(const int32_t *)b; }

/* Keep `variant`, unless it is known. */
static dw_status keep_variant(lister *l) {
    dw_groups *groups = l->groups;
    qsort(l->variant, (size_t)groups->size, sizeof *l->variant, compare_states);
    l->name.length = 0;
    for (int32_t i = 0; i < groups->size; i++) dw_put_format(&l->name, "%x ", (unsigned)l->variant[i]);
    int32_t index;
    DW_TRY(dw_buffer_status(&l->name));
    DW_TRY(dw_names_add(&l->known, dw_buffer_text(&l->name), &index));
    if (index < groups->count) return DW_OK;
    for (int32_t i = 0; i < groups->size; i++) DW_TRY(DW_PUSH(groups->members, l->variant[i]));
    groups->count++;
    return DW_OK;
}

static dw_status try_swaps(void *user, int32_t place) {
    lister *l = user;
    dw_observer *observer = &l->search.observer;
    dw_mark mark = dw_observer_mark(observer);
    for (int32_t state = 0; state < observer->states && !has_enough(l); state++) {
        if (state == l->set[place] || isinf(l->search.problem.costs[state]) ||
            dw_is_observed(observer, state))
            continue;
        dw_observe(observer, &state, 1);
        bool holds = dw_all_observed(observer);
        dw_observer_undo(observer, mark);
        if (!holds) continue;
        memcpy(l->variant, l->set, (size_t)l->groups->size * sizeof *l->set);
        l->variant[place] = state;
        DW_TRY(keep_variant(l));
    }
    return has_enough(l) || dw_must_stop(&l->search) ? DW_ECANCELLED : DW_OK;
}

/* Keep a plan, and all that swaps lead to from it. */
static dw_status keep_family(void *user, const dw_ints *plan, bool *enough) {
    lister *l = user;
    dw_groups *groups = l->groups;
    size_t bytes = (size_t)groups->size * sizeof *l->set;
    if (bytes > 0) memcpy(l->variant, plan->at, bytes);
    dw_status status = keep_variant(l);
    for (; bytes > 0 && status == DW_OK && l->expanded < groups->count; l->expanded++) {
        memcpy(l->set, groups->members.at + (size_t)l->expanded * (size_t)groups->size, bytes);
        status = dw_each_without(&l->search.observer, l->set, groups->size, try_swaps, l);
    }
    *enough = status != DW_OK;
    return status == DW_ECANCELLED ? DW_OK : status;
}

static dw_status find_threshold(dw_search *search, double *threshold) {
    DW_SCRATCH dw_keyed *order = dw_alloc((size_t)search->states, sizeof *order);
    if (!order) return DW_ENOMEM;
    for (int32_t state = 0; state < search->states; state++)
        order[state] = (dw_keyed){search->problem.costs[state], state};
    dw_sort_keyed(order, search->states);
    for (int32_t i = 0; !dw_all_observed(&search->observer); i++) {
        *threshold = order[i].key;
        dw_observe(&search->observer, &order[i].item, 1);
    }
    dw_observer_undo(&search->observer, search->start);
    return DW_OK;
}

static dw_status list_sets(lister *l) {
    dw_groups *groups = l->groups;
    DW_TRY(dw_place_cheapest(&l->search));
    groups->smallest = dw_is_proved(&l->search);
    groups->size = l->search.best.count;
    l->set = dw_alloc(2 * (size_t)groups->size, sizeof *l->set);
    if (!l->set) return DW_ENOMEM;
    l->variant = l->set + groups->size;
    bool enough;
    DW_TRY(keep_family(l, &l->search.best, &enough));
    groups->complete = groups->size == 0;
    if (groups->size > 0 && groups->smallest && !enough)
        DW_TRY(dw_list_plans(&l->search, keep_family, l, &groups->complete));
    if (has_enough(l)) groups->count = l->most;
    return DW_OK;
}

dw_status dw_place_grouped(dw_search *search, int32_t most, dw_groups *groups) {
    DW_SCRATCH double *units = dw_alloc((size_t)search->states, sizeof *units);
    if (!units) return DW_ENOMEM;
    DW_TRY(find_threshold(search, &groups->threshold));
    dw_problem problem = search->problem;
    for (int32_t state = 0; state < search->states; state++)
        units[state] = problem.costs[state] <= groups->threshold * (1 + 1e-9) ? 1 : INFINITY;
    for (int32_t i = 0; i < problem.have_count; i++) units[problem.have[i]] = 0;
    problem.costs = units;
    DW_CLEANUP(free_lister) lister l = {.groups = groups, .most = most};
    DW_TRY(dw_search_start(&l.search, search->task, &problem));
    DW_TRY(list_sets(&l));
    search->stop = l.search.stop;
    return dw_quick_bound(search);
}

void dw_groups_free(dw_groups *groups) {
    dw_ints_free(&groups->members);
    *groups = (dw_groups){0};
}
