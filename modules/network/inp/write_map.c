/* Writing the map and the tags. */
#include "network/inp/writer.h"

#include <math.h>

static void put_tag(dw_inp_writer *w, int32_t list, int32_t index, const dw_element *element) {
    if (element->tag == DW_NONE) return;
    dw_inp_start_line(w, list, index, 0);
    dw_inp_put_word(w, list == DW_OF_NODE ? "NODE" : "LINK");
    dw_inp_put_id(w, dw_name(list == DW_OF_NODE ? &w->net->node_ids : &w->net->link_ids, index));
    dw_inp_put_id(w, dw_text(w->net, element->tag));
    dw_inp_end_line(w, NULL);
}

static void put_positions(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, DW_IN_COORDINATES, "Node X Y");
    for (int32_t i = 0; i < net->nodes.count; i++) {
        const dw_node *node = &net->nodes.at[i];
        if (isnan(node->x) || isnan(node->y)) continue;
        dw_inp_start_line(w, DW_OF_NODE, i, 0);
        dw_inp_put_pair(w, dw_name(&net->node_ids, i), DW_PLAIN, node->x, node->y);
    }
    dw_inp_end_section(w);
    dw_inp_put_section(w, DW_IN_VERTICES, "Link X Y");
    for (int32_t i = 0; i < net->links.count; i++) {
        dw_span span = net->links.at[i].vertices;
        for (int32_t k = 0; k < span.count; k++) {
            dw_point point = net->points.at[span.first + k];
            dw_inp_start_line(w, DW_OF_LINK, i, k);
            dw_inp_put_pair(w, dw_name(&net->link_ids, i), DW_PLAIN, point.x, point.y);
        }
    }
    dw_inp_end_section(w);
}

static void put_label(dw_inp_writer *w, const dw_label *label) {
    dw_inp_put_number(w, DW_PLAIN, label->at.x);
    dw_inp_put_number(w, DW_PLAIN, label->at.y);
    const char *text = dw_text(w->net, label->text), *quote = strchr(text, '"') ? "" : "\"";
    dw_inp_put_word(w, quote);
    dw_put_format(w->out, "%s%s", text, quote);
    if (label->anchor != DW_NONE) dw_inp_put_id(w, dw_name(&w->net->node_ids, label->anchor));
    dw_inp_end_line(w, NULL);
}

void dw_inp_put_labels_and_backdrop(dw_inp_writer *w) {
    static const char *const units[] = {"NONE", "METERS", "FEET", "DEGREES"};
    const dw_network *net = w->net;
    dw_inp_put_section(w, DW_IN_LABELS, "X Y Label Anchor");
    for (int32_t i = 0; i < net->labels.count; i++) {
        dw_inp_start_line(w, DW_OWN_ITEMS, i, 0);
        put_label(w, &net->labels.at[i]);
    }
    dw_inp_end_section(w);
    dw_inp_put_section(w, DW_IN_BACKDROP, NULL);
    w->prose = true;
    if (net->options.map_units != DW_MAP_NONE) {
        dw_inp_start_line(w, DW_OWN_ITEMS, 0, 0);
        dw_inp_put_word(w, "UNITS");
        dw_inp_put_word(w, units[net->options.map_units]);
        dw_inp_end_line(w, NULL);
    }
    dw_inp_put_kept(w);
    dw_inp_end_section(w);
}

void dw_inp_put_map(dw_inp_writer *w) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, DW_IN_TAGS, NULL);
    for (int32_t i = 0; i < net->nodes.count; i++) put_tag(w, DW_OF_NODE, i, &net->nodes.at[i].is);
    for (int32_t i = 0; i < net->links.count; i++) put_tag(w, DW_OF_LINK, i, &net->links.at[i].is);
    dw_inp_end_section(w);
    put_positions(w);
    dw_inp_put_labels_and_backdrop(w);
}
