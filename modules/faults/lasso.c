/* QP-Lasso: minimise |A x - b|² + λ |x|₁ with no negative leak, where A is the fault graph's incidence
 * matrix, the ground's row included. Coordinate descent crawls round cycles at a pace of λ, so λ starts large
 * and is lowered in stages, each starting from the solution before. */
#include "faults/method.h"

#include <math.h>

typedef struct {
    double *misfits; /* b - A x, by vertex */
} lasso;

static dw_status prepare(dw_task *task, const dw_fault_problem *problem, void *state) {
    (void)task;
    lasso *l = state;
    l->misfits = dw_alloc((size_t)problem->graph.vertices, sizeof *l->misfits);
    return l->misfits ? DW_OK : DW_ENOMEM;
}

/* Minimise over each unknown in turn. Gives the largest change. */
static double sweep(const dw_fault_problem *problem, double lambda, double *misfits, dw_range *ranges) {
    double largest = 0;
    for (int32_t edge = 0; edge < problem->graph.edges; edge++) {
        dw_edge ends = problem->graph.ends[edge];
        double old = ranges[edge].low, best = old + (misfits[ends.from] - misfits[ends.to]) / 2, value = 0;
        if (best > lambda / 4) value = best - lambda / 4;
        if (best < -lambda / 4 && dw_takes_either_sign(problem, edge)) value = best + lambda / 4;
        misfits[ends.from] -= value - old;
        misfits[ends.to] += value - old;
        ranges[edge] = (dw_range){value, value};
        if (fabs(value - old) > largest) largest = fabs(value - old);
    }
    return largest;
}

static dw_status solve(dw_task *task, const dw_fault_problem *problem, void *state, const double *balances,
                       dw_range *ranges, double *norm) {
    double *misfits = ((lasso *)state)->misfits, size = 0;
    misfits[problem->zones] = 0;
    for (int32_t zone = 0; zone < problem->zones; zone++) {
        misfits[zone] = balances[zone];
        misfits[problem->zones] -= balances[zone];
        size += fabs(balances[zone]);
    }
    memset(ranges, 0, (size_t)problem->graph.edges * sizeof *ranges);
    double lambda = size;
    int64_t sweeps = 0;
    do {
        lambda = fmax(lambda / 4, problem->lambda);
        double enough = fmax(lambda * (lambda > problem->lambda ? 1e-3 : 1e-8), 1e-14 * size);
        while (sweep(problem, lambda, misfits, ranges) > enough)
            if (++sweeps % 1024 == 0) DW_TRY(dw_poll(task, "descending", sweeps, 0));
    } while (lambda > problem->lambda);
    *norm = 0;
    for (int32_t edge = 0; edge < problem->graph.edges; edge++) *norm += fabs(ranges[edge].low);
    return DW_OK;
}

static void release(void *state) { dw_free(((lasso *)state)->misfits); }

const dw_fault_method dw_lasso_method = {sizeof(lasso), prepare, solve, release};
