/* What a network must have before it can be solved. */
#include "hydraulics/solver.h"

#include <string.h>

dw_status dw_blame_model(dw_task *task, const dw_network *net, int32_t line) {
    if (net->path == DW_NONE) return DW_EARGUMENT;
    return dw_blame_line(task, DW_EARGUMENT, dw_text(net, net->path), line);
}

/* The checks of one element leave its name out of their message. */
#define REFUSE(...) DW_FAIL(task, DW_EARGUMENT, __VA_ARGS__)

static dw_status blame(dw_task *task, const dw_network *net, const dw_element *is, const char *type,
                       const char *id) {
    char cause[DW_MESSAGE_SIZE];
    memcpy(cause, task->message, sizeof cause);
    dw_set_message(task, "%s '%s' %s", type, id, cause);
    return dw_blame_model(task, net, is->line);
}

static dw_status need(dw_task *task, double value, const char *name) {
    return isnan(value) ? REFUSE("has no %s, which hydraulics needs", name) : DW_OK;
}

static dw_status need_size(dw_task *task, double value, const char *name) {
    return value == 0 ? REFUSE("has a %s of 0", name) : need(task, value, name);
}

static dw_status check_curve(dw_task *task, const dw_network *net, int32_t curve, int32_t fewest) {
    if (curve == DW_NONE) return DW_OK;
    dw_span span = net->curves.at[curve].points;
    const char *id = dw_name(&net->curve_ids, curve);
    if (span.count < fewest) return REFUSE("has the curve '%s', with too few points", id);
    for (int32_t i = span.first + 1; i < span.first + span.count; i++)
        if (net->points.at[i].x <= net->points.at[i - 1].x)
            return REFUSE("has the curve '%s', whose x values do not rise", id);
    return DW_OK;
}

static dw_status check_volume_curve(dw_task *task, const dw_network *net, const dw_node *tank) {
    DW_TRY(check_curve(task, net, tank->curve, 2));
    dw_span span = net->curves.at[tank->curve].points;
    const dw_point *at = &net->points.at[span.first];
    const char *id = dw_name(&net->curve_ids, tank->curve);
    for (int32_t i = 1; i < span.count; i++)
        if (at[i].y < at[i - 1].y)
            return REFUSE("has the curve '%s', whose volume falls as the level rises", id);
    if (tank->min_level < at[0].x - 1e-9 || tank->max_level > at[span.count - 1].x + 1e-9)
        return REFUSE("has levels beyond the ends of its curve '%s'", id);
    return DW_OK;
}

static dw_status check_node(dw_task *task, const dw_network *net, const dw_node *node) {
    DW_TRY(need(task, node->elevation, node->is.type == DW_RESERVOIR ? "head" : "elevation"));
    if (node->is.type != DW_TANK) return DW_OK;
    DW_TRY(need(task, node->level, "level"));
    DW_TRY(need(task, node->min_level, "min_level"));
    DW_TRY(need(task, node->max_level, "max_level"));
    if (node->level < node->min_level || node->level > node->max_level) {
        dw_units units = dw_file_units(&net->options);
        return REFUSE(
            "starts at the level '%.12g', which is not between its minimum %.12g and its maximum %.12g",
            dw_from_si(&units, DW_LENGTH, node->level), dw_from_si(&units, DW_LENGTH, node->min_level),
            dw_from_si(&units, DW_LENGTH, node->max_level));
    }
    return node->curve == DW_NONE ? need(task, node->diameter, "diameter")
                                  : check_volume_curve(task, net, node);
}

static dw_status check_pump(dw_task *task, const dw_network *net, const dw_link *pump) {
    if (pump->curve == DW_NONE)
        return need_size(task, pump->power, pump->power == 0 ? "power" : "curve or power");
    DW_TRY(check_curve(task, net, pump->curve, 1));
    if (dw_fit_pump(net, &(dw_device){.is = pump})) return DW_OK;
    return REFUSE("has the curve '%s', whose head does not fall steadily as the flow rises",
                  dw_name(&net->curve_ids, pump->curve));
}

/* `holder` gives the valve that holds each node's pressure, plus one. */
static dw_status check_valve(dw_task *task, const dw_network *net, int32_t index, int32_t *holder) {
    const dw_link *valve = &net->links.at[index];
    if (valve->valve == DW_GPV && valve->curve == DW_NONE) return need(task, NAN, "curve");
    DW_TRY(check_curve(task, net, valve->curve, 1));
    if (valve->valve > DW_PSV) return DW_OK;
    int32_t held = valve->valve == DW_PRV ? valve->to : valve->from, type = net->nodes.at[held].is.type;
    const char *id = dw_name(&net->node_ids, held);
    if (type != DW_JUNCTION)
        return REFUSE("cannot set the pressure of the %s '%s'; put a pipe between them", dw_node_types[type],
                      id);
    if (holder[held])
        return REFUSE("and valve '%s' both set the pressure at '%s'; put a pipe between them",
                      dw_name(&net->link_ids, holder[held] - 1), id);
    holder[held] = index + 1;
    return DW_OK;
}

static dw_status check_link(dw_task *task, const dw_network *net, int32_t index, int32_t *holder) {
    const dw_link *link = &net->links.at[index];
    if (link->from == link->to) return REFUSE("starts and ends at '%s'", dw_name(&net->node_ids, link->to));
    if (link->is.type == DW_PUMP) return check_pump(task, net, link);
    DW_TRY(need_size(task, link->diameter, "diameter"));
    if (link->is.type == DW_VALVE) return check_valve(task, net, index, holder);
    DW_TRY(need_size(task, link->length, "length"));
    return (net->options.headloss == DW_DARCY_WEISBACH ? need : need_size)(task, link->roughness,
                                                                           "roughness");
}

static const char *fault_of_whole(const dw_network *net) {
    const dw_options *options = &net->options;
    bool source = false;
    DW_EACH(const dw_node, node, net->nodes) source |= node->is.type != DW_JUNCTION;
    if (!source) return "the network has no reservoir or tank, so its heads cannot be solved";
    if (options->demand_model != DW_PRESSURE_DRIVEN) return NULL;
    if (options->required_pressure <= options->minimum_pressure)
        return "the required pressure must be above the minimum pressure";
    return options->pressure_exponent > 0 ? NULL : "the pressure exponent must be above 0";
}

dw_status dw_check_model(dw_task *task, const dw_network *net) {
    const char *fault = fault_of_whole(net);
    if (fault) {
        dw_set_message(task, "%s", fault);
        return dw_blame_model(task, net, 0);
    }
    for (int32_t v = 0; v < net->nodes.count; v++) {
        const dw_node *node = &net->nodes.at[v];
        if (check_node(task, net, node) != DW_OK)
            return blame(task, net, &node->is, dw_node_types[node->is.type], dw_name(&net->node_ids, v));
    }
    DW_SCRATCH int32_t *holder = dw_alloc((size_t)net->nodes.count, sizeof *holder);
    if (!holder) return DW_ENOMEM;
    for (int32_t k = 0; k < net->links.count; k++) {
        const dw_element *is = &net->links.at[k].is;
        if (check_link(task, net, k, holder) != DW_OK)
            return blame(task, net, is, dw_link_types[is->type], dw_name(&net->link_ids, k));
    }
    return DW_OK;
}
