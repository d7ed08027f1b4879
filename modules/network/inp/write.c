/* The sections of an .inp file, written in the units that the network's options name. */
#include "network/formats.h"
#include "network/inp/writer.h"

#include <math.h>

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
typedef struct {
    int32_t list, first_section, count;
    const char *columns[3];
    void (*put)(dw_inp_writer *w, int32_t index);
} element_list;

static const dw_element *element_at(const dw_network *net, int32_t list, int32_t index) {
    return list == DW_OF_NODE ? &net->nodes.at[index].is : &net->links.at[index].is;
}

static void put_elements(dw_inp_writer *w, const element_list *all) {
    int32_t last[3] = {DW_NONE, DW_NONE, DW_NONE};
    for (int32_t i = 0; i < all->count; i++) last[element_at(w->net, all->list, i)->type] = i;
    for (int32_t i = 0; i < all->count && w->status == DW_OK; i++) {
        const dw_element *is = element_at(w->net, all->list, i);
        if (w->section != all->first_section + is->type)
            dw_inp_put_section(w, all->first_section + is->type, all->columns[is->type]);
        dw_inp_start_line(w, all->list, i, 0);
        all->put(w, i);
        dw_inp_end_line(w, dw_text(w->net, is->comment));
        if (i == last[is->type]) dw_inp_end_section(w);
    }
    for (int32_t type = 0; type < 3; type++) {
        dw_inp_put_section(w, all->first_section + type, NULL);
        dw_inp_end_section(w);
    }
}

static void put_node(dw_inp_writer *w, int32_t index) {
    const dw_network *net = w->net;
    const dw_node *node = &net->nodes.at[index];
    dw_inp_put_id(w, dw_name(&net->node_ids, index));
    dw_inp_put_number(w, DW_LENGTH, known_or(node->elevation, 0));
    if (node->is.type == DW_TANK) put_storage(w, node);
    if (node->is.type == DW_RESERVOIR) put_reference(w, NULL, &net->pattern_ids, node->pattern);
    if (node->demands.count > 0 && has_plain_demand(net, node))
        put_demand(w, &net->demands.at[node->demands.first]);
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

static const char *link_fault(const dw_link *link) {
    if (link->from == link->to) return "starts and ends at one node";
    if (link->check_valve && link->status == DW_CLOSED) return "is a closed check valve";
    return link->is.type == DW_VALVE && link->valve == DW_GPV && link->curve == DW_NONE
               ? "is a GPV without a curve"
               : NULL;
}

static void put_link(dw_inp_writer *w, int32_t index) {
    const dw_network *net = w->net;
    const dw_link *link = &net->links.at[index];
    const char *id = dw_name(&net->link_ids, index), *fault = link_fault(link);
    if (fault) DW_INP_REFUSE(w, "an .inp file cannot hold link '%s', which %s", id, fault);
    dw_inp_put_id(w, id);
    dw_inp_put_id(w, dw_name(&net->node_ids, link->from));
    dw_inp_put_id(w, dw_name(&net->node_ids, link->to));
    (link->is.type == DW_PIPE ? put_pipe : link->is.type == DW_PUMP ? put_pump : put_valve)(w, link);
}

static void put_nodes_and_links(dw_inp_writer *w) {
    put_elements(w,
                 &(element_list){DW_OF_NODE,
                                 DW_IN_JUNCTIONS,
                                 w->net->nodes.count,
                                 {"ID Elevation Demand Pattern", "ID Head Pattern",
                                  "ID Elevation Level MinLevel MaxLevel Diameter MinVolume Curve Overflow"},
                                 put_node});
    put_elements(
        w, &(element_list){DW_OF_LINK,
                           DW_IN_PIPES,
                           w->net->links.count,
                           {"ID Node1 Node2 Length Diameter Roughness MinorLoss Status",
                            "ID Node1 Node2 Parameters", "ID Node1 Node2 Diameter Type Setting MinorLoss"},
                           put_link});
}

static void put_demands(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, DW_IN_DEMANDS, "Junction Demand Pattern Category");
    for (int32_t i = 0; i < net->nodes.count; i++) {
        const dw_node *node = &net->nodes.at[i];
        for (int32_t k = 0; k < node->demands.count && !has_plain_demand(net, node); k++) {
            const dw_demand *demand = &net->demands.at[node->demands.first + k];
            dw_inp_start_line(w, DW_OF_NODE, i, k);
            dw_inp_put_id(w, dw_name(&net->node_ids, i));
            put_demand(w, demand);
            dw_inp_end_line(w, dw_text(net, demand->category));
        }
    }
    dw_inp_end_section(w);
}

static void put_outflows(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, DW_IN_EMITTERS, "Junction Coefficient");
    for (int32_t i = 0; i < net->nodes.count; i++) {
        if (net->nodes.at[i].emitter == 0) continue;
        dw_inp_start_line(w, DW_OF_NODE, i, 0);
        dw_inp_put_id(w, dw_name(&net->node_ids, i));
        dw_inp_put_number(w, DW_EMITTER, net->nodes.at[i].emitter);
        dw_inp_end_line(w, NULL);
    }
    dw_inp_end_section(w);
    dw_inp_put_section(w, DW_IN_LEAKAGE, "Pipe Area Expansion");
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        if (link->leak_area == 0 && link->leak_expansion == 0) continue;
        dw_inp_start_line(w, DW_OF_LINK, i, 0);
        dw_inp_put_pair(w, dw_name(&net->link_ids, i), DW_LEAK_AREA, link->leak_area, link->leak_expansion);
    }
    dw_inp_end_section(w);
}

