#include "network/network.h"

#include "base/limits.h"
#include "base/text.h"
#include "base/words.h"

#include <math.h>

const char *const dw_node_types[] = {"junction", "reservoir", "tank", NULL};
const char *const dw_link_types[] = {"pipe", "pump", "valve", NULL};
const char *const dw_valve_kinds[] = {"PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV", NULL};
const char *const dw_link_statuses[] = {"open", "closed", "active", NULL};
const char *const dw_curve_kinds[] = {"generic", "pump", "volume", "headloss", "valve", "efficiency", NULL};

// clang-format off
#define EACH_TABLE(X) X(node_ids) X(link_ids) X(pattern_ids) X(curve_ids) X(texts)
#define EACH_VECTOR(X) X(nodes) X(links) X(patterns) X(curves) X(controls) X(rules) X(labels) X(kept) \
    X(demands) X(points) X(multipliers) X(attributes) X(premises) X(actions) X(leaks) X(remarks) X(subjects)
// clang-format on

void dw_network_init(dw_network *net) {
    net->path = DW_NONE;
    net->options = (dw_options){.title = DW_NONE,
                                .units = DW_LPS,
                                .pressure_units = DW_NONE,
                                .default_pattern = DW_NONE,
                                .emitter_backflow = true,
                                .specific_gravity = 1,
                                .viscosity = 1.1e-5 * 0.3048 * 0.3048,
                                .demand_multiplier = 1,
                                .emitter_exponent = 0.5,
                                .required_pressure = NAN,
                                .pressure_exponent = 0.5,
                                .trials = 200,
                                .accuracy = 0.001,
                                .check_frequency = 2,
                                .max_check = 10,
                                .hydraulic_step = 3600,
                                .pattern_step = 3600,
                                .report_step = 3600,
                                .rule_step = NAN};
}

void dw_network_free(dw_network *net) {
#define FREE_TABLE(name) dw_names_free(&net->name);
#define FREE_VECTOR(name) dw_free(net->name.at);
    EACH_TABLE(FREE_TABLE)
    EACH_VECTOR(FREE_VECTOR)
    *net = (dw_network){0};
    dw_network_init(net);
}

dw_status dw_network_copy(dw_network *to, const dw_network *from) {
#define COPY_TABLE(name) DW_TRY(dw_names_copy(&to->name, &from->name, NULL));
#define COPY_VECTOR(name) DW_TRY(DW_COPY(to->name, from->name));
    EACH_TABLE(COPY_TABLE)
    EACH_VECTOR(COPY_VECTOR)
    to->own_attributes = from->own_attributes;
    to->options = from->options;
    to->path = from->path;
    return DW_OK;
}

dw_node dw_blank_node(int32_t type) {
    return (dw_node){.is = {.type = type, .tag = DW_NONE, .comment = DW_NONE},
                     .elevation = NAN,
                     .x = NAN,
                     .y = NAN,
                     .pattern = DW_NONE,
                     .curve = DW_NONE,
                     .level = NAN,
                     .min_level = NAN,
                     .max_level = NAN,
                     .diameter = NAN};
}

dw_link dw_blank_link(int32_t type) {
    return (dw_link){.is = {.type = type, .tag = DW_NONE, .comment = DW_NONE},
                     .from = DW_NONE,
                     .to = DW_NONE,
                     .status = type == DW_VALVE ? DW_ACTIVE : DW_OPEN,
                     .valve = DW_TCV,
                     .curve = DW_NONE,
                     .pattern = DW_NONE,
                     .length = NAN,
                     .diameter = NAN,
                     .roughness = NAN,
                     .setting = type == DW_PUMP,
                     .power = NAN};
}

static dw_status refuse_id(dw_task *task, const char *id, const char *type, const dw_element *holder) {
    if (holder->line == 0)
        return DW_FAIL(task, DW_EARGUMENT, "the ID '%s' already belongs to a %s", id, type);
    return DW_FAIL(task, DW_EARGUMENT, "the ID '%s' already belongs to the %s on line %d", id, type,
                   holder->line);
}

dw_status dw_check_count(dw_task *task, bool links, int64_t count) {
    int32_t most = links ? DW_MOST_LINKS : DW_MOST_NODES;
    if (count <= most) return DW_OK;
    return DW_FAIL(task, DW_EARGUMENT, "the network has more than the limit of %d million %s", most / 1000000,
                   links ? "links" : "nodes");
}

