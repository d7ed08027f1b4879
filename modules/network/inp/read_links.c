/* The sections that describe links. */
#include "base/words.h"
#include "network/inp/reader.h"

#include <math.h>

static dw_status read_ends(dw_inp *in, dw_link *link) {
    const dw_names *nodes = &in->net->node_ids;
    dw_names_prefetch(&in->net->link_ids, in->words.at[0]);
    if (in->words.count > 2) dw_names_prefetch(nodes, in->words.at[2]);
    DW_TRY(dw_inp_need(in, 2, "two end nodes"));
    DW_TRY(dw_inp_id(in, 1, nodes, "node", &link->from));
    DW_TRY(dw_inp_id(in, 2, nodes, "node", &link->to));
    return link->from == link->to ? DW_INP_FAIL(in, "it starts and ends at '%s'", in->words.at[1]) : DW_OK;
}

static dw_status add_link(dw_inp *in, dw_link *link) {
    link->is.line = (int32_t)in->line;
    DW_TRY(dw_store_text(in->net, in->comment, &link->is.comment));
    in->comment = NULL;
    in->at = (dw_anchor){DW_OF_LINK, in->net->links.count, 0};
    return dw_blame_line(in->task, dw_add_link(in->task, in->net, in->words.at[0], link), in->path, in->line);
}

static void assume_size(dw_inp *in, dw_link *pipe) {
    pipe->length = dw_to_si(&in->units, DW_LENGTH, dw_is_metric(&in->net->options) ? 100 : 330);
    pipe->diameter = 0.254;
    pipe->roughness = dw_typical_roughness(in->net->options.headloss);
    if (!in->warned_of_defaults)
        dw_warn(in->task, in->path, in->line,
                "pipe '%s' lacks its length, diameter or roughness; such pipes get the defaults",
                in->words.at[0]);
    in->warned_of_defaults = true;
}

dw_status dw_inp_pipe(dw_inp *in) {
    static const char *const statuses[] = {"OPEN", "CLOSED", "CV", NULL};
    dw_link pipe = dw_blank_link(DW_PIPE);
    DW_TRY(read_ends(in, &pipe));
    if (in->words.count < 6) assume_size(in, &pipe);
    if (in->words.count > 3) DW_TRY(dw_inp_size(in, 3, "length", DW_LENGTH, &pipe.length));
    if (in->words.count > 4) DW_TRY(dw_inp_size(in, 4, "diameter", DW_DIAMETER, &pipe.diameter));
    if (in->net->options.headloss == DW_DARCY_WEISBACH)
        DW_TRY(dw_inp_optional_number(in, 5, "roughness", DW_NOT_NEGATIVE, DW_ROUGHNESS, &pipe.roughness));
    else if (in->words.count > 5)
        DW_TRY(dw_inp_size(in, 5, "roughness", DW_ROUGHNESS, &pipe.roughness));
    int32_t status = in->words.count == 7 ? dw_find_stem(in->words.at[6], statuses) : DW_NONE;
    if (status != DW_NONE) in->used = 7;
    if (status == DW_NONE)
        DW_TRY(dw_inp_optional_number(in, 6, "minor loss", DW_NOT_NEGATIVE, DW_PLAIN, &pipe.minor_loss));
    if (in->words.count > 7) DW_TRY(dw_inp_choice(in, 7, "status", statuses, &status));
    pipe.status = status == DW_CLOSED ? DW_CLOSED : DW_OPEN;
    pipe.check_valve = status > DW_CLOSED;
    return add_link(in, &pipe);
}

/* EPANET 1 gave a power, a design point (head, flow), or a shut-off head and two such points. */
static dw_status read_pump_numbers(dw_inp *in, dw_link *pump) {
    dw_network *net = in->net;
    if (in->words.count == 4) return dw_inp_size(in, 3, "power", DW_POWER, &pump->power);
    in->joined.length = 0;
    dw_put(&in->joined, in->words.at[0]);
    while (!in->joined.failed && dw_names_find(&net->curve_ids, dw_buffer_text(&in->joined)) != DW_NONE)
        dw_put_char(&in->joined, '_');
    DW_TRY(dw_buffer_status(&in->joined));
    DW_TRY(dw_ensure_curve(net, dw_buffer_text(&in->joined), &pump->curve));
    bool single = in->words.count == 5;
    for (int32_t i = 0, at = 3; i < (single ? 1 : 3); i++) {
        dw_point point = {0, 0};
        DW_TRY(dw_inp_number(in, at++, "head", DW_ANY, DW_PLAIN, &point.y));
        if (single || i > 0) DW_TRY(dw_inp_number(in, at++, "flow", DW_ANY, DW_PLAIN, &point.x));
        DW_TRY(DW_SPAN_PUSH(net->points, net->curves.at[pump->curve].points, point));
    }
    return DW_OK;
}

