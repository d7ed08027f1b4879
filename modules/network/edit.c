#include "network/edit.h"

#include "base/number.h"
#include "network/units.h"

#include <math.h>

/* A link that is changing, and what its controls and rules can no longer do. */
typedef struct {
    int32_t index;
    bool no_action, no_setting;
} link_change;

static bool breaks_action(const link_change *change, const dw_action *action) {
    return action->link == change->index &&
           (change->no_action || (change->no_setting && action->status == DW_NONE));
}

static bool breaks_actions(const dw_network *net, const link_change *change, dw_span actions) {
    for (int32_t i = 0; i < actions.count; i++)
        if (breaks_action(change, &net->actions.at[actions.first + i])) return true;
    return false;
}

static bool breaks_rule(const dw_network *net, const link_change *change, const dw_rule *rule) {
    for (int32_t i = 0; change->no_setting && i < rule->premises.count; i++) {
        const dw_premise *premise = &net->premises.at[rule->premises.first + i];
        if (premise->variable == DW_IS_SETTING && premise->index == change->index) return true;
    }
    return breaks_actions(net, change, rule->then) || breaks_actions(net, change, rule->otherwise);
}

static dw_status check_operations(dw_task *task, const dw_network *net, const link_change *change) {
    const char *what = change->no_action ? "become a check valve" : "become that kind of valve";
    const char *does = change->no_action ? "acts on it" : "names its setting";
    for (int32_t i = 0; i < net->controls.count; i++)
        if (breaks_action(change, &net->controls.at[i].action))
            return DW_FAIL(task, DW_EARGUMENT, "it cannot %s while a control %s", what, does);
    for (int32_t i = 0; i < net->rules.count; i++)
        if (breaks_rule(net, change, &net->rules.at[i]))
            return DW_FAIL(task, DW_EARGUMENT, "it cannot %s while rule '%s' %s", what,
                           dw_text(net, net->rules.at[i].name), does);
    return DW_OK;
}

dw_status dw_replace_link(dw_task *task, dw_network *net, int32_t index, const dw_link *link) {
    dw_link *old = &net->links.at[index];
    bool both_pressures = dw_setting_quantity(old) == DW_PRESSURE && dw_setting_quantity(link) == DW_PRESSURE;
    link_change change = {index, link->check_valve && !old->check_valve,
                          link->valve != old->valve && !both_pressures};
    if (change.no_action || change.no_setting) DW_TRY(check_operations(task, net, &change));
    *old = *link;
    return DW_OK;
}

dw_status dw_rename_elements(dw_task *task, dw_network *net, int32_t object, const char *const *renamed) {
    dw_names *ids = object == DW_OF_NODE ? &net->node_ids : &net->link_ids;
    const char *noun = object == DW_OF_NODE ? "node" : "link";
    DW_CLEANUP(dw_names_free) dw_names fresh = {0};
    DW_TRY(dw_names_reserve(&fresh, dw_names_count(ids)));
    for (int32_t i = 0, index; i < dw_names_count(ids); i++) {
        const char *id = renamed[i] ? renamed[i] : dw_name(ids, i);
        if (renamed[i]) DW_TRY(dw_check_id(task, noun, id));
        DW_TRY(dw_names_add(&fresh, id, &index));
        if (index != i) return DW_FAIL(task, DW_EARGUMENT, "two %ss would have the ID '%s'", noun, id);
    }
    dw_names old = *ids;
    *ids = fresh;
    fresh = old;
    return DW_OK;
}

dw_status dw_share_kept_lines(dw_network *net, int32_t from, int32_t to) {
    for (int32_t i = 0; i < net->kept.count; i++) {
        dw_kept_line *line = &net->kept.at[i];
        bool named = false;
        for (int32_t k = 0; line->object == DW_OF_LINK && k < line->subjects.count; k++)
            named |= net->subjects.at[line->subjects.first + k] == from;
        if (named) DW_TRY(DW_SPAN_PUSH(net->subjects, line->subjects, to));
    }
    return DW_OK;
}

