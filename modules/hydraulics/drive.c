#include "hydraulics/drive.h"

#include "graph/sets.h"
#include "hydraulics/solver.h"

enum { DAY = 86400 };

static const double NEARLY = 0.1; /* m, of a tank's level */

static dw_device *device_of(const dw_hydraulics *h, int32_t link) {
    return &h->devices.at[h->device_of[link]];
}

/* The last time up to now at which a timed control was due, or -1. */
static int64_t last_due(const dw_hydraulics *h, const dw_control *control, int64_t cycle) {
    if (control->disabled || (control->trigger != DW_AT_TIME && control->trigger != DW_AT_CLOCK)) return -1;
    int64_t now = h->counts.time, due = (int64_t)control->value;
    if (control->trigger == DW_AT_CLOCK) {
        cycle = DAY;
        due = ((due - (int64_t)h->net.options.start_clock) % DAY + DAY) % DAY;
    }
    if (due > now || (cycle > 0 && due > cycle)) return -1;
    return cycle > 0 ? now - (now - due) % cycle : due;
}

/* Give each link the last order of those that timed controls had for it after `since`. */
static void catch_up(dw_hydraulics *h, int64_t since, int64_t cycle) {
    DW_EACH(const dw_control, control, h->net.controls)
    device_of(h, control->action.link)->last_due = since + 1;
    DW_EACH(const dw_control, control, h->net.controls) {
        dw_device *d = device_of(h, control->action.link);
        int64_t due = last_due(h, control, cycle);
        if (due < d->last_due) continue;
        d->last_due = due;
        dw_give_order(h, control->action);
    }
}

static void take_first_orders(dw_hydraulics *h) {
    DW_EACH(dw_device, d, h->devices) {
        if (d->driven) continue;
        dw_take_first_order(d);
        h->warm = false;
    }
}

void dw_jump_to(dw_hydraulics *h, int64_t time, int64_t cycle) {
    int64_t since = time < h->counts.time ? -1 : h->counts.time;
    if (since < 0) take_first_orders(h);
    h->counts.time = time;
    catch_up(h, since, cycle);
    dw_arrive(h);
}

dw_status dw_step_to(dw_task *task, dw_hydraulics *h, int64_t time, int64_t cycle) {
    while (h->counts.time < time) {
        int64_t since = h->counts.time;
        DW_TRY(dw_poll(task, "simulating", 0, 0));
        DW_TRY(dw_hydraulics_step(task, h, time));
        if (cycle > 0 && h->counts.time >= cycle) catch_up(h, since, cycle);
    }
    return DW_OK;
}

void dw_forget_solution(dw_hydraulics *h) { h->warm = h->solved = false; }

void dw_set_source_head(dw_hydraulics *h, int32_t node, double head) {
    dw_source *source = dw_source_at(h, h->core.layout.place_of[node]);
    source->head = head;
    source->inflow = 0;
    if (source->is->is.type == DW_TANK) {
        double volume = dw_tank_volume(&h->net, source->is, head - source->is->elevation);
        source->volume = fmax(source->least, fmin(volume, source->most));
    }
    h->solved = false;
}

double dw_source_head(const dw_hydraulics *h, int32_t node) {
    return dw_source_at(h, h->core.layout.place_of[node])->head;
}

double dw_likely_head(const dw_node *source, double reading) {
    double full = source->elevation + source->max_level, empty = source->elevation + source->min_level;
    if (source->is.type != DW_TANK || full - empty < 10 * NEARLY) return reading;
    return reading > full - NEARLY    ? fmax(reading, full + 1e-6)
           : reading < empty + NEARLY ? fmin(reading, empty - 1e-6)
                                      : reading;
}

void dw_raise_source(dw_hydraulics *h, int32_t node, double rise) {
    dw_source_at(h, h->core.layout.place_of[node])->head += rise;
    h->solved = false;
}

void dw_heed_controls(dw_hydraulics *h) { dw_apply_controls(h); }

static bool may_block(const dw_hydraulics *h, int32_t place) {
    const dw_source *tank = dw_source_at(h, place);
    return tank && tank->is->is.type == DW_TANK &&
           (tank->volume <= tank->least || (tank->volume >= tank->most && !tank->is->overflow));
}

