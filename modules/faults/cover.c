#include "faults/cover.h"

#include "base/glpk_guard.h"
#include "base/memory.h"

enum { MOST_NODES = 20000 }; /* a count, unlike a time, gives the same answer on every machine */

typedef struct {
    dw_task *task;
    const dw_cover_problem *problem;
    glp_prob *lp;
    int *columns; /* from 1, as GLPK has them */
    double *ones;
    bool *chosen, *solved;
    dw_status polled;
} search;

static void build(search *s) {
    const dw_cover_problem *problem = s->problem;
    s->lp = glp_create_prob();
    glp_add_cols(s->lp, problem->items);
    for (int32_t item = 0; item < problem->items; item++) {
        glp_set_col_kind(s->lp, item + 1, GLP_BV);
        glp_set_obj_coef(s->lp, item + 1, problem->costs[item]);
    }
    for (int32_t place = 0, count = 0; place < problem->length; place++) {
        if (problem->members[place] < problem->items) {
            s->columns[++count] = problem->members[place] + 1;
            s->ones[count] = 1;
            continue;
        }
        int row = glp_add_rows(s->lp, 1);
        glp_set_row_bnds(s->lp, row, GLP_LO, 1, 0);
        glp_set_mat_row(s->lp, row, count, s->columns, s->ones);
        count = 0;
    }
}

static void poll_tree(glp_tree *tree, void *user) {
    search *s = user;
    if (s->polled == DW_OK) s->polled = dw_poll(s->task, "choosing meters", 0, 0);
    int nodes;
    glp_ios_tree_size(tree, NULL, NULL, &nodes);
    if (s->polled != DW_OK || nodes > MOST_NODES) glp_ios_terminate(tree);
}

static dw_status run(void *user) {
    search *s = user;
    build(s);
    glp_iocp settings;
    glp_init_iocp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.presolve = GLP_ON;
    settings.cb_func = poll_tree;
    settings.cb_info = s;
    *s->solved = glp_intopt(s->lp, &settings) == 0 && glp_mip_status(s->lp) == GLP_OPT;
    for (int32_t item = 0; *s->solved && item < s->problem->items; item++)
        s->chosen[item] = glp_mip_col_val(s->lp, item + 1) > 0.5;
    return s->polled;
}

dw_status dw_cover(dw_task *task, const dw_cover_problem *problem, bool *chosen, bool *solved) {
    DW_SCRATCH int *columns = dw_alloc((size_t)problem->length + 1, sizeof *columns);
    DW_SCRATCH double *ones = dw_alloc((size_t)problem->length + 1, sizeof *ones);
    if (!columns || !ones) return DW_ENOMEM;
    search s = {task, problem, NULL, columns, ones, chosen, solved, DW_OK};
    dw_status status = dw_guard_glpk(task, run, &s, &s.lp);
    if (s.lp) glp_delete_prob(s.lp);
    return status;
}
