/* Seeing as many states as possible for limited money. */
#ifndef DW_PLACEMENT_BUDGET_H
#define DW_PLACEMENT_BUDGET_H

#include "placement/search.h"

typedef struct {
    double cost;
    int32_t observed;
} dw_outcome;

typedef struct {
    dw_ints plan;
    dw_outcome outcome;
    bool proved; /* no plan within the money observes more */
    DW_VECTOR(dw_outcome)
    curve; /* of plans that were met: by rising cost, each observing more than the last */
} dw_purchase;

/* Fill a zeroed purchase. The search's best plan, if it has one, serves as a guide. */
dw_status dw_spend(dw_search *search, double money, dw_purchase *purchase);
void dw_purchase_free(dw_purchase *purchase);

#endif
