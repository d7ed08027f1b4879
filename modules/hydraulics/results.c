/* From the solved core to every node and link, and the troubles that show there. */
#include "hydraulics/solver.h"

/* m. A pressure must be this far under zero to be worth a warning. */
#define PRESSURE_MARGIN 1e-3

const char *const dw_result_names[] = {"heads",  "pressures", "demands",  "served",   "leaks", "flows",
                                       "losses", "slopes",    "statuses", "settings", NULL};

void dw_note_trouble(dw_hydraulics *h, dw_trouble_kind kind, int32_t index, double size) {
    dw_trouble *trouble = &h->troubles[kind][index];
    if (trouble->steps == 0) trouble->first = h->counts.time;
    trouble->steps += trouble->steps == 0 || trouble->last != h->counts.time;
    trouble->last = h->counts.time;
    trouble->worst = fmax(trouble->worst, size);
    h->troubled[kind] = true;
}

int32_t dw_trouble_records(const dw_network *net, dw_trouble_kind kind) {
    return kind == DW_SETTLED ? 1 : kind < DW_CANNOT_LIFT ? net->nodes.count : net->links.count;
}

const dw_trouble *dw_hydraulics_troubles(const dw_hydraulics *h, dw_trouble_kind kind, int32_t *count) {
    *count = dw_trouble_records(&h->net, kind);
    return h->troubled[kind] ? h->troubles[kind] : NULL;
}

static void note_node_troubles(dw_hydraulics *h) {
    const dw_core *core = &h->core;
    for (int32_t p = 0; p < core->layout.places; p++) {
        if (dw_is_dry(core, p))
            dw_note_trouble(h, DW_CUT_OFF, core->layout.node_at[p], core->asked[p]);
        else if (core->head[p] < core->elevation[p] - PRESSURE_MARGIN)
            dw_note_trouble(h, DW_NEGATIVE_PRESSURE, core->layout.node_at[p],
                            core->elevation[p] - core->head[p]);
    }
    DW_EACH(dw_outlet, outlet, h->outlets) {
        if (!outlet->is_demand || outlet->flow >= outlet->most * (1 - 1e-6)) continue;
        bool dry = dw_is_dry(core, core->layout.place_of[outlet->node]);
        dw_note_trouble(h, dry ? DW_CUT_OFF : DW_SHORT_SUPPLY, outlet->node, outlet->most - outlet->flow);
    }
}

static void note_link_troubles(dw_hydraulics *h) {
    DW_EACH(dw_device, d, h->devices) {
        double flow = h->core.flow[d->chain];
        double allowed = dw_is_valve(d->is, DW_FCV) ? d->setting : 0;
        if (d->overdrawn && flow > allowed + DW_FLOW_TOLERANCE)
            dw_note_trouble(h, DW_CANNOT_REGULATE, d->link, flow);
        if (d->is->is.type != DW_PUMP || d->order == DW_CLOSED) continue;
        if (d->status == DW_CLOSED) dw_note_trouble(h, DW_CANNOT_LIFT, d->link, 0);
        if (flow > d->setting * d->largest_flow) dw_note_trouble(h, DW_BEYOND_CURVE, d->link, flow);
    }
}

static void find_inflows(dw_hydraulics *h) {
    const dw_core *core = &h->core;
    for (int32_t i = 0; i < h->source_count; i++)
        h->sources[i].inflow = -core->carried[core->layout.rows + i];
    DW_EACH(const int32_t, c, core->source_chains) {
        dw_source *start = dw_source_at(h, core->layout.from[*c]),
                  *end = dw_source_at(h, core->layout.to[*c]);
        if (start) start->inflow -= core->flow[*c];
        if (end) end->inflow += core->flow[*c];
    }
    DW_EACH(dw_outlet, outlet, h->outlets) h->outlet_flow[outlet->node] = h->outlet_leak[outlet->node] = 0;
    DW_EACH(dw_outlet, outlet, h->outlets) {
        h->outlet_flow[outlet->node] += outlet->flow;
        if (!outlet->is_demand) h->outlet_leak[outlet->node] += outlet->flow;
    }
}

void dw_complete_solution(dw_hydraulics *h) {
    dw_core *core = &h->core;
    const dw_layout *layout = &core->layout;
    DW_EACH(const dw_device, d, h->devices) if (!dw_passes(d)) core->flow[d->chain] = 0;
    dw_pipe_losses(&core->pipes, layout, core->flow);
    for (int32_t p = layout->kept; p < layout->places; p++)
        core->head[p] = core->head[layout->parent[p]] - core->pipes.loss[layout->stem[p]];
    find_inflows(h);
    note_node_troubles(h);
    note_link_troubles(h);
}

