#include "placement/districts.h"

dw_status dw_splitter_start(dw_splitter *splitter, const dw_pattern *a, const dw_observer *observer) {
    *splitter = (dw_splitter){{a, &observer->runs[0].columns}, {1}, NULL, NULL};
    splitter->queue = dw_alloc((size_t)a->rows, sizeof *splitter->queue);
    splitter->waiting = dw_alloc((size_t)a->rows, sizeof *splitter->waiting);
    return splitter->queue && splitter->waiting ? DW_OK : DW_ENOMEM;
}

void dw_splitter_free(dw_splitter *splitter) {
    dw_free(splitter->queue);
    dw_free(splitter->waiting);
    *splitter = (dw_splitter){0};
}

static void reach(dw_splitter *splitter, int32_t state, int32_t *reached) {
    if (!splitter->waiting[state]) return;
    splitter->waiting[state] = false;
    splitter->queue[(*reached)++] = state;
}

/* Put the states in breadth-first order from `start`. */
static void order_from(dw_splitter *splitter, int32_t start, int32_t *states, int32_t count) {
    int32_t reached = 0;
    for (int32_t i = 0; i < count; i++) splitter->waiting[states[i]] = true;
    reach(splitter, start, &reached);
    for (int32_t done = 0, next = 0; reached < count; done++) {
        while (done == reached) reach(splitter, states[next++], &reached);
        int32_t state = splitter->queue[done];
        for (int side = 0; side < 2; side++) {
            const dw_pattern *way = splitter->ways[side];
            for (int32_t k = way->first[state]; k < way->first[state + 1]; k++)
                reach(splitter, dw_entry_column(way->entries[k]), &reached);
        }
    }
    memcpy(states, splitter->queue, (size_t)count * sizeof *states);
}

int32_t dw_split_states(dw_splitter *splitter, int32_t *states, int32_t count) {
    order_from(splitter, states[dw_random_below(&splitter->random, count)], states, count);
    return (count + 2) / 3 + dw_random_below(&splitter->random, count / 3);
}