/* A last word that has no partner is spare, unless the pump has neither curve nor power without it. */
static dw_status read_pump_keywords(dw_inp *in, dw_link *pump) {
    static const char *const keywords[] = {"HEAD", "POWER", "SPEED", "PATT", NULL};
    for (int32_t at = 3, keyword; at < in->words.count; at += 2) {
        if (at + 1 == in->words.count && (pump->curve != DW_NONE || !isnan(pump->power))) break;
        DW_TRY(dw_inp_choice(in, at, "keyword", keywords, &keyword));
        if (keyword == 0) DW_TRY(dw_inp_id(in, at + 1, &in->net->curve_ids, "curve", &pump->curve));
        if (keyword == 1) DW_TRY(dw_inp_size(in, at + 1, "power", DW_POWER, &pump->power));
        if (keyword == 2)
            DW_TRY(dw_inp_number(in, at + 1, "speed", DW_NOT_NEGATIVE, DW_PLAIN, &pump->setting));
        if (keyword == 3)
            DW_TRY(dw_inp_optional_id(in, at + 1, &in->net->pattern_ids, "pattern", &pump->pattern));
    }
    if (pump->curve != DW_NONE && !isnan(pump->power)) {
        dw_skip(&in->skipped, "the power beside the curve of pump", in->words.at[0], in->line);
        pump->power = NAN;
    }
    return DW_OK;
}

dw_status dw_inp_pump(dw_inp *in) {
    dw_link pump = dw_blank_link(DW_PUMP);
    DW_TRY(read_ends(in, &pump));
    bool numbers = in->words.count > 3 && strspn(in->words.at[3], "+.0123456789") > 0;
    DW_TRY(numbers ? read_pump_numbers(in, &pump) : read_pump_keywords(in, &pump));
    DW_TRY(dw_inp_use_curve(in, &pump.curve, DW_PUMP_CURVE));
    return add_link(in, &pump);
}

dw_status dw_inp_valve(dw_inp *in) {
    const dw_names *curves = &in->net->curve_ids;
    dw_link valve = dw_blank_link(DW_VALVE);
    DW_TRY(read_ends(in, &valve));
    DW_TRY(dw_inp_size(in, 3, "diameter", DW_DIAMETER, &valve.diameter));
    DW_TRY(dw_inp_choice(in, 4, "type", dw_valve_kinds, &valve.valve));
    if (valve.valve == DW_GPV)
        DW_TRY(dw_inp_id(in, 5, curves, "curve", &valve.curve));
    else
        DW_TRY(dw_inp_optional_number(in, 5, "setting", DW_ANY, dw_setting_quantity(&valve), &valve.setting));
    DW_TRY(dw_inp_optional_number(in, 6, "minor loss", DW_NOT_NEGATIVE, DW_PLAIN, &valve.minor_loss));
    if (valve.valve == DW_PCV) DW_TRY(dw_inp_optional_id(in, 7, curves, "curve", &valve.curve));
    DW_TRY(dw_inp_use_curve(in, &valve.curve, dw_link_curve_kind(&valve)));
    return add_link(in, &valve);
}

