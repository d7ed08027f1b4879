/* What a saved file holds that EPANET 2.3.5 will refuse, or take in another sense. Each kind of fault gets
 * one warning, which names its first case. */
#include "graph/sets.h"
#include "network/inp/writer.h"

#include <math.h>

enum { LONGEST_ID = 31, LONGEST_LINE = 1023 };

#define WARN(w, ...) dw_warn((w)->task, "dowser", 0, __VA_ARGS__)

/* EPANET finds its patterns and curves in a first pass, which knows no quotes. */
static const char *id_fault(const char *id, bool quotes_work) {
    if (strlen(id) > LONGEST_ID) return "over 31 bytes";
    if (*id == '[') return "that start with a bracket";
    return !quotes_work && strpbrk(id, " \t") ? "of patterns and curves with a space" : NULL;
}

static void check_ids(const dw_inp_writer *w, const dw_names *ids, bool quotes_work) {
    for (int32_t i = 0; i < dw_names_count(ids); i++) {
        const char *fault = id_fault(dw_name(ids, i), quotes_work);
        if (!fault) continue;
        WARN(w, "EPANET will refuse IDs %s, such as '%s'", fault, dw_name(ids, i));
        return;
    }
}

static void warn_of_defaults(const dw_inp_writer *w) {
    const dw_network *net = w->net;
    int32_t count = 0;
    for (int32_t i = 0; i < net->nodes.count; i++) {
        const dw_node *node = &net->nodes.at[i];
        double storage = node->level + node->min_level + node->max_level + node->diameter;
        count += isnan(node->elevation) || (node->is.type == DW_TANK && isnan(storage));
    }
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        if (link->is.type == DW_PUMP) continue;
        count += isnan(link->diameter) || (link->is.type == DW_PIPE && isnan(link->length + link->roughness));
    }
    if (count > 0)
        WARN(w, "an .inp file needs elevations and sizes, so %d nodes and links are written with defaults",
             count);
}

/* By node: the valves that meet there. */
enum { PRV_IN = 1, PRV_OUT = 2, PSV_IN = 4, PSV_OUT = 8, FCV_IN = 16, FCV_OUT = 32 };

/* For a PRV, a PSV and an FCV: its marks at its inlet and outlet, and the marks that may not be there. */
static const struct {
    uint8_t in, out, not_at_inlet, not_at_outlet;
} meetings[] = {[DW_PRV] = {PRV_IN, PRV_OUT, PRV_OUT, PRV_IN | PRV_OUT | PSV_IN | FCV_IN},
                [DW_PSV] = {PSV_IN, PSV_OUT, PSV_IN | PSV_OUT | PRV_OUT | FCV_OUT, PSV_IN},
                [DW_FCV] = {FCV_IN, FCV_OUT, PRV_OUT, PSV_IN}};

/* Not every release of EPANET finds each of these. */
static const char CLASH[] = "has no pipe between it and another valve that regulates";

static const char *valve_fault(const dw_network *net, const dw_link *valve, uint8_t *marks) {
    if (valve->valve > DW_FCV || valve->valve == DW_PBV) return NULL;
    if (net->nodes.at[valve->from].is.type != DW_JUNCTION || net->nodes.at[valve->to].is.type != DW_JUNCTION)
        return "has no pipe between it and a tank or reservoir";
    bool clash = (marks[valve->from] & meetings[valve->valve].not_at_inlet) ||
                 (marks[valve->to] & meetings[valve->valve].not_at_outlet);
    marks[valve->from] |= meetings[valve->valve].in;
    marks[valve->to] |= meetings[valve->valve].out;
    return clash ? CLASH : NULL;
}

static const char *link_fault(const dw_network *net, const dw_link *link, uint8_t *marks) {
    if (link->length == 0 || link->diameter == 0 || link->roughness == 0 || link->power == 0)
        return "has a size of 0";
    if (link->is.type == DW_PUMP && link->curve == DW_NONE && isnan(link->power))
        return "has no curve or power";
    return link->is.type == DW_VALVE ? valve_fault(net, link, marks) : NULL;
}

static void check_links(const dw_inp_writer *w, uint8_t *marks) {
    const dw_network *net = w->net;
    bool refused = false, misread = false;
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        const char *fault = link_fault(net, link, marks), *id = dw_name(&net->link_ids, i);
        if (fault && !refused)
            WARN(w, "EPANET %s refuse %s '%s', which %s", fault == CLASH ? "may" : "will",
                 dw_link_types[link->is.type], id, fault);
        refused |= fault != NULL;
        if (misread || !(link->power > 0) || !dw_is_metric(&net->options)) continue;
        WARN(
            w,
            "EPANET 2.3 to 2.3.5 misread power in kW, and make pump '%s' 1.341 times as strong; use US units or a curve",
            id);
        misread = true;
    }
}

