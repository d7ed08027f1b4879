/* The sections of an .inp file, written in the units that the network's options name. */
#include "network/formats.h"
#include "network/inp/writer.h"

#include <math.h>

enum { LONGEST_EPANET_ID = 31 };

static double known_or(double value, double fallback) { return isnan(value) ? fallback : value; }

/* Whether the junction's own line can hold its demands. */
static bool has_plain_demand(const dw_network *net, const dw_node *node) {
    return node->demands.count == 0 ||
           (node->demands.count == 1 && net->demands.at[node->demands.first].category == DW_NONE);
}

static void put_reference(dw_inp_writer *w, const char *keyword, const dw_names *ids, int32_t index) {
    if (index == DW_NONE) return;
    if (keyword) dw_inp_put_word(w, keyword);
    dw_inp_put_id(w, dw_name(ids, index));
}

static void put_demand(dw_inp_writer *w, const dw_demand *demand) {
    dw_inp_put_number(w, DW_FLOW, demand->base);
    put_reference(w, NULL, &w->net->pattern_ids, demand->pattern);
}

static void put_storage(dw_inp_writer *w, const dw_node *tank) {
    double lowest = known_or(tank->min_level, 0), level = known_or(tank->level, lowest);
    dw_inp_put_number(w, DW_LENGTH, level);
    dw_inp_put_number(w, DW_LENGTH, lowest);
    dw_inp_put_number(w, DW_LENGTH, known_or(tank->max_level, level));
    dw_inp_put_number(w, DW_LENGTH, known_or(tank->diameter, 10));
    dw_inp_put_number(w, DW_VOLUME, tank->min_volume);
    put_reference(w, NULL, &w->net->curve_ids, tank->curve);
    if (tank->overflow && tank->curve == DW_NONE) dw_inp_put_word(w, "*");
    if (tank->overflow) dw_inp_put_word(w, "YES");
}

/* A section is opened again whenever the type changes, which keeps the elements in order. */
static void put_nodes(dw_inp_writer *w) {
    static const char *const sections[][2] = {
        {"JUNCTIONS", "ID Elevation Demand Pattern"},
        {"RESERVOIRS", "ID Head Pattern"},
        {"TANKS", "ID Elevation Level MinLevel MaxLevel Diameter MinVolume Curve Overflow"}};
    const dw_network *net = w->net;
    for (int32_t i = 0; i < net->nodes.count && w->status == DW_OK; i++) {
        const dw_node *node = &net->nodes.at[i];
        int32_t type = node->is.type;
        if (i == 0 || type != node[-1].is.type) dw_inp_put_section(w, sections[type][0], sections[type][1]);
        dw_inp_put_id(w, dw_name(&net->node_ids, i));
        dw_inp_put_number(w, DW_LENGTH, known_or(node->elevation, 0));
        if (type == DW_TANK) put_storage(w, node);
        if (type == DW_RESERVOIR) put_reference(w, NULL, &net->pattern_ids, node->pattern);
        if (node->demands.count > 0 && has_plain_demand(net, node))
            put_demand(w, &net->demands.at[node->demands.first]);
        dw_inp_end_line(w, dw_text(net, node->is.comment));
    }
}

static void put_pipe(dw_inp_writer *w, const dw_link *pipe) {
    dw_inp_put_number(w, DW_LENGTH, known_or(pipe->length, 100));
    dw_inp_put_number(w, DW_DIAMETER, known_or(pipe->diameter, 0.254));
    dw_inp_put_number(w, DW_ROUGHNESS,
                      known_or(pipe->roughness, dw_typical_roughness(w->net->options.headloss)));
    dw_inp_put_number(w, DW_PLAIN, pipe->minor_loss);
    dw_inp_put_word(w, pipe->check_valve ? "CV" : pipe->status == DW_CLOSED ? "Closed" : "Open");
}

static void put_pump(dw_inp_writer *w, const dw_link *pump) {
    put_reference(w, "HEAD", &w->net->curve_ids, pump->curve);
    if (!isnan(pump->power)) {
        dw_inp_put_word(w, "POWER");
        dw_inp_put_number(w, DW_POWER, pump->power);
    }
    if (pump->setting != 1) {
        dw_inp_put_word(w, "SPEED");
        dw_inp_put_number(w, DW_PLAIN, pump->setting);
    }
    put_reference(w, "PATTERN", &w->net->pattern_ids, pump->pattern);
}

