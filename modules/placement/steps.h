/* The steps of the dynamic program. Each link is a part, and parts are joined in the order in which their
 * nodes are eliminated, until no border is left. */
#ifndef DW_PLACEMENT_STEPS_H
#define DW_PLACEMENT_STEPS_H

#include "placement/narrow.h"
#include "placement/parts.h"

enum { DW_JOIN = -1, DW_NO_LINK = -2 };

enum { DW_FROM_END = 1, DW_TO_END = 2 };

/* What the ends of a cut link may do with it. The end that it feeds does not wait for the other. */
typedef struct {
    double toll;     /* if it is loose: what an end pays to be fed, more than to give the feed */
    bool loose;      /* each end chooses alone */
    uint8_t fed_end; /* if it is not: DW_FROM_END, DW_TO_END, or 0 for a meter that feeds neither */
    bool metered;    /* the other end may not force it */
} dw_cut;

/* One link, one end of a link, or the join of two earlier steps. */
typedef struct {
    int32_t link; /* or one of those two */
    dw_part part;
    int32_t inside[DW_LONGEST_BORDER]; /* by place on the border: how many of that node's links it holds */
    int32_t next;                      /* in its bucket, while the steps are planned */
    /* Of a join: */
    int32_t sources[2];
    dw_border all; /* the nodes of both their borders */
    /* While it is solved: */
    bool fresh;    /* its offers were made in this run */
    bool deferred; /* they are many, so they wait for `rest` */
    dw_part rest;  /* what the rest of the network offers, or better */
    dw_cut cut;    /* as it was when the offers were made */
    int32_t choice;
} dw_step;

typedef DW_VECTOR(dw_step) dw_steps;

/* Fill an empty list. A link that is cut becomes a step for each of its ends. Time O(nodes + links). */
dw_status dw_plan_steps(const dw_problem *problem, const dw_narrowing *narrowing, dw_steps *steps);
void dw_steps_free(dw_steps *steps);

#endif
