/* The linear program "minimise the sum of |unknowns|", and each unknown's range over its optimal face.
 * Edge e has the columns 2e + 1 (its positive part) and 2e + 2 (its negative part). */
#include "base/glpk_guard.h"
#include "faults/method.h"
#include "graph/structure.h"

#include <math.h>

typedef struct {
    glp_prob *lp;
    int *open; /* by edge: the column that may be above zero in a least solution, or 0 */
    bool *settled;
} program;

typedef struct {
    dw_task *task;
    const dw_fault_problem *problem;
    program *program;
    const double *balances;
    dw_range *ranges;
    double *norm;
} step;

static void reset_columns(const dw_fault_problem *problem, glp_prob *lp) {
    for (int column = 1; column <= 2 * problem->graph.edges; column++) {
        int32_t edge = (column - 1) / 2;
        bool positive = column % 2 == 1;
        dw_leak_rule rule = edge < problem->zones ? problem->rules[edge] : DW_LEAK_UNKNOWN;
        bool allowed = rule != DW_LEAK_ABSENT && (positive || dw_takes_either_sign(problem, edge));
        glp_set_col_bnds(lp, column, allowed ? GLP_LO : GLP_FX, 0, 0);
        glp_set_obj_coef(lp, column, positive && rule == DW_LEAK_PRESENT ? 0 : 1);
    }
}

static dw_status prepare(dw_task *task, const dw_fault_problem *problem, void *state) {
    (void)task;
    program *p = state;
    p->open = dw_alloc((size_t)problem->graph.edges, sizeof *p->open);
    p->settled = dw_alloc((size_t)problem->graph.edges, sizeof *p->settled);
    return p->open && p->settled ? DW_OK : DW_ENOMEM;
}

static void build(const dw_fault_problem *problem, program *p) {
    p->lp = glp_create_prob();
    glp_add_rows(p->lp, problem->zones);
    glp_add_cols(p->lp, 2 * problem->graph.edges);
    for (int32_t edge = 0; edge < problem->graph.edges; edge++) {
        dw_edge ends = problem->graph.ends[edge];
        int rows[] = {0, ends.from + 1, ends.to + 1}, count = edge < problem->zones ? 1 : 2;
        glp_set_mat_col(p->lp, 2 * edge + 1, count, rows, (double[]){0, 1, -1});
        glp_set_mat_col(p->lp, 2 * edge + 2, count, rows, (double[]){0, -1, 1});
    }
}

/* Each run starts from the basis of the one before. */
static dw_status optimise(dw_task *task, glp_prob *lp, int method) {
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.meth = method;
    settings.tol_bnd = 1e-11;
    if (glp_simplex(lp, &settings) != 0 || glp_get_status(lp) != GLP_OPT)
        return DW_FAIL(task, DW_EINTERNAL, "GLPK found no least solution");
    return dw_poll(task, "solving linear programs", 0, 0);
}

/* Keep to the optimal face: only columns without a reduced cost, which is a whole number, stay open. */
static int32_t close_columns(const dw_fault_problem *problem, program *p) {
    int32_t open = 0;
    memset(p->open, 0, (size_t)problem->graph.edges * sizeof *p->open);
    for (int column = 1; column <= 2 * problem->graph.edges; column++) {
        if (glp_get_col_type(p->lp, column) != GLP_FX && glp_get_col_dual(p->lp, column) < 0.5) {
            p->open[(column - 1) / 2] = column;
            open++;
        } else {
            glp_set_col_bnds(p->lp, column, GLP_FX, 0, 0);
        }
        glp_set_obj_coef(p->lp, column, 0);
    }
    return open;
}

/* Flag, in their order, the open edges that are on no cycle of open edges: each has only one value. */
static dw_status find_settled(dw_task *task, const dw_fault_problem *problem, const program *p,
                              int32_t open) {
    DW_CLEANUP(dw_graph_free) dw_graph graph = {0};
    DW_CLEANUP(dw_forest_free) dw_forest forest = {0};
    DW_TRY(dw_graph_start(&graph, problem->zones + 1, open));
    for (int32_t edge = 0, kept = 0; edge < problem->graph.edges; edge++)
        if (p->open[edge]) graph.ends[kept++] = problem->graph.ends[edge];
    DW_TRY(dw_graph_finish(&graph));
    DW_TRY(dw_depth_first(task, &graph, NULL, 0, &forest));
    memset(p->settled, 0, (size_t)open * sizeof *p->settled);
    return dw_find_bridges(&graph, &forest, p->settled);
}

static dw_status column_range(dw_task *task, glp_prob *lp, int column, bool settled, dw_range *range) {
    range->low = range->high = glp_get_col_prim(lp, column);
    for (int sign = range->low > 0 ? 1 : -1; !settled && sign >= -1; sign -= 2) {
        glp_set_obj_coef(lp, column, sign);
        DW_TRY(optimise(task, lp, GLP_PRIMAL));
        *(sign > 0 ? &range->low : &range->high) = glp_get_col_prim(lp, column);
    }
    glp_set_obj_coef(lp, column, 0);
    return DW_OK;
}

static dw_status solve_step(void *user) {
    const step *s = user;
    const dw_fault_problem *problem = s->problem;
    program *p = s->program;
    if (!p->lp) build(problem, p);
    double largest = 0;
    for (int32_t zone = 0; zone < problem->zones; zone++) largest = fmax(largest, fabs(s->balances[zone]));
    double unit = largest > 0 ? ldexp(1, ilogb(largest)) : 1; /* GLPK's tolerances are absolute */
    for (int32_t zone = 0; zone < problem->zones; zone++)
        glp_set_row_bnds(p->lp, zone + 1, GLP_FX, s->balances[zone] / unit, 0);
    reset_columns(problem, p->lp);
    DW_TRY(optimise(s->task, p->lp, GLP_DUALP));
    *s->norm = unit * glp_get_obj_val(p->lp);
    int32_t open = close_columns(problem, p);
    DW_TRY(find_settled(s->task, problem, p, open));
    for (int32_t edge = 0, place = 0; edge < problem->graph.edges; edge++) {
        dw_range part = {0, 0};
        if (p->open[edge]) DW_TRY(column_range(s->task, p->lp, p->open[edge], p->settled[place++], &part));
        s->ranges[edge] = p->open[edge] % 2 == 1 ? (dw_range){unit * part.low, unit * part.high}
                                                 : (dw_range){-unit * part.high, -unit * part.low};
    }
    return DW_OK;
}

static dw_status solve(dw_task *task, const dw_fault_problem *problem, void *state, const double *balances,
                       dw_range *ranges, double *norm) {
    program *p = state;
    return dw_guard_glpk(task, solve_step, &(step){task, problem, p, balances, ranges, norm}, &p->lp);
}

static void release(void *state) {
    program *p = state;
    if (p->lp) glp_delete_prob(p->lp);
    dw_free(p->open);
    dw_free(p->settled);
}

const dw_fault_method dw_program_method = {sizeof(program), prepare, solve, release};