static void put_valve(dw_inp_writer *w, const dw_link *valve) {
    dw_inp_put_number(w, DW_DIAMETER, known_or(valve->diameter, 0.254));
    dw_inp_put_word(w, dw_valve_kinds[valve->valve]);
    if (valve->valve == DW_GPV)
        put_reference(w, NULL, &w->net->curve_ids, valve->curve);
    else
        dw_inp_put_number(w, dw_setting_quantity(valve), valve->setting);
    dw_inp_put_number(w, DW_PLAIN, valve->minor_loss);
    if (valve->valve == DW_PCV) put_reference(w, NULL, &w->net->curve_ids, valve->curve);
}

static const char *link_fault(const dw_network *net, const dw_link *link) {
    if (link->from == link->to) return "starts and ends at one node";
    if (link->check_valve && link->status == DW_CLOSED) return "is a closed check valve";
    if (link->roughness == 0 && net->options.headloss != DW_DARCY_WEISBACH) return "has a roughness of 0";
    return link->is.type == DW_VALVE && link->valve == DW_GPV && link->curve == DW_NONE
               ? "is a GPV without a curve"
               : NULL;
}

static void put_links(dw_inp_writer *w) {
    static const char *const sections[][2] = {
        {"PIPES", "ID Node1 Node2 Length Diameter Roughness MinorLoss Status"},
        {"PUMPS", "ID Node1 Node2 Parameters"},
        {"VALVES", "ID Node1 Node2 Diameter Type Setting MinorLoss"}};
    const dw_network *net = w->net;
    for (int32_t i = 0; i < net->links.count && w->status == DW_OK; i++) {
        const dw_link *link = &net->links.at[i];
        const char *id = dw_name(&net->link_ids, i), *fault = link_fault(net, link);
        int32_t type = link->is.type;
        if (fault) DW_INP_REFUSE(w, "an .inp file cannot hold link '%s', which %s", id, fault);
        if (i == 0 || type != link[-1].is.type) dw_inp_put_section(w, sections[type][0], sections[type][1]);
        dw_inp_put_id(w, id);
        dw_inp_put_id(w, dw_name(&net->node_ids, link->from));
        dw_inp_put_id(w, dw_name(&net->node_ids, link->to));
        (type == DW_PIPE ? put_pipe : type == DW_PUMP ? put_pump : put_valve)(w, link);
        dw_inp_end_line(w, dw_text(net, link->is.comment));
    }
}

static void put_demands(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, "DEMANDS", "Junction Demand Pattern Category");
    for (int32_t i = 0; i < net->nodes.count; i++) {
        const dw_node *node = &net->nodes.at[i];
        for (int32_t k = 0; k < node->demands.count && !has_plain_demand(net, node); k++) {
            const dw_demand *demand = &net->demands.at[node->demands.first + k];
            dw_inp_put_id(w, dw_name(&net->node_ids, i));
            put_demand(w, demand);
            dw_inp_end_line(w, dw_text(net, demand->category));
        }
    }
}

/* A line with an ID and two numbers. */
static void put_pair(dw_inp_writer *w, const char *id, dw_quantity quantity, double first, double second) {
    dw_inp_put_id(w, id);
    dw_inp_put_number(w, quantity, first);
    dw_inp_put_number(w, quantity, second);
    dw_inp_end_line(w, NULL);
}

static void put_outflows_and_statuses(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, "EMITTERS", "Junction Coefficient");
    for (int32_t i = 0; i < net->nodes.count; i++) {
        if (net->nodes.at[i].emitter == 0) continue;
        dw_inp_put_id(w, dw_name(&net->node_ids, i));
        dw_inp_put_number(w, DW_EMITTER, net->nodes.at[i].emitter);
        dw_inp_end_line(w, NULL);
    }
    dw_inp_put_section(w, "LEAKAGE", "Pipe Area Expansion");
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        if (link->leak_area > 0 || link->leak_expansion > 0)
            put_pair(w, dw_name(&net->link_ids, i), DW_LEAK_AREA, link->leak_area, link->leak_expansion);
    }
    dw_inp_put_section(w, "STATUS", "ID Status");
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        if (link->is.type == DW_PIPE || link->status == (link->is.type == DW_VALVE ? DW_ACTIVE : DW_OPEN))
            continue;
        dw_inp_put_id(w, dw_name(&net->link_ids, i));
        dw_inp_put_keyword(w, dw_link_statuses[link->status]);
        dw_inp_end_line(w, NULL);
    }
}