static void check_tanks(const dw_inp_writer *w) {
    const dw_network *net = w->net;
    bool refused = false, misread = false;
    for (int32_t i = 0; i < net->nodes.count; i++) {
        const dw_node *node = &net->nodes.at[i];
        const char *id = dw_name(&net->node_ids, i);
        bool outside = node->level < node->min_level || node->level > node->max_level;
        if (outside && !refused) WARN(w, "EPANET will refuse tank '%s', which starts outside its levels", id);
        refused |= outside;
        if (misread || node->curve == DW_NONE || node->diameter != 0) continue;
        WARN(w, "EPANET will misread tank '%s' as a reservoir; give it any diameter above 0 beside its curve",
             id);
        misread = true;
    }
}

/* The sources are joined to one more member, after the nodes. */
static dw_status check_supply(const dw_inp_writer *w) {
    const dw_network *net = w->net;
    int32_t supply = net->nodes.count;
    DW_SCRATCH int32_t *sets = dw_new_sets(supply + 1);
    if (!sets) return DW_ENOMEM;
    for (int32_t i = 0; i < supply; i++)
        if (net->nodes.at[i].is.type != DW_JUNCTION) dw_join_sets(sets, i, supply);
    for (int32_t i = 0; i < net->links.count; i++)
        dw_join_sets(sets, net->links.at[i].from, net->links.at[i].to);
    for (int32_t i = 0; i < supply; i++) {
        if (dw_set_leader(sets, i) == dw_set_leader(sets, supply)) continue;
        WARN(w, "EPANET may refuse to solve this, as no link leads from a source to junction '%s'",
             dw_name(&net->node_ids, i));
        break;
    }
    return DW_OK;
}

static void check_curves(const dw_inp_writer *w) {
    const dw_network *net = w->net;
    for (int32_t i = 0; i < net->curves.count; i++) {
        dw_span span = net->curves.at[i].points;
        for (int32_t k = span.first + 1; k < span.first + span.count; k++) {
            if (net->points.at[k].x > net->points.at[k - 1].x) continue;
            WARN(w, "EPANET will refuse curve '%s', whose x values do not rise", dw_name(&net->curve_ids, i));
            return;
        }
    }
}

static bool is_refused_action(const dw_network *net, const dw_action *action, bool in_rule) {
    return net->links.at[action->link].check_valve ||
           (in_rule ? action->setting < 0 : action->status == DW_ACTIVE);
}

static bool is_refused_premise(const dw_network *net, const dw_premise *premise) {
    bool of_storage = premise->variable == DW_IS_FILL_TIME || premise->variable == DW_IS_DRAIN_TIME;
    return premise->variable == DW_IS_POWER ||
           (of_storage && net->nodes.at[premise->index].is.type == DW_JUNCTION);
}

static bool is_refused_rule(const dw_network *net, const dw_rule *rule) {
    for (int32_t i = 0; i < rule->premises.count; i++)
        if (is_refused_premise(net, &net->premises.at[rule->premises.first + i])) return true;
    for (int32_t i = 0; i < rule->then.count + rule->otherwise.count; i++) {
        int32_t at =
            i < rule->then.count ? rule->then.first + i : rule->otherwise.first + i - rule->then.count;
        if (is_refused_action(net, &net->actions.at[at], true)) return true;
    }
    return false;
}

static void check_operations(const dw_inp_writer *w) {
    const dw_network *net = w->net;
    for (int32_t i = 0; i < net->controls.count; i++) {
        const dw_action *action = &net->controls.at[i].action;
        if (!is_refused_action(net, action, false)) continue;
        WARN(w, "EPANET will refuse the control that sets '%s' to %s", dw_name(&net->link_ids, action->link),
             dw_link_statuses[action->status]);
        break;
    }
    for (int32_t i = 0; i < net->rules.count; i++) {
        if (!is_refused_rule(net, &net->rules.at[i])) continue;
        WARN(
            w,
            "EPANET will refuse rule '%s': it takes no action on a check valve, no negative setting, no test of "
            "power, and no fill or drain time of a junction",
            dw_text(net, net->rules.at[i].name));
        break;
    }
}

static void check_options(const dw_inp_writer *w) {
    const dw_options *options = &w->net->options;
    if (options->demand_multiplier == 0 || options->check_frequency == 0 || options->max_check == 0)
        WARN(w, "EPANET will refuse a demand_multiplier, check_frequency or max_check of 0");
    if (dw_from_si(&w->units, DW_PRESSURE, options->required_pressure - options->minimum_pressure) <
        0.1 - 1e-9)
        WARN(
            w,
            "EPANET will refuse a required pressure that is within 0.1 of the minimum pressure, in the file's units");
    if (w->longest_line > LONGEST_LINE)
        WARN(w, "EPANET will refuse a line of over %d bytes; shorten the longest comment", LONGEST_LINE);
}

dw_status dw_inp_warn_of_epanet(const dw_inp_writer *w) {
    const dw_network *net = w->net;
    DW_SCRATCH uint8_t *marks = dw_alloc((size_t)net->nodes.count, sizeof *marks);
    if (!marks) return DW_ENOMEM;
    check_ids(w, &net->node_ids, true);
    check_ids(w, &net->link_ids, true);
    check_ids(w, &net->pattern_ids, false);
    check_ids(w, &net->curve_ids, false);
    warn_of_defaults(w);
    check_links(w, marks);
    check_tanks(w);
    check_curves(w);
    check_operations(w);
    check_options(w);
    return check_supply(w);
}
