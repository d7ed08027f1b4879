#include "placement/solve.h"

#include "base/glpk_guard.h"
#include "placement/greedy.h"
#include "placement/program.h"

#include <limits.h>
#include <math.h>

enum { ROUNDS_PER_NODE = 5, FULL_ANNEAL = 15000 /* turned states per state */ };

typedef struct {
    dw_search *search;
    dw_program program;
    dw_ints plan;
    double *solution; /* by column */
    double given;     /* the cost of the last plan that GLPK was given */
    int node, rounds; /* of cuts at that node of the tree */
    int64_t plans, work_before;
    double most_work; /* of the simplex method */
    dw_status status;
    dw_plan_fn *visit; /* when listing */
    void *user;
    bool enough, complete;
} solver;

static int milliseconds(double seconds) { return (int)fmax(1, fmin(1e3 * seconds, INT_MAX)); }

static double simplex_work(const solver *s) {
    return (double)glp_get_it_cnt(s->program.lp) * glp_get_num_rows(s->program.lp);
}

static bool must_stop(const solver *s) { return simplex_work(s) > s->most_work || dw_must_stop(s->search); }

/* In slices, since the simplex method has no callback. */
static bool solve_relaxation(solver *s) {
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.meth = GLP_DUALP;
    options.it_lim = 1000;
    int outcome = GLP_EITLIM;
    while (outcome == GLP_EITLIM && !must_stop(s)) {
        outcome = glp_simplex(s->program.lp, &options);
        if ((outcome == 0 || outcome == GLP_EITLIM) && glp_get_dual_stat(s->program.lp) == GLP_FEAS)
            dw_raise_bound(s->search, glp_get_obj_val(s->program.lp) * s->program.scale);
    }
    return outcome == 0 && glp_get_status(s->program.lp) == GLP_OPT;
}

static dw_status add_cuts(solver *s, double margin, int32_t *count) {
    *count = 0;
    DW_TRY(dw_cut_loops(&s->program, margin, count));
    DW_TRY(dw_cut_waiting(&s->program, margin, count));
    dw_add_cuts(&s->program);
    return DW_OK;
}

static void drop_slack_cuts(solver *s, int first_cut) {
    dw_program *program = &s->program;
    int count = 0;
    for (int row = first_cut; row <= glp_get_num_rows(program->lp) && count + 1 < program->terms.capacity;
         row++)
        if (glp_get_row_stat(program->lp, row) == GLP_BS &&
            glp_get_row_prim(program->lp, row) > glp_get_row_lb(program->lp, row) + 0.3)
            program->terms.at[++count] = row;
    if (count > 0) glp_del_rows(program->lp, count, program->terms.at);
}

/* Round the current solution off to a plan, or anneal the best one. The simplex method earns the
 * time for this by its own work, so that runs repeat. */
static dw_status look_for_plan(solver *s) {
    dw_search *search = s->search;
    double earned = 0.8 * simplex_work(s);
    if (s->visit || (double)(search->observer.work - s->work_before) > earned) return DW_OK;
    dw_read_values(&s->program);
    if (++s->plans % 16 != 0) {
        DW_TRY(dw_greedy_plan(search, s->program.values, &s->plan));
        return dw_anneal(search, &s->plan, 200 * (int64_t)search->states);
    }
    return dw_anneal_best(search, &s->plan, FULL_ANNEAL * (int64_t)search->states);
}

/* Add cuts while they are worth it: while ten rounds close a twentieth of the gap. */
static dw_status cut_root(solver *s) {
    int first_cut = glp_get_num_rows(s->program.lp) + 1;
    double before = -INFINITY;
    for (int32_t count = 1, round = 0; count > 0 && solve_relaxation(s); round++) {
        DW_TRY(look_for_plan(s));
        if (!s->visit && dw_is_proved(s->search)) break;
        double value = glp_get_obj_val(s->program.lp) * s->program.scale;
        dw_read_values(&s->program);
        if (round % 10 == 0) {
            drop_slack_cuts(s, first_cut);
            if (value - before <= (s->search->cost - value) / 20 + 1e-9 * value) break;
            before = value;
        }
        DW_TRY(add_cuts(s, 0.02, &count));
    }
    return DW_OK;
}

static bool is_whole(const double *values, int32_t count) {
    for (int32_t i = 0; i < count; i++)
        if (values[i] > 1e-4 && values[i] < 1 - 1e-4) return false;
    return true;
}

/* Take the whole-numbered sensors as the plan, and say whether they observe everything. */
static bool take_plan(solver *s) {
    dw_search *search = s->search;
    s->plan.count = 0;
    for (int32_t state = 0; state < search->states; state++)
        if (s->program.values[state] > 0.5 && !dw_is_observed(&search->observer, state))
            s->plan.at[s->plan.count++] = state;
    dw_observe(&search->observer, s->plan.at, s->plan.count);
    bool holds = dw_all_observed(&search->observer);
    dw_observer_undo(&search->observer, search->start);
    return holds;
}

