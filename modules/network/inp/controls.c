/* [CONTROLS] and [RULES], read and written. */
#include "base/words.h"
#include "network/formats.h"
#include "network/inp/reader.h"
#include "network/inp/writer.h"

#include <math.h>

static const char *const triggers[] = {"BELOW", "ABOVE", "TIME", "CLOCKTIME", NULL};
static const char *const variables[] = {"DEMAND",    "HEAD",      "LEVEL",  "PRESSURE", "FILLTIME",
                                        "DRAINTIME", "FLOW",      "STATUS", "SETTING",  "POWER",
                                        "TIME",      "CLOCKTIME", "GRADE",  NULL};
static const char *const relations[] = {"=", "<>", "<=", ">=", "<", ">", "IS", "NOT", "BELOW", "ABOVE", NULL};

dw_status dw_inp_control(dw_inp *in) {
    dw_network *net = in->net;
    dw_control control = {.node = DW_NONE};
    control.disabled = in->words.count > 1 && dw_same_word(in->words.at[in->words.count - 1], "DISABLED");
    in->words.count -= control.disabled;
    DW_TRY(dw_inp_id(in, 1, &net->link_ids, "link", &control.action.link));
    DW_TRY(dw_inp_action(in, 2, &control.action));
    DW_TRY(dw_inp_need(in, 5, "condition"));
    control.trigger = dw_find_stem(in->words.at[4], triggers);
    if (control.trigger >= DW_AT_TIME) {
        DW_TRY(dw_inp_time(in, 5, "time", &control.value));
        if (control.trigger == DW_AT_CLOCK) control.value = fmod(control.value, 86400);
    } else {
        static const char *const sides[] = {"BELOW", "ABOVE", NULL};
        DW_TRY(dw_inp_id(in, 5, &net->node_ids, "node", &control.node));
        DW_TRY(dw_inp_choice(in, 6, "comparison", sides, &control.trigger));
        DW_TRY(dw_inp_number(in, 7, "level or pressure", DW_ANY, dw_control_quantity(net, &control),
                             &control.value));
    }
    return DW_PUSH(net->controls, control);
}

static bool variable_fits(const dw_premise *premise) {
    if (premise->object == DW_OF_NODE) return premise->variable <= DW_IS_DRAIN_TIME;
    if (premise->object == DW_OF_LINK)
        return premise->variable >= DW_IS_FLOW && premise->variable <= DW_IS_POWER;
    return premise->variable == DW_IS_DEMAND || premise->variable >= DW_IS_TIME;
}

static dw_status read_threshold(dw_inp *in, int32_t at, dw_premise *premise) {
    if (premise->variable >= DW_IS_TIME) return dw_inp_time(in, at, "time", &premise->value);
    if (premise->variable != DW_IS_STATUS)
        return dw_inp_number(in, at, "value", DW_ANY, dw_premise_quantity(in->net, premise), &premise->value);
    int32_t status;
    DW_TRY(dw_inp_choice(in, at, "status", dw_link_statuses, &status));
    premise->value = status;
    return DW_OK;
}

static dw_status read_premise(dw_inp *in, dw_rule *rule, bool after_or) {
    static const char *const objects[] = {"NODE", "JUNC", "RESER", "TANK",   "LINK",
                                          "PIPE", "PUMP", "VALVE", "SYSTEM", NULL};
    static const int32_t meanings[] = {DW_EQUAL, DW_UNEQUAL, DW_AT_MOST, DW_AT_LEAST, DW_BELOW,
                                       DW_ABOVE, DW_EQUAL,   DW_UNEQUAL, DW_BELOW,    DW_ABOVE};
    dw_premise premise = {.after_or = after_or, .index = DW_NONE};
    int32_t at = 2, choice;
    DW_TRY(dw_inp_choice(in, 1, "object", objects, &choice));
    premise.object = choice / 4;
    if (premise.object == DW_OF_NODE) DW_TRY(dw_inp_id(in, at++, &in->net->node_ids, "node", &premise.index));
    if (premise.object == DW_OF_LINK) DW_TRY(dw_inp_id(in, at++, &in->net->link_ids, "link", &premise.index));
    DW_TRY(dw_inp_choice(in, at, "variable", variables, &choice));
    premise.variable = choice > DW_IS_CLOCK ? DW_IS_HEAD : choice;
    if (!variable_fits(&premise))
        return DW_INP_FAIL(in, "a %s has no '%s'", in->words.at[1], in->words.at[at]);
    DW_TRY(dw_inp_choice(in, at + 1, "relation", relations, &choice));
    premise.relation = meanings[choice];
    DW_TRY(read_threshold(in, at + 2, &premise));
    return DW_SPAN_PUSH(in->net->premises, rule->premises, premise);
}

static dw_status read_action(dw_inp *in, dw_span *actions) {
    dw_action action;
    DW_TRY(dw_inp_id(in, 2, &in->net->link_ids, "link", &action.link));
    DW_TRY(dw_inp_action(in, 5, &action));
    return DW_SPAN_PUSH(in->net->actions, *actions, action);
}

