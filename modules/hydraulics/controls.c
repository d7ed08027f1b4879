/* Simple controls and rules. */
#include "hydraulics/solver.h"

enum { DAY = 86400 };

static int64_t clock_time(const dw_hydraulics *h, int64_t time) {
    return (time + (int64_t)h->net.options.start_clock) % DAY;
}

static const dw_source *source_of(const dw_hydraulics *h, int32_t node) {
    return dw_source_at(h, h->core.layout.place_of[node]);
}

/* How much more a tank must hold to reach a control's level. */
static double volume_to_go(const dw_hydraulics *h, const dw_source *tank, const dw_control *control) {
    return dw_tank_volume(&h->net, tank->is, control->value) - tank->volume;
}

/* Steps are whole seconds, so a tank counts as at a level when it is within a second's flow of it. */
static bool is_due(const dw_hydraulics *h, const dw_control *control) {
    if (control->trigger == DW_AT_TIME) return (double)h->counts.time == control->value;
    if (control->trigger == DW_AT_CLOCK) return (double)clock_time(h, h->counts.time) == control->value;
    const dw_source *source = source_of(h, control->node);
    if (!source) return false;
    double side = control->trigger == DW_WHEN_ABOVE ? 1 : -1;
    if (source->is->is.type == DW_RESERVOIR)
        return side * (source->is->elevation + control->value - source->head) <= 0;
    return side * volume_to_go(h, source, control) <= fabs(source->inflow);
}

void dw_apply_controls(dw_hydraulics *h) {
    DW_EACH(dw_device, d, h->devices)
    if (d->is->pattern != DW_NONE)
        dw_give_order(h, (dw_action){d->link, DW_NONE, fmax(h->multipliers[d->is->pattern + 1], 0)});
    DW_EACH(const dw_control, control, h->net.controls)
    if (!control->disabled && is_due(h, control)) dw_give_order(h, control->action);
}

bool dw_apply_pressure_controls(dw_hydraulics *h) {
    bool changed = false;
    DW_EACH(const dw_control, control, h->net.controls) {
        if (control->disabled || control->node == DW_NONE || source_of(h, control->node)) continue;
        int32_t place = h->core.layout.place_of[control->node];
        double above = dw_imagined_head(&h->core, place) - h->core.elevation[place] - control->value;
        if ((control->trigger == DW_WHEN_ABOVE ? above : -above) >= -DW_HEAD_TOLERANCE)
            changed |= dw_give_order(h, control->action);
    }
    return changed;
}

/* In seconds. It is not above 0 if the control will not come due. */
static double time_until_due(const dw_hydraulics *h, const dw_control *control) {
    if (control->trigger == DW_AT_TIME) return control->value - (double)h->counts.time;
    if (control->trigger == DW_AT_CLOCK) {
        double wait = control->value - (double)clock_time(h, h->counts.time);
        return wait > 0 ? wait : wait + DAY;
    }
    const dw_source *tank = source_of(h, control->node);
    if (!tank || tank->is->is.type != DW_TANK) return 0;
    if ((control->trigger == DW_WHEN_ABOVE ? tank->inflow : -tank->inflow) <= DW_NO_FLOW) return 0;
    return round(volume_to_go(h, tank, control) / tank->inflow);
}

int64_t dw_time_to_control(const dw_hydraulics *h, int64_t step) {
    DW_EACH(const dw_control, control, h->net.controls) {
        double wait = control->disabled ? 0 : time_until_due(h, control);
        if (wait <= 0 || wait >= (double)step) continue;
        const dw_device *d = &h->devices.at[h->device_of[control->action.link]];
        if (dw_would_change(h, control->action) || d->blocked || d->status != d->order) step = (int64_t)wait;
    }
    return step;
}

/* Equality means that the time fell within the seconds just passed. */
static bool time_holds(const dw_hydraulics *h, const dw_premise *premise, int64_t elapsed) {
    double now = (double)(premise->variable == DW_IS_CLOCK ? clock_time(h, h->counts.time) : h->counts.time);
    double since = now - premise->value;
    if (premise->variable == DW_IS_CLOCK && since < 0 && premise->relation <= DW_UNEQUAL) since += DAY;
    switch (premise->relation) {
    case DW_AT_MOST: return since <= 0;
    case DW_AT_LEAST: return since >= 0;
    case DW_BELOW: return since < 0;
    case DW_ABOVE: return since > 0;
    default: return (since >= 0 && since < (double)elapsed) == (premise->relation == DW_EQUAL);
    }
}

static double system_demand(const dw_hydraulics *h) {
    double sum = 0;
    for (int32_t p = 0; p < h->core.layout.places; p++) sum += fmax(h->core.asked[p], 0);
    DW_EACH(const dw_outlet, outlet, h->outlets) sum += outlet->is_demand ? outlet->most : 0;
    return sum;
}

/* Tanks are at their new levels; all else is as last solved. A dry junction has no pressure. */
static double node_value(const dw_hydraulics *h, const dw_premise *premise) {
    const dw_source *source = source_of(h, premise->index);
    double elevation = h->net.nodes.at[premise->index].elevation;
    double head = source ? source->head : dw_hydraulics_result(h, DW_HEADS, premise->index);
    if (isnan(head)) head = elevation;
    if (premise->variable == DW_IS_DEMAND) return dw_hydraulics_result(h, DW_OUTFLOWS, premise->index);
    if (premise->variable == DW_IS_HEAD) return head;
    if (premise->variable <= DW_IS_PRESSURE) return head - elevation;
    bool fills = premise->variable == DW_IS_FILL_TIME;
    if (!source || source->is->is.type != DW_TANK || (fills ? source->inflow : -source->inflow) <= DW_NO_FLOW)
        return NAN;
    return ((fills ? source->most : source->least) - source->volume) / source->inflow;
}

