/* The map and the tags. They do not touch the network's behaviour, so a faulty line is skipped. */
#include "base/words.h"
#include "network/inp/reader.h"

/* The word that keeps words `at` and `at` + 1 from being a point, or DW_NONE. */
static int32_t read_point(dw_inp *in, int32_t at, dw_point *point) {
    double *parts[] = {&point->x, &point->y};
    for (int32_t i = 0; i < 2; i++) {
        if (at + i >= in->words.count) return 0;
        if (!dw_parse_written_number(&in->style, in->words.at[at + i], in->line, parts[i])) return at + i;
    }
    in->used = at + 2;
    return DW_NONE;
}

static dw_status skip_position(dw_inp *in, int32_t at) {
    return dw_inp_skip_line(in, "the unreadable map position at", at);
}

static dw_status skip_id(dw_inp *in, int32_t at) {
    return dw_inp_skip_line(in, "map data or a tag for the unknown ID", at);
}

dw_status dw_inp_coordinates(dw_inp *in) {
    dw_point point;
    dw_names_prefetch(&in->net->node_ids, in->words.at[0]);
    int32_t fault = read_point(in, 1, &point);
    if (fault != DW_NONE) return skip_position(in, fault);
    int32_t index = dw_names_find(&in->net->node_ids, in->words.at[0]);
    if (index == DW_NONE) return skip_id(in, 0);
    in->at = (dw_anchor){DW_OF_NODE, index, 0};
    in->net->nodes.at[index].x = point.x;
    in->net->nodes.at[index].y = point.y;
    return DW_OK;
}

dw_status dw_inp_vertex(dw_inp *in) {
    dw_point point;
    int32_t fault = read_point(in, 1, &point);
    if (fault != DW_NONE) return skip_position(in, fault);
    int32_t index = dw_names_find(&in->net->link_ids, in->words.at[0]);
    if (index == DW_NONE) return skip_id(in, 0);
    dw_span *vertices = &in->net->links.at[index].vertices;
    in->at = (dw_anchor){DW_OF_LINK, index, vertices->count};
    return DW_SPAN_PUSH(in->net->points, *vertices, point);
}

dw_status dw_inp_label(dw_inp *in) {
    dw_label label = {.anchor = DW_NONE};
    int32_t fault = read_point(in, 0, &label.at);
    if (fault != DW_NONE) return skip_position(in, fault);
    if (in->words.count < 3 || !*in->words.at[2])
        return dw_inp_skip_line(in, "the label without a text at", 0);
    if (in->words.count > 3) label.anchor = dw_names_find(&in->net->node_ids, in->words.at[3]);
    in->used = in->words.count > 3 && (label.anchor != DW_NONE || !*in->words.at[3]) ? 4 : 3;
    in->at = (dw_anchor){DW_OWN_ITEMS, in->net->labels.count, 0};
    DW_TRY(dw_store_text(in->net, in->words.at[2], &label.text));
    return DW_PUSH(in->net->labels, label);
}

dw_status dw_inp_backdrop(dw_inp *in) {
    static const char *const units[] = {"NONE", "MET", "FEET", "DEG", NULL};
    int32_t unit = in->words.count > 1 && dw_has_stem(in->words.at[0], "UNIT")
                       ? dw_find_stem(in->words.at[1], units)
                       : DW_NONE;
    if (unit == DW_NONE) return dw_inp_keep(in);
    in->used = 2;
    in->at = (dw_anchor){DW_OWN_ITEMS, 0, 0};
    in->net->options.map_units = unit;
    return DW_OK;
}

dw_status dw_inp_tag(dw_inp *in) {
    dw_network *net = in->net;
    bool node = dw_has_stem(in->words.at[0], "NODE");
    if (in->words.count < 2 || (!node && !dw_has_stem(in->words.at[0], "LINK")))
        return dw_inp_skip_line(in, "the unreadable tag", 0);
    int32_t index = dw_names_find(node ? &net->node_ids : &net->link_ids, in->words.at[1]);
    if (index == DW_NONE) return skip_id(in, 1);
    in->used = in->words.count;
    in->at = (dw_anchor){node ? DW_OF_NODE : DW_OF_LINK, index, 0};
    in->joined.length = 0;
    for (int32_t at = 2; at < in->words.count; at++)
        dw_put_format(&in->joined, "%s%s", at > 2 ? " " : "", in->words.at[at]);
    DW_TRY(dw_buffer_status(&in->joined));
    return dw_store_text(net, dw_buffer_text(&in->joined),
                         node ? &net->nodes.at[index].is.tag : &net->links.at[index].is.tag);
}
