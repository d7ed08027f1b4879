/* When links open, close and regulate: by order, or by the heads and flows around them. */
#include "hydraulics/solver.h"

/* A link that has shut this often within a solve is caught in a cycle. */
enum { MOST_STALLS = 3 };

typedef struct {
    double start, end, flow;
} reading;

static reading read_device(const dw_hydraulics *h, const dw_device *d) {
    const dw_core *core = &h->core;
    return (reading){dw_imagined_head(core, d->from), dw_imagined_head(core, d->to), core->flow[d->chain]};
}

void dw_set_status(dw_hydraulics *h, dw_device *d, int32_t status, bool blocked) {
    bool passed = dw_passes(d), regulated = dw_regulates(d);
    d->status = status;
    d->blocked = blocked;
    h->restless = d->link;
    h->factor_stale = true;
    h->groups_stale |= passed != dw_passes(d) || regulated != dw_regulates(d);
    if (passed || !dw_passes(d)) return;
    bool one_way = d->is->is.type == DW_PUMP || d->is->check_valve || dw_regulates(d);
    bool forward = one_way || h->core.head[d->from] >= h->core.head[d->to];
    h->core.flow[d->chain] = (forward ? 1 : -1) * dw_starting_flow(h, d->link);
}

/* What an action asks for. A setting of NaN leaves the setting alone. */
static dw_action spell_out(const dw_device *d, dw_action action) {
    int32_t type = d->is->is.type;
    if (action.status == DW_NONE) {
        action.status = type == DW_VALVE ? DW_ACTIVE : action.setting > 0 ? DW_OPEN : DW_CLOSED;
        if (type == DW_PIPE) action.setting = NAN;
        return action;
    }
    if (action.status == DW_ACTIVE && type != DW_VALVE) action.status = DW_OPEN;
    action.setting = type == DW_PUMP ? (double)(action.status == DW_OPEN) : NAN;
    return action;
}

bool dw_would_change(const dw_hydraulics *h, dw_action action) {
    const dw_device *d = &h->devices.at[h->device_of[action.link]];
    action = spell_out(d, action);
    return action.status != d->order || (!isnan(action.setting) && action.setting != d->setting);
}

bool dw_give_order(dw_hydraulics *h, dw_action action) {
    dw_device *d = &h->devices.at[h->device_of[action.link]];
    bool changes = dw_would_change(h, action);
    action = spell_out(d, action);
    if (d->driven)
        d->own = (dw_action){d->link, action.status, isnan(action.setting) ? d->own.setting : action.setting};
    if (!changes || (d->driven && (d->forced || d->driven_flow == 0 || action.status == DW_CLOSED)))
        return false;
    d->order = action.status;
    if (!isnan(action.setting)) d->setting = action.setting;
    d->overdrawn = d->set_by_rule = false;
    dw_set_status(h, d, d->order, d->blocked);
    h->solved = false;
    return true;
}

/* A PSV is a PRV seen in a mirror, with heads negated and its ends swapped. */
static int32_t pressure_valve_status(const dw_hydraulics *h, const dw_device *d) {
    reading now = read_device(h, d);
    bool reduces = d->is->valve == DW_PRV;
    double target = h->net.nodes.at[reduces ? d->is->to : d->is->from].elevation + d->setting;
    double spare = reduces ? now.start - target : target - now.end;
    double excess = reduces ? now.end - target : target - now.start;
    if (d->status == DW_CLOSED) {
        if (spare >= DW_HEAD_TOLERANCE && excess < -DW_HEAD_TOLERANCE) return DW_ACTIVE;
        return spare < DW_HEAD_TOLERANCE && now.start > now.end + DW_HEAD_TOLERANCE ? DW_OPEN : DW_CLOSED;
    }
    if (now.flow < -DW_FLOW_TOLERANCE) return DW_CLOSED;
    if (d->status == DW_OPEN) return excess >= DW_HEAD_TOLERANCE && !d->overdrawn ? DW_ACTIVE : DW_OPEN;
    double open_loss = dw_minor_resistance(d->is->minor_loss, d->is->diameter) * now.flow * now.flow;
    return spare - open_loss < -DW_HEAD_TOLERANCE ? DW_OPEN : DW_ACTIVE;
}

static int32_t flow_valve_status(const dw_device *d, reading now) {
    double open_loss = dw_minor_resistance(d->is->minor_loss, d->is->diameter) * now.flow * now.flow;
    if (d->status == DW_OPEN) return now.flow > d->setting + 1e-12 && !d->overdrawn ? DW_ACTIVE : DW_OPEN;
    return now.start - now.end < open_loss - DW_HEAD_TOLERANCE || now.flow < -DW_FLOW_TOLERANCE ? DW_OPEN
                                                                                                : DW_ACTIVE;
}