static void put_statuses(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, DW_IN_STATUS, "ID Status");
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        bool told =
            link->is.type == DW_PIPE || link->status == (link->is.type == DW_VALVE ? DW_ACTIVE : DW_OPEN);
        if (told && link->status != DW_CLOSED) continue;
        dw_inp_start_line(w, DW_OF_LINK, i, 0);
        if (told && !w->commented) continue; /* a closed pipe is listed again only for its comment */
        dw_inp_put_id(w, dw_name(&net->link_ids, i));
        dw_inp_put_keyword(w, dw_link_statuses[link->status]);
        dw_inp_end_line(w, NULL);
    }
    dw_inp_end_section(w);
}

/* A line also ends where a comment began one. EPANET wants a pattern to have a multiplier. */
static void put_pattern(dw_inp_writer *w, int32_t index) {
    enum { PER_LINE = 6 };
    dw_span span = w->net->patterns.at[index];
    int32_t k = 0;
    do {
        dw_inp_start_line(w, DW_OWN_ITEMS, index, k);
        dw_inp_put_id(w, dw_name(&w->net->pattern_ids, index));
        int32_t end = span.count - k < PER_LINE ? span.count : k + PER_LINE;
        do dw_inp_put_number(w, DW_PLAIN, k < span.count ? w->net->multipliers.at[span.first + k] : 1);
        while (++k < end && !dw_inp_has_remark(w, (dw_anchor){DW_OWN_ITEMS, index, k}));
        dw_inp_end_line(w, NULL);
    } while (k < span.count);
}

/* The comment above a curve tells its use, and so its units, when nothing else does. */
static void put_curve(dw_inp_writer *w, int32_t index) {
    static const char *const headings[] = {
        ";GENERIC:", ";PUMP:", ";VOLUME:", ";HEADLOSS:", ";VALVE:", ";EFFICIENCY:"};
    const dw_curve *curve = &w->net->curves.at[index];
    for (int32_t k = 0; k < curve->points.count; k++) {
        dw_inp_start_line(w, DW_OWN_ITEMS, index, k);
        int32_t claimed = dw_claimed_curve_kind(w->above);
        if (k == 0 && curve->kind != (claimed == DW_NONE ? DW_GENERIC_CURVE : claimed))
            dw_inp_put_comment(w, headings[curve->kind]);
        dw_point point = w->net->points.at[curve->points.first + k];
        dw_inp_put_pair(w, dw_name(&w->net->curve_ids, index), DW_PLAIN,
                        dw_from_si(&w->units, dw_curve_quantity(curve->kind, 0), point.x),
                        dw_from_si(&w->units, dw_curve_quantity(curve->kind, 1), point.y));
    }
}

static void put_title(dw_inp_writer *w) {
    const char *at = dw_text(w->net, w->net->options.title);
    dw_inp_put_section(w, DW_IN_TITLE, NULL);
    w->prose = true;
    for (int32_t line = 0; at && *at; line++) {
        at += strspn(at, " \t");
        size_t length = strcspn(at, "\r\n");
        const char *first = at + strspn(at, " \t\f\v\xc2\xa0");
        dw_inp_start_line(w, DW_OWN_ITEMS, line, 0);
        dw_inp_put_word(w, *first == '[' || *first == ';' ? "- " : "");
        dw_put_bytes(w->out, at, length);
        dw_inp_end_line(w, NULL);
        at += length + (at[length] != '\0');
    }
    dw_inp_end_section(w);
}

static void put_operation(dw_inp_writer *w) {
    put_demands(w);
    dw_inp_put_section(w, DW_IN_PATTERNS, "ID Multipliers");
    for (int32_t i = 0; i < w->net->patterns.count; i++) put_pattern(w, i);
    dw_inp_end_section(w);
    dw_inp_put_section(w, DW_IN_CURVES, "ID X Y");
    for (int32_t i = 0; i < w->net->curves.count; i++) put_curve(w, i);
    dw_inp_end_section(w);
    dw_inp_put_section(w, DW_IN_CONTROLS, NULL);
    dw_inp_put_controls(w);
    dw_inp_end_section(w);
    dw_inp_put_section(w, DW_IN_RULES, NULL);
    dw_inp_put_rules(w);
    dw_inp_end_section(w);
    dw_inp_put_kept_sections(w);
    dw_inp_put_options(w);
}

dw_status dw_write_inp_remainder(dw_task *task, const dw_network *net, dw_buffer *out) {
    dw_inp_writer w;
    dw_inp_start_writer(&w, task, net, out);
    put_title(&w);
    put_operation(&w);
    dw_inp_put_labels_and_backdrop(&w);
    dw_inp_put_own_section(&w, false);
    return w.status != DW_OK ? w.status : dw_buffer_status(out);
}

dw_status dw_write_inp(dw_task *task, const dw_network *net, dw_buffer *out) {
    if (net->nodes.count == 0)
        return DW_FAIL(task, DW_EARGUMENT, "an .inp file cannot hold a network without nodes");
    dw_inp_writer w;
    dw_inp_start_writer(&w, task, net, out);
    dw_inp_put_prose(&w, DW_IN_PREAMBLE);
    put_title(&w);
    put_nodes_and_links(&w);
    put_outflows(&w);
    put_statuses(&w);
    put_operation(&w);
    dw_inp_put_map(&w);
    dw_inp_put_leak_sections(&w);
    dw_put(out, "\n[END]\n");
    dw_inp_put_prose(&w, DW_IN_END);
    dw_inp_put_own_section(&w, true);
    if (w.status == DW_OK) w.status = dw_inp_warn_of_epanet(&w);
    return w.status != DW_OK ? w.status : dw_buffer_status(out);
}
