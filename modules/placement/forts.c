#include "placement/forts.h"

#include "base/glpk_guard.h"
#include "placement/prune.h"

#include <glpk.h>
#include <math.h>

enum { MOST_STATES = 12000, MOST_BRANCHED = 160, SMALLEST_DISTRICT = 12, LARGEST_DISTRICT = 600 };

/* Of the simplex method, in iterations times rows; and of the colour rule, in turned states. */
static const double SIMPLEX_WORK = 6e6, RULE_WORK = 2e7;

/* Column i + 1 is the sensor on state i. GLPK fails by a jump, so no memory is held in local variables. */
typedef struct {
    dw_search *search;
    dw_splitter *splitter;
    dw_ints *plan;
    bool *found;
    glp_prob *lp;
    double scale, least; /* the objective is the cost over `scale`; `least` is that of the best plan */
    double *values, *ones;
    int32_t *states;
    int *terms;
    dw_keyed *order;
    int64_t work_before;
    int32_t added;
} program;

static bool is_worn_out(program *p) {
    return (double)glp_get_it_cnt(p->lp) * glp_get_num_rows(p->lp) > SIMPLEX_WORK ||
           (double)(p->search->observer.work - p->work_before) > RULE_WORK || dw_must_stop(p->search);
}

/* All white states are among these. Shrink them to a fort that is as light as can be found, and add its row
 * if it weighs less than two sensors. The observer is left measuring all but that fort. */
static void add_light_fort(program *p, const int32_t *states, int32_t count) {
    dw_observer *observer = &p->search->observer;
    for (int32_t i = 0; i < count; i++) {
        double noise = dw_random_between(&p->search->random, 0, 0.2);
        p->order[i] = (dw_keyed){-p->values[states[i]] - noise, states[i]};
    }
    dw_sort_keyed(p->order, count);
    int size = 0;
    double weight = 0;
    for (int32_t i = 0; i < count && weight < 1.98; i++) {
        int32_t state = p->order[i].item;
        if (dw_is_observed(observer, state)) continue;
        dw_mark mark = dw_observer_mark(observer);
        dw_observe(observer, &state, 1);
        if (!dw_all_observed(observer)) continue;
        dw_observer_undo(observer, mark);
        p->terms[++size] = state + 1;
        weight += p->values[state];
    }
    if (size == 0 || weight >= 1.98) return;
    int row = glp_add_rows(p->lp, 1);
    glp_set_row_bnds(p->lp, row, GLP_LO, 2, 0);
    glp_set_mat_row(p->lp, row, size, p->terms, p->ones);
    p->added++;
}

/* Look for a fort in ever smaller districts, while the observer measures all states outside them. */
static void search_districts(program *p, int32_t *states, int32_t count) {
    dw_observer *observer = &p->search->observer;
    if (dw_all_observed(observer)) return;
    dw_mark mark = dw_observer_mark(observer);
    int32_t before = p->added;
    if (count > SMALLEST_DISTRICT) {
        int32_t half = dw_split_states(p->splitter, states, count);
        dw_observe(observer, states + half, count - half);
        search_districts(p, states, half);
        dw_observer_undo(observer, mark);
        dw_observe(observer, states, half);
        search_districts(p, states + half, count - half);
        dw_observer_undo(observer, mark);
    }
    if (p->added == before && count <= LARGEST_DISTRICT) add_light_fort(p, states, count);
    dw_observer_undo(observer, mark);
}

static void read_values(program *p) {
    for (int32_t state = 0; state < p->search->states; state++)
        p->values[state] = glp_get_col_prim(p->lp, state + 1);
}

/* Gives whether the last relaxation was solved. */
static bool solve_relaxations(program *p) {
    enum { TRIES = 20 };
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.meth = GLP_DUALP;
    options.it_lim = 1000;
    for (;;) {
        int outcome = glp_simplex(p->lp, &options);
        if (outcome != 0 && outcome != GLP_EITLIM) return false;
        if (glp_get_dual_stat(p->lp) == GLP_FEAS)
            dw_raise_bound(p->search, glp_get_obj_val(p->lp) * p->scale);
        if (dw_is_proved(p->search) || is_worn_out(p)) return false;
        if (outcome == GLP_EITLIM) continue;
        read_values(p);
        p->added = 0;
        for (int turn = 0; turn < TRIES && p->added == 0; turn++)
            search_districts(p, p->states, p->search->states);
        if (p->added == 0) return glp_get_status(p->lp) == GLP_OPT;
    }
}