dw_status dw_check_id(dw_task *task, const char *noun, const char *id) {
    if (!*id) return DW_FAIL(task, DW_EARGUMENT, "a %s's ID must not be empty", noun);
    if (strnlen(id, DW_LONGEST_ID + 1) <= DW_LONGEST_ID) return DW_OK;
    return DW_FAIL(task, DW_EARGUMENT, "the ID '%.*s...' is longer than the limit of %d bytes",
                   (int)dw_utf8_prefix(id, 40), id, DW_LONGEST_ID);
}

dw_status dw_add_node(dw_task *task, dw_network *net, const char *id, const dw_node *node) {
    DW_TRY(dw_check_id(task, "node", id));
    DW_TRY(dw_check_count(task, false, net->nodes.count + 1));
    int32_t index;
    DW_TRY(DW_RESERVE(net->nodes, 1));
    DW_TRY(dw_names_add(&net->node_ids, id, &index));
    if (index < net->nodes.count)
        return refuse_id(task, id, dw_node_types[net->nodes.at[index].is.type], &net->nodes.at[index].is);
    net->nodes.at[net->nodes.count++] = *node;
    return DW_OK;
}

dw_status dw_add_link(dw_task *task, dw_network *net, const char *id, const dw_link *link) {
    DW_TRY(dw_check_id(task, "link", id));
    DW_TRY(dw_check_count(task, true, net->links.count + 1));
    int32_t index;
    DW_TRY(DW_RESERVE(net->links, 1));
    DW_TRY(dw_names_add(&net->link_ids, id, &index));
    if (index < net->links.count)
        return refuse_id(task, id, dw_link_types[net->links.at[index].is.type], &net->links.at[index].is);
    net->links.at[net->links.count++] = *link;
    return DW_OK;
}

dw_status dw_ensure_pattern(dw_network *net, const char *id, int32_t *index) {
    DW_TRY(DW_RESERVE(net->patterns, 1));
    DW_TRY(dw_names_add(&net->pattern_ids, id, index));
    return *index < net->patterns.count ? DW_OK : DW_PUSH(net->patterns, (dw_span){0});
}

dw_status dw_ensure_curve(dw_network *net, const char *id, int32_t *index) {
    DW_TRY(DW_RESERVE(net->curves, 1));
    DW_TRY(dw_names_add(&net->curve_ids, id, index));
    return *index < net->curves.count ? DW_OK : DW_PUSH(net->curves, (dw_curve){0});
}

dw_status dw_find_id(dw_task *task, const dw_names *ids, const char *noun, const char *id, int32_t *index) {
    char hint[DW_HINT_SIZE];
    *index = dw_names_find(ids, id);
    if (*index != DW_NONE) return DW_OK;
    return DW_FAIL(task, DW_EARGUMENT, "unknown %s '%s'%s", noun, id, dw_hint_name(ids, id, hint));
}

dw_status dw_store_text(dw_network *net, const char *text, int32_t *index) {
    *index = DW_NONE;
    return text && *text ? dw_names_add(&net->texts, text, index) : DW_OK;
}

dw_status dw_set_attribute(dw_network *net, dw_span *span, const char *name, dw_value_type type,
                           const char *text) {
    dw_attribute attribute = {.type = type};
    DW_TRY(dw_names_add(&net->texts, name, &attribute.name));
    DW_TRY(dw_names_add(&net->texts, text, &attribute.text));
    for (int32_t i = span->first; i < span->first + span->count; i++) {
        if (net->attributes.at[i].name != attribute.name) continue;
        net->attributes.at[i] = attribute;
        return DW_OK;
    }
    return DW_SPAN_PUSH(net->attributes, *span, attribute);
}

double dw_base_demand(const dw_network *net, const dw_node *node) {
    double sum = 0;
    for (int32_t i = 0; i < node->demands.count; i++) sum += net->demands.at[node->demands.first + i].base;
    return sum;
}

int32_t dw_link_curve_kind(const dw_link *link) {
    return link->is.type == DW_PUMP ? DW_PUMP_CURVE
           : link->valve == DW_PCV  ? DW_VALVE_CURVE
                                    : DW_HEADLOSS_CURVE;
}

double dw_typical_roughness(int32_t headloss) {
    return headloss == DW_HAZEN_WILLIAMS ? 130 : headloss == DW_DARCY_WEISBACH ? 0.00015 : 0.011;
}

dw_status dw_network_graph(const dw_network *net, dw_graph *graph) {
    DW_TRY(dw_graph_start(graph, net->nodes.count, net->links.count));
    for (int32_t i = 0; i < net->links.count; i++)
        graph->ends[i] = (dw_edge){net->links.at[i].from, net->links.at[i].to};
    return dw_graph_finish(graph);
}
