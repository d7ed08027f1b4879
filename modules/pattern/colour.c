#include "pattern/colour.h"

#include "graph/sets.h"

static inline void blacken(dw_colouring *run, int32_t state, int32_t row) {
    if (run->black[state]) return;
    run->black[state] = true;
    run->trail[run->count++] = (dw_force){state, row};
}

static inline void try_row(dw_colouring *run, int32_t row) {
    dw_row_tally tally = run->tallies[row];
    if (tally.white == 1 && !dw_entry_maybe(tally.sum)) blacken(run, dw_entry_column(tally.sum), row);
}

/* Take `state` out of its rows' tallies (step -1), or put it back (step 1). */
static inline void tally_state(dw_colouring *run, int32_t state, int32_t step) {
    const dw_pattern *columns = &run->columns;
    for (int32_t k = columns->first[state]; k < columns->first[state + 1]; k++) {
        int32_t row = dw_entry_column(columns->entries[k]);
        run->tallies[row].white += step;
        run->tallies[row].sum ^= dw_make_entry(state, dw_entry_maybe(columns->entries[k]));
        if (step < 0) try_row(run, row);
    }
}

/* Gives the work: 1 for each state that it turns, and more for a hub, which stands in many rows. */
static int64_t spread(dw_colouring *run, int32_t from) {
    enum { ROWS_PER_UNIT = 16 };
    const int32_t *first = run->columns.first;
    int64_t work = 0;
    for (int32_t i = from; i < run->count; i++) {
        int32_t state = run->trail[i].state;
        work += 1 + (uint32_t)(first[state + 1] - first[state]) / ROWS_PER_UNIT;
        tally_state(run, state, -1);
    }
    return work;
}

static dw_status start_run(dw_colouring *run, const dw_pattern *a, const dw_pattern *c) {
    DW_CLEANUP(dw_pattern_free) dw_pattern stacked = {0};
    if (c) DW_TRY(dw_pattern_blocks(&stacked, (const dw_pattern *[]){a, c}, 2, 1));
    const dw_pattern *rows = c ? &stacked : a;
    DW_TRY(dw_pattern_transpose(&run->columns, rows));
    run->tallies = dw_alloc((size_t)rows->rows, sizeof *run->tallies);
    run->black = dw_alloc((size_t)rows->columns, sizeof *run->black);
    run->trail = dw_alloc((size_t)rows->columns, sizeof *run->trail);
    if (!run->tallies || !run->black || !run->trail) return DW_ENOMEM;
    for (int32_t i = 0; i < rows->rows; i++) {
        run->tallies[i].white = rows->first[i + 1] - rows->first[i];
        for (int32_t k = rows->first[i]; k < rows->first[i + 1]; k++) run->tallies[i].sum ^= rows->entries[k];
        try_row(run, i);
    }
    spread(run, 0);
    return DW_OK;
}

dw_status dw_observer_start(dw_observer *observer, const dw_pattern *a, const dw_pattern *c) {
    DW_CLEANUP(dw_pattern_free) dw_pattern bar = {0};
    DW_TRY(dw_pattern_bar(&bar, a));
    observer->states = a->rows;
    observer->run_count = dw_pattern_count(&bar) == dw_pattern_count(a) ? 1 : 2;
    DW_TRY(start_run(&observer->runs[0], &bar, c));
    return observer->run_count == 2 ? start_run(&observer->runs[1], a, c) : DW_OK;
}

void dw_observer_free(dw_observer *observer) {
    for (int r = 0; r < 2; r++) {
        dw_pattern_free(&observer->runs[r].columns);
        dw_free(observer->runs[r].tallies);
        dw_free(observer->runs[r].black);
        dw_free(observer->runs[r].trail);
    }
    *observer = (dw_observer){0};
}

void dw_observe(dw_observer *observer, const int32_t *states, int32_t count) {
    for (int r = 0; r < observer->run_count; r++) {
        dw_colouring *run = &observer->runs[r];
        int32_t before = run->count;
        for (int32_t i = 0; i < count; i++) blacken(run, states[i], DW_NONE);
        observer->work += count + spread(run, before);
    }
}

/* A state is observed from the moment that it turns in the later of the runs. */
int32_t dw_observe_listing(dw_observer *observer, int32_t state, int32_t *gained) {
    int32_t count = 0;
    for (int r = 0; r < observer->run_count; r++) {
        dw_colouring *run = &observer->runs[r];
        int32_t before = run->count;
        blacken(run, state, DW_NONE);
        spread(run, before);
        for (int32_t i = before; i < run->count; i++)
            if (dw_is_observed(observer, run->trail[i].state)) gained[count++] = run->trail[i].state;
    }
    return count;
}

void dw_preview(dw_colouring *run, int32_t state, int32_t most, int32_t *turned) {
    int32_t before = run->count, tallied = before;
    blacken(run, state, DW_NONE);
    while (tallied < run->count && run->count - before < most)
        tally_state(run, run->trail[tallied++].state, -1);
    while (run->count > before) {
        int32_t place = --run->count, last = run->trail[place].state;
        if (place - before < most) turned[place - before] = last;
        run->black[last] = false;
        if (place < tallied) tally_state(run, last, 1);
    }
}

void dw_observer_undo(dw_observer *observer, dw_mark mark) {
    for (int r = 0; r < observer->run_count; r++) {
        for (dw_colouring *run = &observer->runs[r]; run->count > mark.counts[r];) {
            int32_t state = run->trail[--run->count].state;
            run->black[state] = false;
            tally_state(run, state, 1);
        }
    }
}

int32_t dw_observed_count(const dw_observer *observer) {
    int32_t count = observer->runs[0].count;
    for (int32_t i = count - 1; i >= 0 && observer->run_count == 2; i--)
        count -= !observer->runs[1].black[observer->runs[0].trail[i].state];
    return count;
}

dw_status dw_find_regions(const dw_observer *observer, int32_t *regions, int32_t *count) {
    const dw_pattern *columns = &observer->runs[0].columns; /* Ā has every entry that A has */
    DW_SCRATCH int32_t *sets = dw_new_sets(observer->states);
    DW_SCRATCH int32_t *first_in_row = dw_alloc((size_t)columns->columns, sizeof *first_in_row); /* plus 1 */
    if (!sets || !first_in_row) return DW_ENOMEM;
    for (int32_t state = 0; state < observer->states; state++) {
        regions[state] = DW_NONE;
        if (dw_is_observed(observer, state)) continue;
        for (int32_t k = columns->first[state]; k < columns->first[state + 1]; k++) {
            int32_t *first = &first_in_row[dw_entry_column(columns->entries[k])];
            if (*first)
                dw_join_sets(sets, *first - 1, state);
            else
                *first = state + 1;
        }
    }
    *count = 0;
    for (int32_t state = 0; state < observer->states; state++) {
        if (dw_is_observed(observer, state)) continue;
        int32_t leader = dw_set_leader(sets, state);
        if (regions[leader] == DW_NONE) regions[leader] = (*count)++;
        regions[state] = regions[leader];
    }
    return DW_OK;
}