static dw_status add_fort_of_loss(void *user, int32_t place) {
    program *p = user;
    (void)place;
    add_light_fort(p, p->states, p->search->states);
    return DW_ECANCELLED;
}

/* A whole-numbered solution is either a plan that survives, or gets a row that it violates. */
static void generate_rows(program *p) {
    dw_search *search = p->search;
    int32_t *sensors = p->states + search->states, count = 0;
    bool whole = true;
    read_values(p);
    for (int32_t state = 0; state < search->states; state++) {
        whole &= fabs(p->values[state] - 0.5) > 0.4999;
        if (p->values[state] > 0.5 && !dw_is_observed(&search->observer, state)) sensors[count++] = state;
    }
    if (!whole) return search_districts(p, p->states, search->states);
    dw_mark full = dw_full_mark(&search->observer);
    if (dw_each_missed(&search->observer, sensors, count, full, add_fort_of_loss, p) != DW_OK) return;
    double cost = dw_total_cost(search, &(dw_ints){sensors, count, 0});
    if (cost >= p->least) return;
    p->least = cost;
    *p->found = true;
    dw_copy_states(p->plan, &(dw_ints){sensors, count, 0});
}

static void on_event(glp_tree *tree, void *user) {
    program *p = user;
    int reason = glp_ios_reason(tree), lowest = reason == GLP_ISELECT ? glp_ios_best_node(tree) : 0;
    if (lowest) dw_raise_bound(p->search, fmin(p->least, glp_ios_node_bound(tree, lowest) * p->scale));
    if (reason == GLP_IROWGEN) generate_rows(p);
    if (p->search->bound >= p->least * (1 - 1e-12) || is_worn_out(p)) glp_ios_terminate(tree);
}

static void branch(program *p) {
    glp_iocp options;
    glp_init_iocp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.cb_func = on_event;
    options.cb_info = p;
    options.sr_heur = GLP_OFF; /* it would accept solutions without asking for their rows */
    options.tol_obj = 1e-10;
    options.br_tech = GLP_BR_MFV;
    options.bt_tech = GLP_BT_BLB;
    if (glp_intopt(p->lp, &options) == 0 && glp_mip_status(p->lp) == GLP_OPT &&
        glp_mip_obj_val(p->lp) * p->scale >= p->least * (1 - 1e-9))
        p->search->bound = p->least;
}

static dw_status run(void *user) {
    program *p = user;
    dw_search *search = p->search;
    p->lp = glp_create_prob();
    glp_add_cols(p->lp, search->states);
    for (int32_t state = 0; state < search->states; state++) {
        double cost = search->problem.costs[state];
        bool open = cost > 0 && cost <= search->cost;
        glp_set_col_kind(p->lp, state + 1, GLP_IV);
        glp_set_col_bnds(p->lp, state + 1, open ? GLP_DB : GLP_FX, cost == 0, 1);
        glp_set_obj_coef(p->lp, state + 1, open ? cost / p->scale : 0);
        p->states[state] = state;
        p->ones[state + 1] = 1;
    }
    if (solve_relaxations(p) && search->states <= MOST_BRANCHED) branch(p);
    return DW_OK;
}

dw_status dw_cover_forts(dw_search *search, dw_splitter *splitter, dw_ints *plan, bool *found) {
    size_t count = (size_t)search->states;
    if (count > MOST_STATES) return DW_OK;
    DW_SCRATCH double *numbers = dw_alloc(2 * count + 1, sizeof *numbers);
    DW_SCRATCH int32_t *states = dw_alloc(2 * count, sizeof *states);
    DW_SCRATCH int *terms = dw_alloc(count + 1, sizeof *terms);
    DW_SCRATCH dw_keyed *order = dw_alloc(count, sizeof *order);
    if (!numbers || !states || !terms || !order) return DW_ENOMEM;
    program p = {.search = search,
                 .splitter = splitter,
                 .plan = plan,
                 .found = found,
                 .scale = search->cost / (10.0 * search->best.count),
                 .least = search->cost,
                 .values = numbers,
                 .ones = numbers + count,
                 .states = states,
                 .terms = terms,
                 .order = order,
                 .work_before = search->observer.work};
    dw_status status = dw_guard_glpk(search->task, run, &p, &p.lp);
    if (p.lp) glp_delete_prob(p.lp);
    glp_free_env();
    dw_observer_undo(&search->observer, search->start);
    return status;
}
