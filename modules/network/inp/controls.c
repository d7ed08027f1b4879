/* Reading [CONTROLS] and [RULES]. */
#include "base/words.h"
#include "network/inp/reader.h"

#include <math.h>

dw_status dw_inp_control(dw_inp *in) {
    dw_network *net = in->net;
    dw_control control = {.node = DW_NONE};
    control.disabled = in->words.count > 1 && dw_same_word(in->words.at[in->words.count - 1], "DISABLED");
    in->words.count -= control.disabled;
    DW_TRY(dw_inp_id(in, 1, &net->link_ids, "link", &control.action.link));
    DW_TRY(dw_inp_action(in, 2, &control.action));
    if (net->links.at[control.action.link].check_valve)
        return dw_inp_skip_line(in, "a control of the check valve", 1);
    DW_TRY(dw_inp_need(in, 5, "condition"));
    if (dw_find_word(in->words.at[3], (const char *const[]){"IF", "AT", "WHEN", NULL}) == DW_NONE)
        dw_skip(&in->skipped, "the spare word", in->words.at[3], in->line);
    in->at = (dw_anchor){DW_OWN_ITEMS, net->controls.count, 0};
    control.trigger = dw_find_stem(in->words.at[4], dw_trigger_words);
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
    if (premise->object == DW_OF_LINK && at < in->words.count &&
        dw_find_stem(in->words.at[at], dw_link_statuses) != DW_NONE)
        premise->variable = DW_IS_STATUS; /* as in EPANET, the value decides */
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
    DW_TRY(dw_inp_choice(in, at, "variable", dw_variable_words, &choice));
    premise.variable = choice > DW_IS_CLOCK ? DW_IS_HEAD : choice;
    if (!variable_fits(&premise))
        return DW_INP_FAIL(in, "a %s has no '%s'", in->words.at[1], in->words.at[at]);
    DW_TRY(dw_inp_choice(in, at + 1, "relation", dw_relation_words, &choice));
    premise.relation = meanings[choice];
    if (premise.relation == DW_EQUAL && at + 2 < in->words.count &&
        dw_same_word(in->words.at[at + 2], "NOT")) {
        premise.relation = DW_UNEQUAL;
        at++;
    }
    DW_TRY(read_threshold(in, at + 2, &premise));
    return DW_SPAN_PUSH(in->net->premises, rule->premises, premise);
}

static dw_status read_action(dw_inp *in, dw_span *actions) {
    dw_action action;
    DW_TRY(dw_inp_id(in, 2, &in->net->link_ids, "link", &action.link));
    DW_TRY(dw_inp_action(in, 5, &action));
    if (dw_find_word(in->words.at[4], (const char *const[]){"IS", "=", "TO", NULL}) == DW_NONE)
        dw_skip(&in->skipped, "the spare word", in->words.at[4], in->line);
    if (in->net->links.at[action.link].check_valve)
        dw_skip(&in->skipped, "an action on the check valve", in->words.at[2], in->line);
    if (action.status == DW_ACTIVE)
        dw_warn(in->task, in->path, in->line,
                "as in EPANET, the action '%s' does nothing; give the valve a setting", in->words.at[5]);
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
    in->rule_clauses = 0;
    return DW_PUSH(in->net->rules, rule);
}

static bool may_follow(int32_t clause, int32_t last) {
    if (clause == AND) return last >= IF && last <= ELSE;
    if (clause == OR) return last == IF;
    return clause <= ELSE ? last == clause - 1 : last >= THEN;
}

static const char *const clauses[] = {"RULE",     "IF",  "THEN", "ELSE", "PRIORITY",
                                      "DISABLED", "AND", "OR",   NULL};

static dw_status read_clause(dw_inp *in) {
    int32_t clause;
    DW_TRY(dw_inp_choice(in, 0, "first word of a rule's line", clauses, &clause));
    if (clause == RULE) return start_rule(in);
    if (!may_follow(clause, in->rule_part - 1))
        return DW_INP_FAIL(in, "'%s' is out of place: a rule goes RULE, IF, THEN, ELSE, PRIORITY",
                           in->words.at[0]);
    if (clause < AND) in->rule_part = clause + 1;
    in->rule_clauses++;
    dw_rule *rule = &in->net->rules.at[in->net->rules.count - 1];
    switch (in->rule_part - 1) {
    case IF: return read_premise(in, rule, clause == OR);
    case THEN: return read_action(in, &rule->then);
    case ELSE: return read_action(in, &rule->otherwise);
    case PRIORITY: return dw_inp_number(in, 1, "priority", DW_ANY, DW_PLAIN, &rule->priority);
    default: rule->disabled = true; return DW_OK;
    }
}

/* The words of the line's first clause. An ID may be a clause's word too, so each has its least length. */
static int32_t clause_length(const dw_inp *in) {
    char *const *words = in->words.at;
    int32_t clause = dw_find_stem(words[0], clauses), length = 6;
    if (clause == RULE) return in->words.count > 3 && dw_same_word(words[2], "IF") ? 2 : in->words.count;
    if (clause == PRIORITY || clause == DISABLED)
        length = clause == PRIORITY ? 2 : 1;
    else if (in->words.count > 1 && dw_has_stem(words[1], "SYSTEM"))
        length = 5;
    while (length < in->words.count && dw_find_word(words[length], clauses) == DW_NONE) length++;
    return length < in->words.count ? length : in->words.count;
}

/* A line may hold several clauses. */
dw_status dw_inp_rule(dw_inp *in) {
    dw_words whole = in->words;
    dw_status status = DW_OK;
    for (int32_t first = 0; first < whole.count && status == DW_OK; first += in->words.count) {
        in->words = (dw_words){whole.at + first, whole.count - first, 0};
        in->words.count = clause_length(in);
        in->used = 1;
        status = read_clause(in);
        if (in->used < in->words.count)
            dw_skip(&in->skipped, "the spare word", in->words.at[in->used], in->line);
        if (first == 0) in->at = (dw_anchor){DW_OWN_ITEMS, in->net->rules.count - 1, in->rule_clauses};
    }
    in->words = whole;
    in->used = whole.count;
    return status;
}
