/* What greedy choices share: the rows on offer, each a node that could get a sensor, and taking the best. */
#ifndef DW_GFT_GREEDY_H
#define DW_GFT_GREEDY_H

#include "base/memory.h"

/* The first `have` entries of `chosen` are in place. A choice fills the next `budget` entries, and as many
 * of `gains`, by gain per cost. There must be that many rows of finite cost to choose from. */
typedef struct {
    const double *costs;
    const int32_t *zone; /* by row, or NULL. Every zone that can get a row gets one, if the budget allows */
    int32_t zones, have, budget;
    int32_t *chosen;
    double *gains;
} dw_choice;

/* Which rows may be taken next, and at what cost. */
typedef struct {
    dw_choice *choice;
    int32_t rows, taken, waiting_zones;
    double *costs; /* infinite once taken; a free row gets a tiny cost, so that gains still count */
    bool *waiting; /* by zone */
    bool priced;   /* whether the costs on offer differ */
} dw_greedy;

dw_status dw_start_greedy(dw_greedy *g, dw_choice *choice, int32_t rows);
void dw_end_greedy(dw_greedy *g);

bool dw_on_offer(const dw_greedy *g, int32_t row);

/* The row on offer with the most gain per cost. Of equals the cheapest, and then the first. */
int32_t dw_best_offer(const dw_greedy *g, const double *gains);

/* Take the next sensor in place or, after those, the best on offer. */
dw_status dw_take(dw_task *task, dw_greedy *g, const double *gains, int32_t *row);

static inline bool dw_in_place(const dw_greedy *g) { return g->taken < g->choice->have; }
static inline bool dw_wants_more(const dw_greedy *g) {
    return g->taken < g->choice->have + g->choice->budget;
}

#endif
