/* What the estimation methods share. Each explains the zones' balances by the least sum of |unknowns|. */
#ifndef DW_FAULTS_METHOD_H
#define DW_FAULTS_METHOD_H

#include "graph/graph.h"

typedef struct {
    double low, high;
} dw_range;

/* What is known of a zone's leak beforehand. Only the linear program heeds it. */
typedef enum {
    DW_LEAK_UNKNOWN,
    DW_LEAK_ABSENT,
    DW_LEAK_PRESENT /* it adds nothing to the norm */
} dw_leak_rule;

/* A connected fault graph. Vertex `zones` is the ground. Edge z < zones is the leak of zone z, from z to the
 * ground. The others are meter faults, from the zone that a meter feeds to the one upstream. A zone's balance
 * is the sum of the edges that leave it, less those that enter. */
typedef struct {
    int32_t zones;
    dw_graph graph;
    bool *source;        /* by zone: its leak stands for a meter's fault too */
    dw_leak_rule *rules; /* by zone */
    double lambda;       /* QP-Lasso's weight on the norm */
} dw_fault_problem;

static inline bool dw_takes_either_sign(const dw_fault_problem *problem, int32_t edge) {
    return edge >= problem->zones || problem->source[edge];
}

/* The state starts as `size` zeroed bytes, and is released even if `prepare` fails. `solve` gives the least
 * norm, and the range of each edge over the solutions that have it. */
typedef struct {
    size_t size;
    dw_status (*prepare)(dw_task *task, const dw_fault_problem *problem, void *state);
    dw_status (*solve)(dw_task *task, const dw_fault_problem *problem, void *state, const double *balances,
                       dw_range *ranges, double *norm);
    void (*release)(void *state);
} dw_fault_method;

/* For problems whose edges of either sign form a tree. Expected time O(zones log zones) a step. */
extern const dw_fault_method dw_tree_method;

/* The linear program, through GLPK. */
extern const dw_fault_method dw_program_method;

/* The paper's Algorithm 2. Memory, and time a step, O(structures × zones). */
extern const dw_fault_method dw_listing_method;

/* The paper's QP-Lasso. It gives one solution, so its ranges have no width. */
extern const dw_fault_method dw_lasso_method;

#endif