/* As in EPANET, a pipe's setting is its roughness, which under Darcy-Weisbach is in feet. */
static double setting_of(const dw_hydraulics *h, int32_t index) {
    const dw_link *link = &h->net.links.at[index];
    if (dw_is_valve(link, DW_GPV)) return NAN;
    if (link->is.type != DW_PIPE) return dw_hydraulics_result(h, DW_SETTINGS, index);
    return link->roughness / (h->net.options.headloss == DW_DARCY_WEISBACH ? DW_FOOT : 1);
}

/* To EPANET a GPV is never active. Nor is a TCV, PBV or PCV that was fixed until a rule gave it a setting. */
static double status_of(const dw_hydraulics *h, int32_t link) {
    double status = dw_hydraulics_result(h, DW_STATUSES, link);
    if (status != DW_ACTIVE) return status;
    const dw_device *d = &h->devices.at[h->device_of[link]];
    return d->is->valve == DW_GPV || (d->set_by_rule && !dw_is_regulator(d->is)) ? DW_OPEN : status;
}

static double link_value(const dw_hydraulics *h, const dw_premise *premise) {
    if (premise->variable == DW_IS_SETTING) return setting_of(h, premise->index);
    double flow = fabs(dw_hydraulics_result(h, DW_FLOWS, premise->index));
    if (premise->variable == DW_IS_FLOW) return flow;
    double weight = 1000 * DW_GRAVITY * h->net.options.specific_gravity;
    return flow > 0 ? weight * flow * fabs(dw_hydraulics_result(h, DW_LOSSES, premise->index)) : 0;
}

/* A thousandth of the file's unit, by which EPANET's comparisons lean. */
static double margin_of(const dw_hydraulics *h, dw_quantity quantity) {
    return quantity == DW_HOURS ? 1e-3 : dw_to_si(&h->units, quantity, 1e-3);
}

static bool premise_holds(const dw_hydraulics *h, const dw_premise *premise, int64_t elapsed) {
    if (premise->variable >= DW_IS_TIME) return time_holds(h, premise, elapsed);
    if (premise->variable == DW_IS_STATUS) {
        bool same = status_of(h, premise->index) == premise->value;
        return premise->relation == (same ? DW_EQUAL : DW_UNEQUAL);
    }
    double value = premise->object == DW_OF_NODE   ? node_value(h, premise)
                   : premise->object == DW_OF_LINK ? link_value(h, premise)
                                                   : system_demand(h);
    double excess = value - premise->value, margin = margin_of(h, dw_premise_quantity(&h->net, premise));
    switch (premise->relation) {
    case DW_EQUAL: return fabs(excess) <= margin;
    case DW_UNEQUAL: return fabs(excess) >= margin;
    case DW_BELOW: return excess <= margin;
    case DW_AT_MOST: return excess <= -margin;
    case DW_ABOVE: return excess >= -margin;
    default: return excess >= margin;
    }
}

/* OR binds tighter than AND. */
static bool rule_holds(const dw_hydraulics *h, const dw_rule *rule, int64_t elapsed) {
    bool holds = true;
    for (int32_t i = 0; i < rule->premises.count; i++) {
        const dw_premise *premise = &h->net.premises.at[rule->premises.first + i];
        if (!premise->after_or && !holds) return false;
        holds = (premise->after_or && holds) || premise_holds(h, premise, elapsed);
    }
    return holds;
}

/* EPANET does not move a setting by a thousandth or less, counted in feet or cubic feet per second. */
static double least_move(const dw_link *link) {
    dw_quantity quantity = dw_setting_quantity(link);
    return 1e-3 * (quantity == DW_PRESSURE ? DW_FOOT : quantity == DW_FLOW ? DW_CUBIC_FOOT : 1);
}

/* OPEN acts only on a link that is closed, for whatever reason, and CLOSED only on one that is not. */
static bool take_action(dw_hydraulics *h, dw_device *d, dw_action action) {
    if (action.status == DW_NONE) {
        double present = dw_hydraulics_result(h, DW_SETTINGS, d->link);
        if (fabs(present - action.setting) <= least_move(d->is)) return false;
        bool was_fixed = d->set_by_rule || d->order != DW_ACTIVE, changed = dw_give_order(h, action);
        d->set_by_rule = was_fixed;
        return changed;
    }
    if (action.status != (dw_passes(d) ? DW_CLOSED : DW_OPEN)) return false;
    dw_give_order(h, action);
    return true;
}

bool dw_apply_rules(dw_hydraulics *h, int64_t elapsed) {
    DW_EACH(dw_device, d, h->devices) d->rule = NULL;
    DW_EACH(const dw_rule, rule, h->net.rules) {
        if (rule->disabled) continue;
        dw_span actions = rule_holds(h, rule, elapsed) ? rule->then : rule->otherwise;
        for (int32_t i = actions.first; i < actions.first + actions.count; i++) {
            dw_device *d = &h->devices.at[h->device_of[h->net.actions.at[i].link]];
            if (d->rule && d->rule->priority >= rule->priority) continue;
            d->rule = rule;
            d->action = i;
        }
    }
    bool acted = false;
    DW_EACH(dw_device, d, h->devices)
    if (d->rule) acted |= take_action(h, d, h->net.actions.at[d->action]);
    return acted;
}