static void put_patterns(dw_inp_writer *w) {
    enum { PER_LINE = 6 };
    const dw_network *net = w->net;
    dw_inp_put_section(w, "PATTERNS", "ID Multipliers");
    for (int32_t i = 0; i < net->patterns.count; i++) {
        dw_span span = net->patterns.at[i];
        for (int32_t first = 0; first == 0 || first < span.count; first += PER_LINE) {
            dw_inp_put_id(w, dw_name(&net->pattern_ids, i));
            for (int32_t k = first; k < span.count && k < first + PER_LINE; k++)
                dw_inp_put_number(w, DW_PLAIN, net->multipliers.at[span.first + k]);
            dw_inp_end_line(w, NULL);
        }
    }
}

static void put_curves(dw_inp_writer *w) {
    static const char *const headings[] = {
        NULL, ";PUMP:", ";VOLUME:", ";HEADLOSS:", ";VALVE:", ";EFFICIENCY:"};
    const dw_network *net = w->net;
    dw_inp_put_section(w, "CURVES", "ID X Y");
    for (int32_t i = 0; i < net->curves.count; i++) {
        const dw_curve *curve = &net->curves.at[i];
        if (headings[curve->kind]) {
            dw_inp_put_word(w, headings[curve->kind]);
            dw_inp_end_line(w, NULL);
        }
        for (int32_t k = 0; k < curve->points.count; k++) {
            dw_point point = net->points.at[curve->points.first + k];
            put_pair(w, dw_name(&net->curve_ids, i), DW_PLAIN,
                     dw_from_si(&w->units, dw_curve_quantity(curve->kind, 0), point.x),
                     dw_from_si(&w->units, dw_curve_quantity(curve->kind, 1), point.y));
        }
    }
}

static void put_tag(dw_inp_writer *w, const char *kind, const char *id, const dw_element *element) {
    if (element->tag == DW_NONE) return;
    dw_inp_put_word(w, kind);
    dw_inp_put_id(w, id);
    dw_inp_put_id(w, dw_text(w->net, element->tag));
    dw_inp_end_line(w, NULL);
}

static void put_tags_and_positions(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, "TAGS", NULL);
    for (int32_t i = 0; i < net->nodes.count; i++)
        put_tag(w, "NODE", dw_name(&net->node_ids, i), &net->nodes.at[i].is);
    for (int32_t i = 0; i < net->links.count; i++)
        put_tag(w, "LINK", dw_name(&net->link_ids, i), &net->links.at[i].is);
    dw_inp_put_section(w, "COORDINATES", "Node X Y");
    for (int32_t i = 0; i < net->nodes.count; i++) {
        const dw_node *node = &net->nodes.at[i];
        if (!isnan(node->x) && !isnan(node->y))
            put_pair(w, dw_name(&net->node_ids, i), DW_PLAIN, node->x, node->y);
    }
    dw_inp_put_section(w, "VERTICES", "Link X Y");
    for (int32_t i = 0; i < net->links.count; i++) {
        dw_span span = net->links.at[i].vertices;
        for (int32_t k = span.first; k < span.first + span.count; k++)
            put_pair(w, dw_name(&net->link_ids, i), DW_PLAIN, net->points.at[k].x, net->points.at[k].y);
    }
}