/* The clauses of a rule, in the order that they must come in. `rule_part` holds the last, plus one. */
enum { RULE, IF, THEN, ELSE, PRIORITY, DISABLED, AND, OR };

dw_status dw_inp_finish_rule(dw_inp *in) {
    if (in->rule_part == 0 || in->rule_part > THEN) return DW_OK;
    const dw_network *net = in->net;
    return DW_FAIL_AT(in->task, in->path, in->rule_line, "rule '%s' has no THEN clause",
                      dw_text(net, net->rules.at[net->rules.count - 1].name));
}

static dw_status start_rule(dw_inp *in) {
    dw_rule rule = {0};
    DW_TRY(dw_inp_finish_rule(in));
    DW_TRY(dw_inp_need(in, 1, "name"));
    DW_TRY(dw_names_add(&in->net->texts, in->words.at[1], &rule.name));
    in->rule_part = RULE + 1;
    in->rule_line = in->line;
    return DW_PUSH(in->net->rules, rule);
}

static bool may_follow(int32_t clause, int32_t last) {
    if (clause == AND) return last >= IF && last <= ELSE;
    if (clause == OR) return last == IF;
    return clause <= ELSE ? last == clause - 1 : last >= THEN;
}

dw_status dw_inp_rule(dw_inp *in) {
    static const char *const clauses[] = {"RULE",     "IF",  "THEN", "ELSE", "PRIORITY",
                                          "DISABLED", "AND", "OR",   NULL};
    int32_t clause;
    DW_TRY(dw_inp_choice(in, 0, "first word of a rule's line", clauses, &clause));
    if (clause == RULE) return start_rule(in);
    if (!may_follow(clause, in->rule_part - 1))
        return DW_INP_FAIL(in, "'%s' is out of place: a rule goes RULE, IF, THEN, ELSE, PRIORITY",
                           in->words.at[0]);
    if (clause < AND) in->rule_part = clause + 1;
    dw_rule *rule = &in->net->rules.at[in->net->rules.count - 1];
    switch (in->rule_part - 1) {
    case IF: return read_premise(in, rule, clause == OR);
    case THEN: return read_action(in, &rule->then);
    case ELSE: return read_action(in, &rule->otherwise);
    case PRIORITY: return dw_inp_number(in, 1, "priority", DW_ANY, DW_PLAIN, &rule->priority);
    default: rule->disabled = true; return DW_OK;
    }
}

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
        dw_inp_put_word(w, "LINK");
        dw_inp_put_id(w, dw_name(&net->link_ids, control->action.link));
        put_outcome(w, &control->action);
        dw_inp_put_word(w, control->node == DW_NONE ? "AT" : "IF NODE");
        if (control->node != DW_NONE) dw_inp_put_id(w, dw_name(&net->node_ids, control->node));
        dw_inp_put_word(w, triggers[control->trigger]);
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
    dw_inp_put_word(w, variables[premise->variable]);
    dw_inp_put_word(w, relations[premise->relation]);
    if (premise->variable >= DW_IS_TIME)
        dw_inp_put_time(w, premise->value);
    else if (premise->variable == DW_IS_STATUS)
        dw_inp_put_keyword(w, dw_link_statuses[(int)premise->value]);
    else
        dw_inp_put_number(w, dw_premise_quantity(w->net, premise), premise->value);
    dw_inp_end_line(w, NULL);
}

static void put_actions(dw_inp_writer *w, const char *clause, dw_span actions) {
    for (int32_t i = 0; i < actions.count; i++) {
        const dw_action *action = &w->net->actions.at[actions.first + i];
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
        dw_inp_put_word(w, "RULE");
        dw_inp_put_id(w, dw_text(w->net, rule->name));
        dw_inp_end_line(w, NULL);
        for (int32_t k = 0; k < rule->premises.count; k++) {
            const dw_premise *premise = &w->net->premises.at[rule->premises.first + k];
            dw_inp_put_word(w, k == 0 ? "IF" : premise->after_or ? "OR" : "AND");
            put_premise(w, premise);
        }
        put_actions(w, "THEN", rule->then);
        put_actions(w, "ELSE", rule->otherwise);
        if (rule->priority != 0) {
            dw_inp_put_word(w, "PRIORITY");
            dw_inp_put_number(w, DW_PLAIN, rule->priority);
            dw_inp_end_line(w, NULL);
        }
        if (rule->disabled) dw_put(w->out, "DISABLED\n");
    }
}

dw_status dw_write_operations(dw_task *task, bool rules, const dw_network *net, dw_buffer *out) {
    dw_inp_writer w = {.task = task, .net = net, .out = out, .units = dw_si_units()};
    (rules ? dw_inp_put_rules : dw_inp_put_controls)(&w);
    return w.status;
}
