/* Which parts of a network are in service. A link is shut for good if it starts closed, and no control,
 * rule or speed pattern names it. What such links cut off from every source is out of service too. */
#ifndef DW_NETWORK_SERVICE_H
#define DW_NETWORK_SERVICE_H

#include "network/network.h"

typedef enum {
    DW_IN_SERVICE,
    DW_CAN_SHUT, /* in service: a pump, a valve, a check valve or a controlled link */
    DW_SHUT,
    DW_UNSUPPLIED /* a part that never had a source is not */
} dw_service;

/* The two steps of dw_find_service: the first knows nothing of what is cut off. */
void dw_classify_links(const dw_network *net, uint8_t *service);
dw_status dw_mark_cut_off(const dw_network *net, uint8_t *service);

/* Fill the zeroed `service`, which has a place per link and then per node, with those values.
 * Time O(size of the network). */
dw_status dw_find_service(const dw_network *net, uint8_t *service);

#endif