static int32_t check_valve_status(const dw_device *d, reading now) {
    double drop = now.start - now.end;
    if (drop < -DW_HEAD_TOLERANCE || now.flow < -DW_FLOW_TOLERANCE) return DW_CLOSED;
    return drop > DW_HEAD_TOLERANCE ? DW_OPEN : d->status;
}

/* A pump whose curve starts above zero flow may be too weak while it runs, and strong enough once it
 * has stopped. It then runs on the curve's extension. */
static int32_t pump_status(const dw_hydraulics *h, const dw_device *d, reading now) {
    if (dw_has_constant_power(d->is)) return d->stalls > 0 ? d->status : DW_OPEN;
    double shutoff = d->setting * d->setting * d->shutoff - d->added_loss;
    if (d->stalls >= MOST_STALLS) shutoff = -dw_device_loss(&h->net, d, 0).y;
    bool lifts = now.end - now.start <= shutoff + DW_HEAD_TOLERANCE;
    return lifts && now.flow >= -DW_FLOW_TOLERANCE ? DW_OPEN : DW_CLOSED;
}

/* A link that keeps shutting on junctions that it alone feeds is left shut, as is a check valve against
 * water that an emitter draws in. */
static bool change_status(dw_hydraulics *h, dw_device *d, int32_t status) {
    bool dead_end = dw_is_dry(&h->core, d->from) || dw_is_dry(&h->core, d->to);
    if (status == d->status || (d->status == DW_CLOSED && d->stalls >= 2 * MOST_STALLS && dead_end))
        return false;
    d->stalls += status == DW_CLOSED;
    dw_set_status(h, d, status, d->blocked);
    return true;
}

/* A pump of constant power can lift anything, so it stalls only at a dead end. That is certain only once
 * all other statuses have settled. It is tried again at the next solve. */
bool dw_check_dead_ends(dw_hydraulics *h) {
    bool changed = false;
    DW_EACH(dw_device, d, h->devices) {
        if (!dw_has_constant_power(d->is) || !dw_passes(d) || d->forced) continue;
        if (h->core.flow[d->chain] < d->setting * d->factor / d->shutoff)
            changed |= change_status(h, d, DW_CLOSED);
    }
    return changed;
}

/* An open valve among junctions that are cut off has nothing to regulate. */
static bool is_idle(const dw_hydraulics *h, const dw_device *d) {
    return d->blocked || (d->status != DW_CLOSED && dw_is_dry(&h->core, d->from));
}

bool dw_check_pressure_valves(dw_hydraulics *h, bool only_one) {
    bool changed = false;
    DW_EACH(dw_device, d, h->devices) {
        if (d->order != DW_ACTIVE || d->is->valve > DW_PSV || is_idle(h, d)) continue;
        changed |= change_status(h, d, pressure_valve_status(h, d));
        if (changed && only_one) break;
    }
    return changed;
}

/* `inward` is above 0 if water would enter the tank. */
static bool tank_blocks(const dw_source *tank, double inward, bool blocked) {
    if (!tank || tank->is->is.type != DW_TANK) return false;
    double margin = blocked ? -DW_HEAD_TOLERANCE : DW_NO_FLOW;
    return (tank->volume >= tank->most && !tank->is->overflow && inward > margin) ||
           (tank->volume <= tank->least && -inward > margin);
}

static bool check_tanks(dw_hydraulics *h, dw_device *d) {
    const dw_source *start = dw_source_at(h, d->from), *end = dw_source_at(h, d->to);
    if ((!start && !end) || d->forced) return false;
    reading now = read_device(h, d);
    double forward = d->is->is.type == DW_PUMP ? 1 : d->blocked ? now.start - now.end : now.flow;
    bool blocked = d->status != DW_CLOSED &&
                   (tank_blocks(start, -forward, d->blocked) || tank_blocks(end, forward, d->blocked));
    if (blocked == d->blocked) return false;
    dw_set_status(h, d, d->status, blocked);
    return true;
}

bool dw_check_tanks(dw_hydraulics *h) {
    bool changed = false;
    DW_EACH(dw_device, d, h->devices) changed |= check_tanks(h, d);
    return changed;
}

bool dw_check_other_links(dw_hydraulics *h, bool only_one) {
    bool changed = false;
    DW_EACH(dw_device, d, h->devices) {
        if (d->order == DW_CLOSED || d->forced) continue;
        reading now = read_device(h, d);
        int32_t status = d->status;
        if (d->is->check_valve) status = check_valve_status(d, now);
        if (d->is->is.type == DW_PUMP) status = pump_status(h, d, now);
        if (d->order == DW_ACTIVE && d->is->valve == DW_FCV && !is_idle(h, d))
            status = flow_valve_status(d, now);
        changed |= change_status(h, d, status);
        changed |= check_tanks(h, d);
        if (changed && only_one) break;
    }
    return changed;
}
