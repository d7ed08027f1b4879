/* The cheapest items that meet each of some sets. */
#ifndef DW_FAULTS_COVER_H
#define DW_FAULTS_COVER_H

#include "base/task.h"

typedef struct {
    int32_t items, length;
    const double *costs;    /* by item */
    const int32_t *members; /* set after set, each without repeats and ended by `items` */
} dw_cover_problem;

/* An integer program, through GLPK. `solved` is false if the search grows too large, or if a set is empty. */
dw_status dw_cover(dw_task *task, const dw_cover_problem *problem, bool *chosen, bool *solved);

#endif
