/* Cuts against circular waiting. In any set of states, one turns black first: by its sensor, or by a
 * row that has no other entry in the set. Violated sets are found as short cycles of a graph in which
 * the arc from b to a weighs 1 less the share of b's forces that wait for a. */
#include "placement/program.h"

#include <math.h>

typedef struct {
    int32_t to;
    double weight;
} arc;

typedef struct {
    dw_program *program;
    int run;
    DW_VECTOR(arc) arcs;
    int32_t *first, *before, *waiters;
    bool *dropped; /* it lies on no cycle, or on one that has been looked for */
    double *distance;
    dw_ints touched;
    dw_heap heap;
} waits;

static void free_waits(waits *w) {
    dw_free(w->arcs.at);
    dw_free(w->first);
    dw_free(w->dropped);
    dw_free(w->distance);
    dw_ints_free(&w->touched);
    dw_heap_free(&w->heap);
}

static dw_status add_arcs(waits *w, int32_t state) {
    const dw_program *program = w->program;
    const dw_pattern *columns = &program->search->observer.runs[w->run].columns,
                     *rows = &program->rows[w->run];
    for (int32_t k = columns->first[state]; k < columns->first[state + 1]; k++) {
        double share = program->values[program->first_force[w->run] + k];
        int32_t row = dw_entry_column(columns->entries[k]);
        for (int32_t j = rows->first[row]; j < rows->first[row + 1] && share > 1e-6; j++) {
            int32_t other = dw_entry_column(rows->entries[j]),
                    *place = &w->before[other]; /* its arc, plus 1 */
            if (other == state) continue;
            if (*place <= w->first[state]) {
                DW_TRY(DW_PUSH(w->arcs, (arc){other, 1}));
                *place = w->arcs.count;
                w->waiters[other]++;
            }
            w->arcs.at[*place - 1].weight = fmax(0, w->arcs.at[*place - 1].weight - share);
        }
    }
    w->first[state + 1] = w->arcs.count;
    return DW_OK;
}

/* Drop `state`, and in turn each state that nothing left waits for. */
static dw_status drop(waits *w, int32_t state) {
    w->touched.count = 0;
    if (!w->dropped[state]) DW_TRY(DW_PUSH(w->touched, state));
    w->dropped[state] = true;
    while (w->touched.count > 0) {
        int32_t gone = w->touched.at[--w->touched.count];
        for (int32_t k = w->first[gone]; k < w->first[gone + 1]; k++) {
            int32_t next = w->arcs.at[k].to;
            if (--w->waiters[next] > 0 || w->dropped[next]) continue;
            w->dropped[next] = true;
            DW_TRY(DW_PUSH(w->touched, next));
        }
    }
    return DW_OK;
}

/* Give the last state of the lightest cycle through `start` that weighs under `limit`, or DW_NONE.
 * Each arc weighs a little more than it says, so that short cycles win. */
static dw_status find_cycle(waits *w, int32_t start, double limit, int32_t *last) {
    const double step = 0.1 / w->program->search->states;
    w->heap.count = w->touched.count = 0;
    *last = DW_NONE;
    DW_TRY(dw_heap_push(&w->heap, 0, start));
    while (w->heap.count > 0) {
        dw_keyed near = dw_heap_pop(&w->heap);
        if (near.key >= limit) break;
        if (near.key > w->distance[near.item]) continue;
        for (int32_t k = w->first[near.item]; k < w->first[near.item + 1]; k++) {
            int32_t next = w->arcs.at[k].to;
            double distance = near.key + w->arcs.at[k].weight + step;
            if (distance >= limit || w->dropped[next] || distance >= w->distance[next]) continue;
            if (next == start) {
                limit = distance;
                *last = near.item;
                continue;
            }
            w->before[next] = near.item;
            DW_TRY(DW_PUSH(w->touched, next));
            DW_TRY(dw_heap_push(&w->heap, w->distance[next] = distance, next));
        }
    }
    for (int32_t i = 0; i < w->touched.count; i++) w->distance[w->touched.at[i]] = INFINITY;
    return DW_OK;
}

static bool waits_in_set(const dw_program *program, int run, int32_t row, int32_t state) {
    const dw_pattern *rows = &program->rows[run];
    for (int32_t j = rows->first[row]; j < rows->first[row + 1]; j++) {
        int32_t other = dw_entry_column(rows->entries[j]);
        if (other != state && program->marks[other] == program->mark) return true;
    }
    return false;
}

static dw_status add_cut(waits *w, int32_t start, int32_t last) {
    dw_program *program = w->program;
    const dw_pattern *columns = &program->search->observer.runs[w->run].columns;
    w->before[start] = DW_NONE;
    program->mark++;
    for (int32_t state = last; state != DW_NONE; state = w->before[state])
        program->marks[state] = program->mark;
    for (int32_t state = last; state != DW_NONE; state = w->before[state]) {
        dw_add_term(program, state);
        for (int32_t k = columns->first[state]; k < columns->first[state + 1]; k++)
            if (!waits_in_set(program, w->run, dw_entry_column(columns->entries[k]), state))
                dw_add_term(program, program->first_force[w->run] + k);
    }
    return dw_note_cut(program, 1);
}

static dw_status cut_run(dw_program *program, int run, double margin, int32_t *count) {
    size_t states = (size_t)program->search->states;
    DW_CLEANUP(free_waits) waits w = {.program = program, .run = run};
    w.first = dw_alloc(3 * states + 1, sizeof *w.first);
    w.dropped = dw_alloc(states, sizeof *w.dropped);
    w.distance = dw_alloc(states, sizeof *w.distance);
    if (!w.first || !w.dropped || !w.distance) return DW_ENOMEM;
    DW_TRY(DW_RESERVE(w.arcs, 1));
    w.before = w.first + states + 1;
    w.waiters = w.before + states;
    for (int32_t state = 0; state < (int32_t)states; state++) {
        w.distance[state] = INFINITY;
        DW_TRY(add_arcs(&w, state));
    }
    for (int32_t state = 0; state < (int32_t)states; state++)
        if (w.waiters[state] == 0) DW_TRY(drop(&w, state));
    for (int32_t state = 0, last; state < (int32_t)states; state++) {
        if (w.dropped[state]) continue;
        if (state % 64 == 0 && dw_must_stop(program->search)) break;
        DW_TRY(find_cycle(&w, state, 1 - margin, &last));
        if (last != DW_NONE) DW_TRY(add_cut(&w, state, last));
        *count += last != DW_NONE;
        for (; last != DW_NONE; last = w.before[last]) DW_TRY(drop(&w, last));
        DW_TRY(drop(&w, state));
    }
    return DW_OK;
}

dw_status dw_cut_waiting(dw_program *program, double margin, int32_t *count) {
    for (int run = 0; run < program->search->observer.run_count; run++)
        DW_TRY(cut_run(program, run, margin, count));
    return DW_OK;
}
