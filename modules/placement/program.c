#include "placement/program.h"

#include <math.h>

void dw_add_term(dw_program *program, int32_t variable) {
    if (program->columns[variable]) program->terms.at[++program->terms.count] = program->columns[variable];
}

/* The terms start at place 1. */
static void put_row(dw_program *program, int type, double bound, int count, const int *terms) {
    int row = glp_add_rows(program->lp, 1);
    glp_set_row_bnds(program->lp, row, type, bound, bound);
    glp_set_mat_row(program->lp, row, count, terms, program->ones);
}

void dw_add_row(dw_program *program, int type, double bound) {
    if (type != GLP_UP || program->terms.count > bound)
        put_row(program, type, bound, program->terms.count, program->terms.at);
    program->terms.count = 0;
}

dw_status dw_note_cut(dw_program *program, int bound) {
    DW_TRY(DW_PUSH(program->cuts, bound));
    program->terms.at[0] = program->terms.count;
    for (int32_t i = 0; i <= program->terms.count; i++) DW_TRY(DW_PUSH(program->cuts, program->terms.at[i]));
    program->terms.count = 0;
    return DW_OK;
}

void dw_add_cuts(dw_program *program) {
    const int *cuts = program->cuts.at;
    for (int32_t at = 0; at < program->cuts.count; at += 2 + cuts[at + 1])
        put_row(program, GLP_LO, cuts[at], cuts[at + 1], cuts + at + 1);
    program->cuts.count = 0;
}

static void add_column(dw_program *program, int32_t variable, double cost, bool taken) {
    int column = program->columns[variable] = glp_add_cols(program->lp, 1);
    glp_set_col_kind(program->lp, column, GLP_IV);
    glp_set_col_bnds(program->lp, column, taken ? GLP_FX : GLP_DB, taken, 1);
    glp_set_obj_coef(program->lp, column, cost / program->scale);
}

/* The variable of the force of `row` on `state`, or DW_NONE. */
static int32_t find_force(const dw_program *program, int run, int32_t row, int32_t state) {
    int32_t entry = dw_pattern_find(&program->search->observer.runs[run].columns, state, row);
    return entry == DW_NONE ? DW_NONE : program->first_force[run] + entry;
}

static void add_forces(dw_program *program, int run) {
    const dw_pattern *columns = &program->search->observer.runs[run].columns, *rows = &program->rows[run];
    for (int32_t state = 0; state < columns->rows; state++) {
        dw_add_term(program, state);
        for (int32_t k = columns->first[state];
             k < columns->first[state + 1] && program->search->problem.costs[state] > 0; k++) {
            if (dw_entry_maybe(columns->entries[k])) continue;
            add_column(program, program->first_force[run] + k, 0, false);
            dw_add_term(program, program->first_force[run] + k);
        }
        dw_add_row(program, GLP_FX, 1);
    }
    for (int32_t row = 0; row < rows->rows; row++) {
        const dw_entry *first = rows->entries + rows->first[row], *end = rows->entries + rows->first[row + 1];
        for (const dw_entry *at = first; at < end; at++)
            dw_add_term(program, find_force(program, run, row, dw_entry_column(*at)));
        dw_add_row(program, GLP_UP, 1);
        for (const dw_entry *at = first; at < end && run == 0;
             at++) { /* in Ā, a row waits for its own state */
            int32_t other = dw_entry_column(*at),
                    back = other > row ? find_force(program, run, other, row) : DW_NONE;
            if (back == DW_NONE) continue;
            dw_add_term(program, back);
            dw_add_term(program, find_force(program, run, row, other));
            dw_add_row(program, GLP_UP, 1);
        }
    }
}

dw_status dw_program_build(dw_program *program, dw_search *search) {
    int run_count = search->observer.run_count;
    int64_t count = search->states;
    program->search = search;
    for (int run = 0; run < 2; run++) {
        program->first_force[run] = (int32_t)count;
        if (run < run_count)
            DW_TRY(dw_pattern_transpose(&program->rows[run], &search->observer.runs[run].columns));
        count += dw_pattern_count(&program->rows[run]);
        if (count >= INT32_MAX) return DW_ENOMEM;
    }
    program->first_force[2] = (int32_t)count;
    program->columns = dw_alloc((size_t)count, sizeof *program->columns);
    program->values = dw_alloc((size_t)count, sizeof *program->values);
    program->ones = dw_alloc((size_t)count + 1, sizeof *program->ones);
    program->marks = dw_alloc((size_t)search->states, sizeof *program->marks);
    if (!program->columns || !program->values || !program->ones || !program->marks) return DW_ENOMEM;
    DW_TRY(DW_RESERVE(program->terms, count + 1));
    for (int64_t i = 0; i <= count; i++) program->ones[i] = 1;

    program->lp = glp_create_prob();
    program->scale = search->cost / (10.0 * search->best.count); /* a usual sensor costs about 10 */
    for (int32_t state = 0; state < search->states; state++) {
        double cost = search->problem.costs[state];
        if (cost <= search->cost) add_column(program, state, cost, cost == 0);
    }
    for (int run = 0; run < run_count; run++) add_forces(program, run);
    return DW_OK;
}

void dw_program_free(dw_program *program) {
    if (program->lp) glp_delete_prob(program->lp);
    for (int run = 0; run < 2; run++) dw_pattern_free(&program->rows[run]);
    dw_free(program->columns);
    dw_free(program->values);
    dw_free(program->ones);
    dw_free(program->marks);
    dw_free(program->terms.at);
    dw_free(program->cuts.at);
}

void dw_read_values(dw_program *program) {
    for (int32_t i = 0; i < program->first_force[2]; i++)
        program->values[i] =
            program->columns[i] ? fmin(1, fmax(0, glp_get_col_prim(program->lp, program->columns[i]))) : 0;
}

void dw_plan_values(dw_program *program, const dw_ints *plan) {
    dw_search *search = program->search;
    memset(program->values, 0, (size_t)program->first_force[2] * sizeof *program->values);
    for (int32_t state = 0; state < search->states; state++)
        program->values[state] = search->problem.costs[state] == 0;
    for (int32_t i = 0; i < plan->count; i++) program->values[plan->at[i]] = 1;
    dw_observe(&search->observer, plan->at, plan->count);
    for (int run = 0; run < search->observer.run_count; run++) {
        for (int32_t i = 0; i < search->states; i++) {
            dw_force force = search->observer.runs[run].trail[i];
            if (program->values[force.state] == 0)
                program->values[find_force(program, run, force.row, force.state)] = 1;
        }
    }
    dw_observer_undo(&search->observer, search->start);
}
