#include "pattern/roles.h"

static dw_role link_role(uint8_t service, dw_operation operation) {
    if (service >= DW_SHUT && !operation.as_drawn) return DW_LEFT_OUT;
    return operation.any_status && (service == DW_CAN_SHUT || service == DW_SHUT) ? DW_SWITCHED : DW_UNKNOWN;
}

static dw_role node_role(const dw_node *node, uint8_t service, dw_operation operation) {
    if (service == DW_UNSUPPLIED) return DW_LEFT_OUT;
    if (!operation.known_sources || node->is.type == DW_JUNCTION) return DW_UNKNOWN;
    return node->is.type == DW_TANK ? DW_MEASURED : DW_INPUT;
}

void dw_assign_roles(const dw_network *net, const uint8_t *service, dw_operation operation, uint8_t *roles) {
    int32_t links = net->links.count;
    for (int32_t e = 0; e < links; e++) roles[e] = (uint8_t)link_role(service[e], operation);
    for (int32_t v = 0; v < net->nodes.count; v++)
        roles[links + v] = (uint8_t)node_role(&net->nodes.at[v], service[links + v], operation);
}