static void put_labels_and_backdrop(dw_inp_writer *w) {
    static const char *const units[] = {"NONE", "METERS", "FEET", "DEGREES"};
    const dw_network *net = w->net;
    dw_inp_put_section(w, "LABELS", "X Y Label Anchor");
    for (int32_t i = 0; i < net->labels.count; i++) {
        const dw_label *label = &net->labels.at[i];
        dw_inp_put_number(w, DW_PLAIN, label->at.x);
        dw_inp_put_number(w, DW_PLAIN, label->at.y);
        const char *text = dw_text(net, label->text), *quote = strchr(text, '"') ? "" : "\"";
        dw_inp_put_word(w, quote);
        dw_put_format(w->out, "%s%s", text, quote);
        put_reference(w, NULL, &net->node_ids, label->anchor);
        dw_inp_end_line(w, NULL);
    }
    dw_inp_put_section(w, "BACKDROP", NULL);
    dw_inp_put_kept(w, "BACKDROP");
    if (net->options.map_units == DW_MAP_NONE) return;
    dw_inp_put_word(w, "UNITS");
    dw_inp_put_word(w, units[net->options.map_units]);
    dw_inp_end_line(w, NULL);
}

static void put_title(dw_inp_writer *w) {
    const char *at = dw_text(w->net, w->net->options.title);
    if (!at) return;
    dw_put(w->out, "[TITLE]\n");
    for (size_t length; *at; at += length + (at[length] != '\0'), w->lines++) {
        at += strspn(at, " \t");
        length = strcspn(at, "\r\n");
        const char *first = at + strspn(at, " \t\f\v\xc2\xa0");
        dw_put_format(w->out, "%s%.*s\n", *first == '[' || *first == ';' ? "- " : "", (int)length, at);
    }
}

static void put_operation(dw_inp_writer *w) {
    put_demands(w);
    put_patterns(w);
    put_curves(w);
    dw_inp_put_section(w, "CONTROLS", NULL);
    dw_inp_put_controls(w);
    dw_inp_put_section(w, "RULES", NULL);
    dw_inp_put_rules(w);
    dw_inp_put_kept_sections(w);
    dw_inp_put_options(w);
}

dw_status dw_write_inp_remainder(dw_task *task, const dw_network *net, dw_buffer *out) {
    dw_inp_writer w = {.task = task, .net = net, .out = out, .units = dw_file_units(&net->options)};
    put_title(&w);
    put_operation(&w);
    put_labels_and_backdrop(&w);
    return w.status != DW_OK ? w.status : dw_buffer_status(out);
}

static void warn_of_long_id(dw_task *task, const dw_names *ids) {
    for (int32_t i = 0; i < dw_names_count(ids); i++) {
        if (strlen(dw_name(ids, i)) <= LONGEST_EPANET_ID) continue;
        dw_warn(task, "dowser", 0, "EPANET will refuse IDs over %d bytes, such as '%s'", LONGEST_EPANET_ID,
                dw_name(ids, i));
        return;
    }
}

static void warn_of_unknowns(dw_task *task, const dw_network *net) {
    int32_t count = 0;
    for (int32_t i = 0; i < net->nodes.count; i++) {
        const dw_node *node = &net->nodes.at[i];
        count += isnan(node->elevation + (node->is.type == DW_TANK ? node->level + node->min_level +
                                                                         node->max_level + node->diameter
                                                                   : 0)) != 0;
    }
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        if (link->is.type != DW_PUMP)
            count +=
                isnan(link->diameter + (link->is.type == DW_PIPE ? link->length + link->roughness : 0)) != 0;
    }
    if (count > 0)
        dw_warn(task, "dowser", 0,
                "an .inp file needs elevations and sizes, so %d nodes and links are written with defaults",
                count);
}

dw_status dw_write_inp(dw_task *task, const dw_network *net, dw_buffer *out) {
    dw_inp_writer w = {.task = task, .net = net, .out = out, .units = dw_file_units(&net->options)};
    if (net->nodes.count == 0)
        return DW_FAIL(task, DW_EARGUMENT, "an .inp file cannot hold a network without nodes");
    put_title(&w);
    put_nodes(&w);
    put_links(&w);
    put_outflows_and_statuses(&w);
    put_operation(&w);
    put_tags_and_positions(&w);
    put_labels_and_backdrop(&w);
    dw_put(out, "\n[END]\n");
    dw_inp_put_attributes(&w);
    warn_of_long_id(task, &net->node_ids);
    warn_of_long_id(task, &net->link_ids);
    warn_of_unknowns(task, net);
    return w.status != DW_OK ? w.status : dw_buffer_status(out);
}