/* Whether both ends of a link reach a source by other ways, whose flows are free. */
static bool has_heads_without(dw_hydraulics *h, const dw_device *link) {
    dw_core *core = &h->core;
    int32_t *sets = core->group_of;
    for (int32_t z = 0; z < core->zones; z++) sets[z] = -1;
    DW_EACH(const dw_device, d, h->devices) {
        bool fixed = d->forced || (d->order == DW_ACTIVE && dw_is_regulator(d->is));
        fixed |= may_block(h, d->from) || may_block(h, d->to);
        if (d != link && d->order != DW_CLOSED && !fixed)
            dw_join_sets(sets, core->zone_of[d->from], core->zone_of[d->to]);
    }
    /* A valve that holds a head is as good as a source to that side, if its other side has one. */
    int32_t source = core->zone_of[core->layout.rows];
    for (bool grew = true; grew;) {
        grew = false;
        DW_EACH(const dw_device, d, h->devices) {
            bool reduces = dw_is_valve(d->is, DW_PRV);
            if (d == link || d->order != DW_ACTIVE || !(reduces || dw_is_valve(d->is, DW_PSV))) continue;
            int32_t held = dw_set_leader(sets, core->zone_of[reduces ? d->to : d->from]);
            int32_t other = dw_set_leader(sets, core->zone_of[reduces ? d->from : d->to]);
            if (other != dw_set_leader(sets, source) || held == other) continue;
            dw_join_sets(sets, held, other);
            grew = true;
        }
    }
    h->groups_stale = true;
    source = dw_set_leader(sets, source);
    return dw_set_leader(sets, core->zone_of[link->from]) == source &&
           dw_set_leader(sets, core->zone_of[link->to]) == source;
}

dw_action dw_order_of(const dw_hydraulics *h, int32_t link) {
    const dw_device *d = device_of(h, link);
    return (dw_action){link, d->order, d->setting};
}

void dw_restore_order(dw_hydraulics *h, dw_action order) {
    dw_device *d = device_of(h, order.link);
    if (order.status != d->order) dw_set_status(h, d, order.status, d->blocked);
    d->order = order.status;
    d->setting = order.setting;
    h->solved = false;
}

bool dw_drive_flow(dw_hydraulics *h, int32_t link, double flow) {
    dw_device *d = device_of(h, link);
    if (!d->driven) d->own = dw_order_of(h, link);
    dw_action order = d->own;
    d->driven = !isnan(flow);
    d->forced = d->driven && flow != 0 && has_heads_without(h, d);
    d->driven_flow = flow;
    if (flow == 0)
        order.status = DW_CLOSED;
    else if (d->forced || (d->driven && order.status == DW_CLOSED))
        order.status = DW_OPEN;
    if (d->is->is.type == DW_PUMP && order.status == DW_OPEN && !(order.setting > 0)) order.setting = 1;
    dw_restore_order(h, order);
    if (d->forced && (d->blocked || d->status != DW_OPEN)) dw_set_status(h, d, DW_OPEN, false);
    h->factor_stale = true;
    return d->forced || flow == 0;
}

void dw_set_resistance(dw_hydraulics *h, int32_t link, double factor, double throttle) {
    const dw_link *is = &h->net.links.at[link];
    h->solved = false;
    if (is->is.type != DW_PIPE) {
        device_of(h, link)->throttle = throttle;
        return;
    }
    int32_t slot = h->core.layout.slot_of[link];
    dw_set_pipe(&h->core.pipes, slot, is);
    h->core.pipes.resistance[slot] *= factor;
    h->core.pipes.quadratic[slot] += throttle;
}

void dw_set_added_loss(dw_hydraulics *h, int32_t link, double loss) {
    device_of(h, link)->added_loss = loss;
    h->solved = false;
}

void dw_model_demands(const dw_hydraulics *h, double *demands) {
    const dw_network *net = &h->net;
    const char *name = dw_text(net, net->options.default_pattern);
    int32_t usual = dw_names_find(&net->pattern_ids, name ? name : "1");
    for (int32_t v = 0; v < net->nodes.count; v++) {
        dw_span own = net->nodes.at[v].demands;
        double sum = 0;
        for (int32_t i = own.first; i < own.first + own.count; i++) {
            const dw_demand *demand = &net->demands.at[i];
            sum += demand->base * h->multipliers[(demand->pattern == DW_NONE ? usual : demand->pattern) + 1];
        }
        demands[v] = sum * net->options.demand_multiplier;
    }
}
