/* Making a network narrow enough for the dynamic program, by cutting links if it must. */
#ifndef DW_PLACEMENT_NARROW_H
#define DW_PLACEMENT_NARROW_H

#include "placement/search.h"

typedef struct {
    dw_ints order; /* every node, unless no order was found */
    bool *cut;     /* by link */
    int32_t cuts;
    double effort; /* an estimate of the program's work */
} dw_narrowing;

/* Fill a zeroed narrowing with an order of at most that width for the search's network. Links of low `merit`
 * are cut first, and those of infinite merit never. Without `merit`, none is cut. */
dw_status dw_narrow(dw_search *search, int32_t width, const double *merit, dw_narrowing *narrowing);
void dw_narrowing_free(dw_narrowing *narrowing);

static inline bool dw_is_narrow(const dw_search *search, const dw_narrowing *narrowing) {
    return narrowing->order.count == search->problem.network->vertices;
}

#endif
