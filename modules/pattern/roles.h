/* What each state of a network is to the colour rule, once it is known how the network is operated. */
#ifndef DW_PATTERN_ROLES_H
#define DW_PATTERN_ROLES_H

#include "network/service.h"

typedef enum {
    DW_UNKNOWN,  /* an ordinary flow or head */
    DW_SWITCHED, /* the flow of a link that may be open or shut, so that it ties no heads together */
    DW_MEASURED, /* the level of a tank, which has a gauge already */
    DW_INPUT,    /* the head of a reservoir: known, but with no balance of flows to learn from */
    DW_LEFT_OUT
} dw_role;

/* Known without a sensor, or not wanted. */
static inline bool dw_is_given(uint8_t role) { return role >= DW_MEASURED; }

/* No state of the model, and coupled to none. */
static inline bool dw_is_absent(uint8_t role) { return role >= DW_INPUT; }

typedef struct {
    bool as_drawn, known_sources, any_status;
} dw_operation;

/* Give each state its role, from its place in `service`, in which nothing is cut off if the network is taken
 * as drawn. Time O(nodes + links). */
void dw_assign_roles(const dw_network *net, const uint8_t *service, dw_operation operation, uint8_t *roles);

#endif
