/* Writing [CONTROLS] and [RULES]. */
#include "network/formats.h"
#include "network/inp/writer.h"

static void put_outcome(dw_inp_writer *w, const dw_action *action) {
    if (action->status != DW_NONE)
        dw_inp_put_keyword(w, dw_link_statuses[action->status]);
    else
        dw_inp_put_number(w, dw_setting_quantity(&w->net->links.at[action->link]), action->setting);
}

void dw_inp_put_controls(dw_inp_writer *w) {
    const dw_network *net = w->net;
    w->prose = true;
    for (int32_t i = 0; i < net->controls.count; i++) {
        const dw_control *control = &net->controls.at[i];
        dw_inp_start_line(w, DW_OWN_ITEMS, i, 0);
        dw_inp_put_word(w, "LINK");
        dw_inp_put_id(w, dw_name(&net->link_ids, control->action.link));
        put_outcome(w, &control->action);
        dw_inp_put_word(w, control->node == DW_NONE ? "AT" : "IF NODE");
        if (control->node != DW_NONE) dw_inp_put_id(w, dw_name(&net->node_ids, control->node));
        dw_inp_put_word(w, dw_trigger_words[control->trigger]);
        if (control->node == DW_NONE)
            dw_inp_put_time(w, control->value);
        else
            dw_inp_put_number(w, dw_control_quantity(net, control), control->value);
        if (control->disabled) dw_inp_put_word(w, "DISABLED");
        dw_inp_end_line(w, NULL);
    }
}

static void put_link(dw_inp_writer *w, int32_t link) {
    dw_inp_put_keyword(w, dw_link_types[w->net->links.at[link].is.type]);
    dw_inp_put_id(w, dw_name(&w->net->link_ids, link));
}

static void put_premise(dw_inp_writer *w, const dw_premise *premise) {
    if (premise->object == DW_OF_NODE) {
        dw_inp_put_keyword(w, dw_node_types[w->net->nodes.at[premise->index].is.type]);
        dw_inp_put_id(w, dw_name(&w->net->node_ids, premise->index));
    } else if (premise->object == DW_OF_LINK) {
        put_link(w, premise->index);
    } else {
        dw_inp_put_word(w, "SYSTEM");
    }
    dw_inp_put_word(w, dw_variable_words[premise->variable]);
    dw_inp_put_word(w, dw_relation_words[premise->relation]);
    if (premise->variable >= DW_IS_TIME)
        dw_inp_put_time(w, premise->value);
    else if (premise->variable == DW_IS_STATUS)
        dw_inp_put_keyword(w, dw_link_statuses[(int)premise->value]);
    else
        dw_inp_put_number(w, dw_premise_quantity(w->net, premise), premise->value);
    dw_inp_end_line(w, NULL);
}

static void put_actions(dw_inp_writer *w, const char *clause, dw_span actions, dw_anchor *at) {
    for (int32_t i = 0; i < actions.count; i++) {
        const dw_action *action = &w->net->actions.at[actions.first + i];
        dw_inp_start_line(w, at->list, at->index, ++at->part);
        dw_inp_put_word(w, i == 0 ? clause : "AND");
        put_link(w, action->link);
        dw_inp_put_word(w, action->status == DW_NONE ? "SETTING IS" : "STATUS IS");
        put_outcome(w, action);
        dw_inp_end_line(w, NULL);
    }
}

void dw_inp_put_rules(dw_inp_writer *w) {
    w->prose = true;
    for (int32_t i = 0; i < w->net->rules.count; i++) {
        const dw_rule *rule = &w->net->rules.at[i];
        if (i > 0) dw_put_char(w->out, '\n');
        dw_anchor at = {DW_OWN_ITEMS, i, 0};
        dw_inp_start_line(w, at.list, i, 0);
        dw_inp_put_word(w, "RULE");
        dw_inp_put_id(w, dw_text(w->net, rule->name));
        dw_inp_end_line(w, NULL);
        for (int32_t k = 0; k < rule->premises.count; k++) {
            const dw_premise *premise = &w->net->premises.at[rule->premises.first + k];
            dw_inp_start_line(w, at.list, i, ++at.part);
            dw_inp_put_word(w, k == 0 ? "IF" : premise->after_or ? "OR" : "AND");
            put_premise(w, premise);
        }
        put_actions(w, "THEN", rule->then, &at);
        put_actions(w, "ELSE", rule->otherwise, &at);
        if (rule->priority != 0) {
            dw_inp_start_line(w, at.list, i, ++at.part);
            dw_inp_put_word(w, "PRIORITY");
            dw_inp_put_number(w, DW_PLAIN, rule->priority);
            dw_inp_end_line(w, NULL);
        }
        if (rule->disabled) dw_put(w->out, "DISABLED\n");
        dw_inp_start_line(w, at.list, i, INT32_MAX); /* its comments that have lost their line */
    }
}

dw_status dw_write_operations(dw_task *task, bool rules, const dw_network *net, dw_buffer *out) {
    dw_inp_writer w = {.task = task, .net = net, .out = out, .units = dw_si_units(), .bare = true};
    (rules ? dw_inp_put_rules : dw_inp_put_controls)(&w);
    return w.status;
}