static dw_status generate_rows(solver *s, glp_tree *tree) {
    dw_program *program = &s->program;
    dw_read_values(program);
    s->rounds = glp_ios_curr_node(tree) == s->node ? s->rounds + 1 : 0;
    s->node = glp_ios_curr_node(tree);
    if (is_whole(program->values, s->search->states) && take_plan(s)) {
        dw_offer(s->search, &s->plan);
        if (!s->visit) return DW_OK;
        for (int32_t i = 0; i < s->plan.count; i++) dw_add_term(program, s->plan.at[i]);
        dw_add_row(program, GLP_UP, s->plan.count - 1);
        return s->visit(s->user, &s->plan, &s->enough);
    }
    int32_t count;
    return s->rounds < ROUNDS_PER_NODE || is_whole(program->values, program->first_force[2])
               ? add_cuts(s, 0.1, &count)
               : DW_OK;
}

static dw_status give_plan(solver *s, glp_tree *tree) {
    dw_program *program = &s->program;
    DW_TRY(look_for_plan(s));
    if (s->search->cost >= s->given) return DW_OK;
    s->given = s->search->cost;
    dw_plan_values(program, &s->search->best);
    for (int32_t i = 0; i < program->first_force[2]; i++)
        s->solution[program->columns[i]] = program->values[i];
    glp_ios_heur_sol(tree, s->solution);
    return DW_OK;
}

/* Branch on the sensor that leaves the most money undecided. Without one, GLPK picks a force. */
static void choose_branch(solver *s, glp_tree *tree) {
    int best = 0;
    double most = 0;
    for (int32_t state = 0; state < s->search->states; state++) {
        int column = s->program.columns[state];
        if (!column || !glp_ios_can_branch(tree, column)) continue;
        double value = glp_get_col_prim(s->program.lp, column),
               stake = fmin(value, 1 - value) * s->search->problem.costs[state];
        if (stake > most) best = column;
        most = fmax(most, stake);
    }
    if (best) glp_ios_branch_upon(tree, best, GLP_NO_BRNCH);
}

static void on_event(glp_tree *tree, void *user) {
    solver *s = user;
    int reason = glp_ios_reason(tree), lowest = reason == GLP_ISELECT ? glp_ios_best_node(tree) : 0;
    if (lowest) dw_raise_bound(s->search, glp_ios_node_bound(tree, lowest) * s->program.scale);
    if (reason == GLP_IROWGEN) s->status = generate_rows(s, tree);
    if (reason == GLP_IBRANCH) choose_branch(s, tree);
    if (reason == GLP_IHEUR && !s->visit) s->status = give_plan(s, tree);
    if (s->status != DW_OK || s->enough || (!s->visit && dw_is_proved(s->search)) || must_stop(s))
        glp_ios_terminate(tree);
}

static dw_status branch(solver *s) {
    dw_search *search = s->search;
    glp_iocp options;
    glp_init_iocp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.cb_func = on_event;
    options.cb_info = s;
    options.sr_heur = GLP_OFF; /* it would accept solutions without asking for their cuts */
    options.tol_obj = 1e-10;
    options.br_tech = GLP_BR_MFV; /* the cleverer rules overrun the time limit */
    options.tm_lim = milliseconds(dw_seconds_left(search));
    int outcome = glp_intopt(s->program.lp, &options);
    s->complete = outcome == 0 && s->status == DW_OK && !s->enough && search->stop == DW_RUNNING;
    double least = glp_mip_obj_val(s->program.lp) * s->program.scale;
    if (s->complete && glp_mip_status(s->program.lp) == GLP_OPT && least >= search->cost * (1 - 1e-9))
        search->bound = search->cost;
    if (outcome == GLP_ETMLIM && search->stop == DW_RUNNING) search->stop = DW_OUT_OF_TIME;
    return s->status;
}

static dw_status run(void *user) {
    solver *s = user;
    dw_search *search = s->search;
    DW_TRY(DW_RESERVE(s->plan, search->states));
    DW_TRY(dw_program_build(&s->program, search));
    s->solution = dw_alloc((size_t)s->program.first_force[2] + 1, sizeof *s->solution);
    if (!s->solution) return DW_ENOMEM;
    if (s->visit) {
        for (int32_t state = 0; state < search->states; state++)
            if (search->problem.costs[state] > 0) dw_add_term(&s->program, state);
        dw_add_row(&s->program, GLP_UP, search->best.count);
    }
    DW_TRY(cut_root(s));
    if (!s->visit) DW_TRY(dw_anneal_best(search, &s->plan, FULL_ANNEAL * (int64_t)search->states));
    return (s->visit || !dw_is_proved(search)) && solve_relaxation(s) ? branch(s) : DW_OK;
}

static dw_status run_guarded(solver *s) {
    s->status = dw_guard_glpk(s->search->task, run, s, &s->program.lp);
    dw_program_free(&s->program);
    glp_free_env();
    dw_ints_free(&s->plan);
    dw_free(s->solution);
    return s->status;
}

dw_status dw_solve(dw_search *search, double work) {
    return run_guarded(&(solver){
        .search = search, .given = INFINITY, .most_work = work, .work_before = search->observer.work});
}

dw_status dw_list_plans(dw_search *search, dw_plan_fn *visit, void *user, bool *complete) {
    solver s = {.search = search, .most_work = INFINITY, .visit = visit, .user = user};
    dw_status status = run_guarded(&s);
    *complete = s.complete;
    return status;
}
