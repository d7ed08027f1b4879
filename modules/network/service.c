#include "network/service.h"

#include "graph/sets.h"

static dw_service service_by_itself(const dw_link *link) {
    bool is_pump = link->is.type == DW_PUMP;
    if (is_pump && link->pattern != DW_NONE) return DW_CAN_SHUT;
    if (link->status == DW_CLOSED || (is_pump && link->setting == 0)) return DW_SHUT;
    return link->is.type != DW_PIPE || link->check_valve ? DW_CAN_SHUT : DW_IN_SERVICE;
}

static void note_actions(const dw_network *net, dw_span actions, uint8_t *service) {
    for (int32_t i = 0; i < actions.count; i++)
        service[net->actions.at[actions.first + i].link] = DW_CAN_SHUT;
}

static void note_operations(const dw_network *net, uint8_t *service) {
    for (int32_t i = 0; i < net->controls.count; i++) service[net->controls.at[i].action.link] = DW_CAN_SHUT;
    for (int32_t i = 0; i < net->rules.count; i++) {
        const dw_rule *rule = &net->rules.at[i];
        note_actions(net, rule->then, service);
        note_actions(net, rule->otherwise, service);
        for (int32_t k = 0; k < rule->premises.count; k++) {
            const dw_premise *premise = &net->premises.at[rule->premises.first + k];
            if (premise->object == DW_OF_LINK && service[premise->index] == DW_SHUT)
                service[premise->index] = DW_CAN_SHUT;
        }
    }
}

/* The sources are joined to one more node, first by the open links and then by the shut ones too. */
dw_status dw_mark_cut_off(const dw_network *net, uint8_t *service) {
    if (!memchr(service, DW_SHUT, (size_t)net->links.count)) return DW_OK;
    const dw_link *links = net->links.at;
    int32_t supply = net->nodes.count;
    uint8_t *of_node = service + net->links.count;
    DW_SCRATCH int32_t *sets = dw_new_sets(supply + 1);
    if (!sets) return DW_ENOMEM;
    for (int32_t v = 0; v < supply; v++)
        if (net->nodes.at[v].is.type != DW_JUNCTION) dw_join_sets(sets, v, supply);
    for (int32_t e = 0; e < net->links.count; e++)
        if (service[e] != DW_SHUT) dw_join_sets(sets, links[e].from, links[e].to);
    for (int32_t v = 0; v < supply; v++)
        if (dw_set_leader(sets, v) != dw_set_leader(sets, supply)) of_node[v] = DW_UNSUPPLIED;
    for (int32_t e = 0; e < net->links.count; e++)
        if (service[e] == DW_SHUT) dw_join_sets(sets, links[e].from, links[e].to);
    for (int32_t v = 0; v < supply; v++)
        if (dw_set_leader(sets, v) != dw_set_leader(sets, supply)) of_node[v] = DW_IN_SERVICE;
    for (int32_t e = 0; e < net->links.count; e++)
        if (service[e] != DW_SHUT && of_node[links[e].from] == DW_UNSUPPLIED) service[e] = DW_UNSUPPLIED;
    return DW_OK;
}

void dw_classify_links(const dw_network *net, uint8_t *service) {
    for (int32_t e = 0; e < net->links.count; e++) service[e] = (uint8_t)service_by_itself(&net->links.at[e]);
    note_operations(net, service);
}

dw_status dw_find_service(const dw_network *net, uint8_t *service) {
    dw_classify_links(net, service);
    return dw_mark_cut_off(net, service);
}