dw_status dw_inp_action(dw_inp *in, int32_t at, dw_action *action) {
    const dw_link *link = &in->net->links.at[action->link];
    DW_TRY(dw_inp_need(in, at, "status or setting"));
    const char *word = in->words.at[at];
    action->status = dw_find_stem(word, dw_link_statuses);
    action->setting = NAN;
    if (link->check_valve && action->status != DW_OPEN)
        return DW_INP_FAIL(in, "'%s' is a check valve, and cannot be set to '%s'",
                           dw_name(&in->net->link_ids, action->link), word);
    if (action->status != DW_NONE) return DW_OK;
    bool valve = link->is.type == DW_VALVE;
    if (valve && link->valve == DW_GPV) return DW_INP_FAIL(in, "a GPV can be OPEN or CLOSED, not '%s'", word);
    if (strspn(word, "+-.,0123456789") == 0)
        return DW_INP_FAIL(in, "expected OPEN, CLOSED or a setting, not '%s'", word);
    return dw_inp_number(in, at, "setting", valve ? DW_ANY : DW_NOT_NEGATIVE, dw_setting_quantity(link),
                         &action->setting);
}

static bool is_status_or_number(const char *word) {
    return dw_find_stem(word, dw_link_statuses) != DW_NONE ||
           strspn(word, "+-.,0123456789") == strlen(word) || dw_parse_number(word, &(double){0});
}

/* As in EPANET, a pipe takes no setting. */
static bool takes_status(const dw_link *link, int32_t status) {
    if (status == DW_NONE) return link->is.type != DW_PIPE;
    return status != DW_ACTIVE || link->is.type == DW_VALVE;
}

static dw_status set_status(dw_inp *in, int32_t index, int32_t at) {
    dw_action action = {.link = index};
    dw_link *link = &in->net->links.at[index];
    DW_TRY(dw_inp_action(in, at, &action));
    if (!takes_status(link, action.status))
        return dw_inp_skip_line(in, "the status that a pipe or pump cannot have", at);
    if (in->at.list == DW_SECTION_END) in->at = (dw_anchor){DW_OF_LINK, index, 0};
    if (action.status == DW_NONE) {
        link->setting = action.setting;
        link->status = link->is.type == DW_VALVE ? DW_ACTIVE : action.setting > 0 ? DW_OPEN : DW_CLOSED;
    } else {
        link->status = action.status;
        if (link->is.type == DW_PUMP && action.status == DW_OPEN) link->setting = 1;
    }
    return DW_OK;
}

/* Links that cannot take the status are left as they are. */
static dw_status set_status_range(dw_inp *in) {
    const dw_network *net = in->net;
    int32_t last = in->words.count - 1, status = dw_find_stem(in->words.at[last], dw_link_statuses);
    for (int32_t i = 0; i < net->links.count; i++) {
        const dw_link *link = &net->links.at[i];
        bool gpv = link->is.type == DW_VALVE && link->valve == DW_GPV;
        if (link->check_valve || !takes_status(link, status) || (gpv && status == DW_NONE)) continue;
        if (dw_inp_in_range(dw_name(&net->link_ids, i), in->words.at[0], in->words.at[1]))
            DW_TRY(set_status(in, i, last));
    }
    if (in->at.list == DW_SECTION_END) return dw_inp_skip_line(in, "the empty range of links from", 0);
    if (last > 2) in->used = 2;
    return dw_poll(in->task, "reading", in->lines_read, in->lines);
}

dw_status dw_inp_status(dw_inp *in) {
    if (in->words.count > 2 && dw_find_word(in->words.at[1], dw_link_statuses) == DW_NONE &&
        is_status_or_number(in->words.at[in->words.count - 1]))
        return set_status_range(in);
    int32_t index;
    DW_TRY(dw_inp_id(in, 0, &in->net->link_ids, "link", &index));
    return set_status(in, index, 1);
}

dw_status dw_inp_leakage(dw_inp *in) {
    int32_t index;
    DW_TRY(dw_inp_id(in, 0, &in->net->link_ids, "link", &index));
    dw_link *link = &in->net->links.at[index];
    if (link->is.type != DW_PIPE) return dw_inp_skip_line(in, "the leakage of the pump or valve", 0);
    in->at = (dw_anchor){DW_OF_LINK, index, 0};
    DW_TRY(dw_inp_number(in, 1, "leak area", DW_NOT_NEGATIVE, DW_LEAK_AREA, &link->leak_area));
    return dw_inp_optional_number(in, 2, "leak expansion", DW_NOT_NEGATIVE, DW_LEAK_AREA,
                                  &link->leak_expansion);
}
