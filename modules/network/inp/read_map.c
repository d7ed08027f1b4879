/* The map and the tags. They do not touch the network's behaviour, so a faulty line is skipped. */
#include "base/words.h"
#include "network/inp/reader.h"

static bool read_point(dw_inp *in, int32_t at, dw_point *point) {
    double *parts[] = {&point->x, &point->y};
    for (int32_t i = 0; i < 2; i++) {
        bool present = at + i < in->words.count;
        if (present && dw_parse_written_number(&in->style, in->words.at[at + i], in->line, parts[i]))
            continue;
        dw_skip(&in->skipped, "the unreadable map position at", in->words.at[present ? at + i : 0], in->line);
        return false;
    }
    return true;
}

static int32_t find_mapped(dw_inp *in, const dw_names *ids, int32_t at) {
    int32_t index = dw_names_find(ids, in->words.at[at]);
    if (index == DW_NONE)
        dw_skip(&in->skipped, "map data or a tag for the unknown ID", in->words.at[at], in->line);
    return index;
}

dw_status dw_inp_coordinates(dw_inp *in) {
    dw_point point;
    dw_names_prefetch(&in->net->node_ids, in->words.at[0]);
    int32_t index = read_point(in, 1, &point) ? find_mapped(in, &in->net->node_ids, 0) : DW_NONE;
    if (index == DW_NONE) return DW_OK;
    in->net->nodes.at[index].x = point.x;
    in->net->nodes.at[index].y = point.y;
    return DW_OK;
}

dw_status dw_inp_vertex(dw_inp *in) {
    dw_point point;
    int32_t index = read_point(in, 1, &point) ? find_mapped(in, &in->net->link_ids, 0) : DW_NONE;
    return index == DW_NONE ? DW_OK : DW_SPAN_PUSH(in->net->points, in->net->links.at[index].vertices, point);
}

dw_status dw_inp_label(dw_inp *in) {
    dw_label label = {.anchor = DW_NONE};
    if (!read_point(in, 0, &label.at) || in->words.count < 3 || !*in->words.at[2]) return DW_OK;
    if (in->words.count > 3) label.anchor = dw_names_find(&in->net->node_ids, in->words.at[3]);
    DW_TRY(dw_store_text(in->net, in->words.at[2], &label.text));
    return DW_PUSH(in->net->labels, label);
}

dw_status dw_inp_backdrop(dw_inp *in) {
    static const char *const units[] = {"NONE", "MET", "FEET", "DEG", NULL};
    int32_t unit = in->words.count > 1 && dw_has_stem(in->words.at[0], "UNIT")
                       ? dw_find_stem(in->words.at[1], units)
                       : DW_NONE;
    if (unit == DW_NONE) return dw_inp_keep(in);
    in->net->options.map_units = unit;
    return DW_OK;
}

dw_status dw_inp_tag(dw_inp *in) {
    dw_network *net = in->net;
    bool node = dw_has_stem(in->words.at[0], "NODE");
    if (in->words.count < 2 || (!node && !dw_has_stem(in->words.at[0], "LINK"))) {
        dw_skip(&in->skipped, "the unreadable tag", in->words.at[0], in->line);
        return DW_OK;
    }
    int32_t index = find_mapped(in, node ? &net->node_ids : &net->link_ids, 1);
    if (index == DW_NONE) return DW_OK;
    in->joined.length = 0;
    for (int32_t at = 2; at < in->words.count; at++)
        dw_put_format(&in->joined, "%s%s", at > 2 ? " " : "", in->words.at[at]);
    DW_TRY(dw_buffer_status(&in->joined));
    return dw_store_text(net, dw_buffer_text(&in->joined),
                         node ? &net->nodes.at[index].is.tag : &net->links.at[index].is.tag);
}
