/* Adding the sensors that show the most for their money. */
#ifndef DW_PLACEMENT_GROW_H
#define DW_PLACEMENT_GROW_H

#include "pattern/colour.h"

typedef struct {
    const double *costs; /* by state; NULL if each costs 1 */
    double money;        /* what is left to spend */
    bool pairs;          /* also try two neighbours at once, since one alone often forces nothing */
    int64_t work;        /* after this many turned states, it takes whatever comes first */
} dw_growth;

/* Measure further states, and append them to `plan`, which has room for every state, until all is
 * observed or nothing unobserved can be paid for. */
void dw_grow_plan(dw_observer *observer, dw_growth *growth, dw_ints *plan);

#endif