/* ---- Roughness, by way of the friction factor at 1 m/s. The constants are EPANET's, in metres. */

#define TWO_G (2 * 32.2 * 0.3048)
#define SMOOTHEST 1.5e-6 /* m, of drawn tubing */

/* The friction factor is this over C^1.852, or this times n². */
static double formula_factor(int32_t headloss, double diameter) {
    double area = M_PI / 4 * diameter * diameter;
    if (headloss == DW_HAZEN_WILLIAMS) return TWO_G * 10.6668 * pow(area, 1.852) / pow(diameter, 3.871);
    return TWO_G * diameter * 0.99492 / pow(diameter / 4, 1.333);
}

static double smooth_term(const dw_options *options, double diameter) {
    return 5.74 / pow(diameter / options->viscosity, 0.9);
}

static double friction_factor(const dw_options *options, double diameter, double roughness) {
    if (options->headloss == DW_DARCY_WEISBACH)
        return 0.25 / pow(log10(fmin(roughness / (3.7 * diameter) + smooth_term(options, diameter), 0.9)), 2);
    double power = options->headloss == DW_HAZEN_WILLIAMS ? -1.852 : 2;
    return formula_factor(options->headloss, diameter) * pow(roughness, power);
}

static double roughness_for(const dw_options *options, int32_t headloss, double diameter, double factor) {
    if (headloss == DW_DARCY_WEISBACH)
        return fmax(3.7 * diameter * (pow(10, -0.5 / sqrt(factor)) - smooth_term(options, diameter)),
                    SMOOTHEST);
    double power = headloss == DW_HAZEN_WILLIAMS ? -1.852 : 2;
    return pow(factor / formula_factor(headloss, diameter), 1 / power);
}

/* Hazen-Williams' C is 1 or more, and the other two measures are far less. */
static bool is_in_terms_of(int32_t headloss, double roughness) {
    if (headloss == DW_HAZEN_WILLIAMS) return roughness >= 1;
    return roughness < 1 && (roughness > 0 || headloss == DW_DARCY_WEISBACH);
}

static dw_status refuse_roughness_rules(dw_task *task, const dw_network *net) {
    for (int32_t i = 0; i < net->rules.count; i++) {
        dw_span span = net->rules.at[i].premises;
        for (int32_t k = span.first; k < span.first + span.count; k++) {
            const dw_premise *premise = &net->premises.at[k];
            if (premise->variable == DW_IS_SETTING && net->links.at[premise->index].is.type == DW_PIPE)
                return DW_FAIL(task, DW_EARGUMENT,
                               "headloss cannot change while rule '%s' tests a pipe's roughness",
                               dw_text(net, net->rules.at[i].name));
        }
    }
    return DW_OK;
}

dw_status dw_change_headloss(dw_task *task, dw_network *net, int32_t headloss) {
    dw_options *options = &net->options;
    if (headloss == options->headloss) return DW_OK;
    DW_TRY(refuse_roughness_rules(task, net));
    int32_t converted = 0;
    for (int32_t i = 0; i < net->links.count; i++) {
        dw_link *pipe = &net->links.at[i];
        if (!is_in_terms_of(options->headloss, pipe->roughness)) continue;
        double diameter = pipe->diameter > 0 ? pipe->diameter : 0.254;
        double found =
            roughness_for(options, headloss, diameter, friction_factor(options, diameter, pipe->roughness));
        pipe->roughness = isfinite(found) ? dw_round_digits(found, 4) : dw_typical_roughness(headloss);
        converted++;
    }
    options->headloss = headloss;
    if (converted > 0)
        dw_warn(task, "dowser", 0,
                "the roughness of %d pipe%s is converted to the new formula, to lose the same head at 1 m/s",
                converted, converted == 1 ? "" : "s");
    return DW_OK;
}
