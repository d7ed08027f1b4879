/* Patterns and curves. A curve's units depend on its use, so it is converted last of all. */
#include "base/words.h"
#include "network/inp/reader.h"

#include <math.h>

dw_status dw_inp_pattern(dw_inp *in) {
    int32_t index;
    DW_TRY(dw_ensure_pattern(in->net, in->words.at[0], &index));
    in->at = (dw_anchor){DW_OWN_ITEMS, index, in->net->patterns.at[index].count};
    for (int32_t at = 1; at < in->words.count; at++) {
        double multiplier;
        DW_TRY(dw_inp_number(in, at, "multiplier", DW_ANY, DW_PLAIN, &multiplier));
        DW_TRY(DW_SPAN_PUSH(in->net->multipliers, in->net->patterns.at[index], multiplier));
    }
    return DW_OK;
}

dw_status dw_inp_curve(dw_inp *in) {
    int32_t index;
    dw_point point;
    DW_TRY(dw_inp_number(in, 1, "x value", DW_ANY, DW_PLAIN, &point.x));
    DW_TRY(dw_inp_number(in, 2, "y value", DW_ANY, DW_PLAIN, &point.y));
    DW_TRY(dw_ensure_curve(in->net, in->words.at[0], &index));
    if (index == in->curve_hints.count) /* EPANET's editor writes ";PUMP: description" above a curve */
        DW_TRY(DW_PUSH(in->curve_hints, dw_claimed_curve_kind(in->heading)));
    in->heading = NULL;
    int32_t named = in->words.count > 3 ? dw_find_stem(in->words.at[3], dw_curve_stems) : DW_NONE;
    if (named != DW_NONE) {
        in->curve_hints.at[index] = named;
        in->used = 4;
    }
    in->at = (dw_anchor){DW_OWN_ITEMS, index, in->net->curves.at[index].points.count};
    return DW_SPAN_PUSH(in->net->points, in->net->curves.at[index].points, point);
}

dw_status dw_inp_use_curve(dw_inp *in, int32_t *curve, int32_t kind) {
    dw_network *net = in->net;
    if (*curve == DW_NONE) return DW_OK;
    dw_span points = net->curves.at[*curve].points;
    while (net->curves.at[*curve].kind != kind && net->curves.at[*curve].kind != DW_GENERIC_CURVE) {
        in->joined.length = 0;
        dw_put_format(&in->joined, "%s-%s", dw_name(&net->curve_ids, *curve), dw_curve_kinds[kind]);
        DW_TRY(dw_buffer_status(&in->joined));
        DW_TRY(dw_ensure_curve(net, dw_buffer_text(&in->joined), curve));
        dw_span *copy = &net->curves.at[*curve].points;
        if (copy->count > 0 && *curve < in->curve_hints.count)
            return DW_INP_FAIL(in, "its curve serves two purposes, and the name '%s' is not free for a copy",
                               in->joined.bytes);
        while (copy->count < points.count) {
            dw_point point = net->points.at[points.first + copy->count];
            DW_TRY(DW_SPAN_PUSH(net->points, *copy, point));
        }
    }
    net->curves.at[*curve].kind = kind;
    return DW_OK;
}

dw_status dw_inp_finish_curves(dw_inp *in) {
    dw_network *net = in->net;
    for (int32_t i = 0; i < net->curves.count; i++) {
        dw_curve *curve = &net->curves.at[i];
        if (curve->kind == DW_GENERIC_CURVE && i < in->curve_hints.count && in->curve_hints.at[i] != DW_NONE)
            curve->kind = in->curve_hints.at[i];
        curve->unconverted = true;
        curve->units = net->options.units;
        dw_use_curve(net, i, curve->kind);
        for (int32_t k = 0; k < curve->points.count; k++) {
            const dw_point *point = &net->points.at[curve->points.first + k];
            if (isinf(point->x) || isinf(point->y))
                return DW_FAIL_AT(in->task, in->path, 0, "curve '%s' has a value that is too large",
                                  dw_name(&net->curve_ids, i));
        }
    }
    return DW_OK;
}