static double head_of(const dw_core *core, int32_t node) {
    int32_t place = core->layout.place_of[node];
    return dw_is_dry(core, place) ? NAN : core->head[place];
}

/* Adding 0 keeps the sign off a flow of zero. */
static double flow_of(const dw_core *core, int32_t link) {
    return core->layout.sense[link] * core->pipes.flow[core->layout.slot_of[link]] + 0.0;
}

static double outflow_of(const dw_hydraulics *h, int32_t node) {
    int32_t place = h->core.layout.place_of[node];
    const dw_source *source = dw_source_at(h, place);
    if (source) return source->inflow;
    return dw_is_dry(&h->core, place) ? 0 : h->core.asked[place] + h->outlet_flow[node];
}

static double leakage_of(const dw_hydraulics *h, int32_t node) {
    if (dw_is_dry(&h->core, h->core.layout.place_of[node])) return 0;
    return h->leak_flow[node] + h->timed_flow[node] + h->outlet_leak[node];
}

static double served_of(const dw_hydraulics *h, int32_t node) {
    int32_t place = h->core.layout.place_of[node];
    if (dw_source_at(h, place) || dw_is_dry(&h->core, place)) return 0;
    double fixed = h->core.asked[place] - h->timed_flow[node] - h->leak_flow[node];
    return fixed + (h->outlet_flow[node] - h->outlet_leak[node]);
}

static double link_result(const dw_hydraulics *h, dw_result what, int32_t index) {
    const dw_core *core = &h->core;
    const dw_link *link = &h->net.links.at[index];
    const dw_device *d = h->device_of[index] == DW_NONE ? NULL : &h->devices.at[h->device_of[index]];
    if (what == DW_LOSSES) return head_of(core, link->from) - head_of(core, link->to);
    if (what == DW_STATUSES) return !d ? DW_OPEN : dw_passes(d) ? d->status : DW_CLOSED;
    if (what == DW_SETTINGS)
        return d && (link->is.type == DW_PUMP || d->order == DW_ACTIVE) ? d->setting : NAN;
    if (d && (!dw_passes(d) || dw_regulates(d))) return NAN;
    if (link->is.type == DW_PIPE) return core->pipes.slope[core->layout.slot_of[index]];
    return dw_device_loss(&h->net, d, flow_of(core, index)).slope;
}

double dw_hydraulics_result(const dw_hydraulics *h, dw_result what, int32_t index) {
    switch (what) {
    case DW_HEADS: return head_of(&h->core, index);
    case DW_PRESSURES: return head_of(&h->core, index) - h->net.nodes.at[index].elevation;
    case DW_OUTFLOWS: return outflow_of(h, index);
    case DW_SERVED: return served_of(h, index);
    case DW_LEAKED: return leakage_of(h, index);
    case DW_FLOWS: return flow_of(&h->core, index);
    default: return link_result(h, what, index);
    }
}

void dw_hydraulics_results(const dw_hydraulics *h, dw_result what, double *to, size_t stride) {
    int32_t count = what < DW_FLOWS ? h->net.nodes.count : h->net.links.count;
    if (what == DW_HEADS)
        for (int32_t i = 0; i < count; i++) to[(size_t)i * stride] = head_of(&h->core, i);
    else if (what == DW_FLOWS)
        for (int32_t i = 0; i < count; i++) to[(size_t)i * stride] = flow_of(&h->core, i);
    else
        for (int32_t i = 0; i < count; i++) to[(size_t)i * stride] = dw_hydraulics_result(h, what, i);
}

void dw_losses_at(dw_hydraulics *h, const double *flows, double *losses, double *slopes) {
    dw_core *core = &h->core;
    const dw_layout *layout = &core->layout;
    for (int32_t c = 0; c < layout->chains; c++) core->flow[c] = 0;
    for (int32_t k = 0; k < h->net.links.count; k++) core->pipes.carried[layout->slot_of[k]] = flows[k];
    dw_pipe_losses(&core->pipes, layout, core->flow);
    for (int32_t k = 0; k < h->net.links.count; k++) {
        int32_t slot = layout->slot_of[k];
        dw_tangent law = {core->pipes.loss[slot], core->pipes.slope[slot]};
        if (h->net.links.at[k].is.type != DW_PIPE) {
            dw_device device = h->devices.at[h->device_of[k]];
            if (device.is->is.type == DW_PUMP && device.setting == 0) device.setting = 1;
            law = dw_device_loss(&h->net, &device, flows[k]);
        }
        losses[k] = law.y;
        slopes[k] = law.slope;
        core->pipes.carried[slot] = 0;
    }
    h->solved = h->warm = false;
}
