/* Building a solver, and changing its model. */
#include "hydraulics/solver.h"

#include <string.h>

/* s²/m⁵. The head behind a pipe this narrow cannot be found from its flow, so it joins no chain. */
#define NARROW 1e8

/* After this many layouts, every node is kept and every link may close, so that no more are needed. */
enum { MOST_LAYOUTS = 4 };

static void free_core(dw_core *core) {
    dw_layout_free(&core->layout);
    dw_linear_free(&core->system);
    dw_arena_free(&core->arena);
    dw_free(core->source_chains.at);
    *core = (dw_core){0};
}

void dw_hydraulics_free(dw_hydraulics *h) {
    if (!h) return;
    free_core(&h->core);
    dw_arena_free(&h->arena);
    dw_network_free(&h->net);
    dw_graph_free(&h->graph);
    dw_free(h->devices.at);
    dw_free(h->outlets.at);
    dw_free(h);
}

const dw_network *dw_hydraulics_network(const dw_hydraulics *h) { return &h->net; }
dw_hydraulic_counts dw_hydraulics_counts(const dw_hydraulics *h) { return h->counts; }

size_t dw_hydraulics_bytes(const dw_hydraulics *h) {
    return 2 * h->arena.bytes + h->core.arena.bytes + h->core.layout.arena.bytes + h->core.system.arena.bytes;
}

static dw_status make_device(dw_hydraulics *h, int32_t link) {
    if (h->device_of[link] != DW_NONE) return DW_OK;
    const dw_link *is = &h->net.links.at[link];
    dw_device device = {.is = is, .link = link, .order = is->status, .status = is->status};
    if (is->is.type == DW_PUMP) dw_fit_pump(&h->net, &device);
    DW_TRY(DW_PUSH(h->devices, device));
    h->device_of[link] = h->devices.count - 1;
    h->keep[is->from] = h->keep[is->to] = true;
    return DW_OK;
}

static dw_status make_devices_of(dw_hydraulics *h, dw_span actions) {
    for (int32_t i = 0; i < actions.count; i++)
        DW_TRY(make_device(h, h->net.actions.at[actions.first + i].link));
    return DW_OK;
}

static dw_status find_devices(dw_hydraulics *h) {
    const dw_network *net = &h->net;
    for (int32_t k = 0; k < net->links.count; k++) {
        const dw_link *link = &net->links.at[k];
        bool at_tank =
            net->nodes.at[link->from].is.type == DW_TANK || net->nodes.at[link->to].is.type == DW_TANK;
        h->device_of[k] = DW_NONE;
        if (link->is.type != DW_PIPE || link->check_valve || link->status == DW_CLOSED || at_tank)
            DW_TRY(make_device(h, k));
    }
    DW_EACH(const dw_rule, rule, net->rules) {
        DW_TRY(make_devices_of(h, rule->then));
        DW_TRY(make_devices_of(h, rule->otherwise));
    }
    DW_EACH(const dw_control, control, net->controls) {
        DW_TRY(make_device(h, control->action.link));
        if (control->node != DW_NONE) h->keep[control->node] = true;
    }
    return DW_OK;
}

static dw_status find_sources(dw_hydraulics *h) {
    DW_EACH(const dw_node, node, h->net.nodes) h->source_count += node->is.type != DW_JUNCTION;
    DW_TAKE(&h->arena, h->sources, h->source_count);
    dw_source *source = h->sources;
    DW_EACH(dw_node, node, h->net.nodes) {
        if (node->is.type == DW_JUNCTION) continue;
        if (node->is.type == DW_TANK && node->curve == DW_NONE && node->diameter == 0) {
            node->is.type = DW_RESERVOIR;
            node->elevation += node->level;
        }
        h->keep[node - h->net.nodes.at] = true;
        source->is = node;
        if (node->is.type == DW_TANK) {
            source->least = dw_tank_volume(&h->net, node, node->min_level);
            source->most = dw_tank_volume(&h->net, node, node->max_level);
        }
        source++;
    }
    return DW_OK;
}

static dw_status lay_out(dw_hydraulics *h) {
    DW_SCRATCH bool *apart = dw_alloc((size_t)h->net.nodes.count, sizeof *apart);
    if (!apart) return DW_ENOMEM;
    DW_EACH(const dw_link, link, h->net.links) {
        double square = link->diameter * link->diameter;
        if (link->is.type == DW_PIPE && 0.002 * link->length > NARROW * square * square * link->diameter)
            apart[link->from] = apart[link->to] = true;
    }
    return dw_fold_network(&h->net, &h->graph, h->keep, apart, &h->core.layout);
}

static dw_status build_core(dw_hydraulics *h) {
    dw_core *core = &h->core;
    const dw_layout *layout = &core->layout;
    DW_TRY(lay_out(h));
    int32_t holds = 0;
    DW_EACH(const dw_device, d, h->devices) holds += dw_is_valve(d->is, DW_PRV) || dw_is_valve(d->is, DW_PSV);
    DW_TRY(dw_analyse(&core->system, layout, holds));
    DW_TRY(dw_friction_start(&core->pipes, &core->arena, &h->net.options, layout->slots));
    double **by_chain[] = {&core->flow, &core->loss, &core->slope, &core->conductance, &core->trial};
    double **by_place[] = {&core->head,      &core->asked, &core->carried,
                           &core->elevation, &core->rise,  &core->tie};
    for (int32_t i = 0; i < DW_COUNT(by_chain); i++)
        DW_TAKE(&core->arena, *by_chain[i], layout->blocks * DW_LANES);
    for (int32_t i = 0; i < DW_COUNT(by_place); i++) DW_TAKE(&core->arena, *by_place[i], layout->places);
    for (int32_t k = 0; k < h->net.links.count; k++)
        if (h->net.links.at[k].is.type == DW_PIPE)
            dw_set_pipe(&core->pipes, layout->slot_of[k], &h->net.links.at[k]);
    for (int32_t p = 0; p < layout->places; p++)
        core->elevation[p] = dw_source_at(h, p) ? -INFINITY : h->net.nodes.at[layout->node_at[p]].elevation;
    for (int32_t c = 0; c < layout->chains; c++)
        if (layout->from[c] >= layout->rows || layout->to[c] >= layout->rows)
            DW_TRY(DW_PUSH(core->source_chains, c));
    return dw_find_zones(h);
}

/* Build the core for the present devices and kept nodes. An older one hands over its solution. */
static dw_status replace_core(dw_hydraulics *h) {
    DW_CLEANUP(free_core) dw_core old = h->core;
    h->core = (dw_core){0};
    DW_TRY(build_core(h));
    const dw_layout *layout = &h->core.layout;
    DW_EACH(dw_device, d, h->devices) {
        d->chain = layout->chain_of[d->link];
        d->from = layout->from[d->chain];
        d->to = layout->to[d->chain];
    }
    for (int32_t k = 0; h->warm && k < h->net.links.count; k++)
        h->core.pipes.flow[layout->slot_of[k]] =
            layout->sense[k] * old.layout.sense[k] * old.pipes.flow[old.layout.slot_of[k]];
    for (int32_t c = 0; c < layout->chains; c++)
        h->core.flow[c] = h->core.pipes.flow[layout->slot_of[layout->last[c]]];
    for (int32_t p = 0; h->warm && p < layout->places; p++)
        h->core.head[p] = old.head[old.layout.place_of[layout->node_at[p]]];
    h->counts.layouts++;
    h->terms_stale = h->demands_stale = h->groups_stale = true;
    h->solved = false;
    return DW_OK;
}

/* Fill in the options that a file may leave out or set to zero. */
static void complete_options(dw_hydraulics *h) {
    dw_options *options = &h->net.options;
    h->units = dw_file_units(options);
    if (options->pattern_step < 1) options->pattern_step = 3600;
    if (options->report_step < 1) options->report_step = options->pattern_step;
    if (options->hydraulic_step < 1) options->hydraulic_step = 3600;
    options->hydraulic_step =
        fmin(options->hydraulic_step, fmin(options->pattern_step, options->report_step));
    if (!(options->rule_step >= 1)) options->rule_step = fmax(1, floor(options->hydraulic_step / 10));
    options->rule_step = fmin(options->rule_step, options->hydraulic_step);
    if (isnan(options->required_pressure))
        options->required_pressure = options->minimum_pressure + dw_to_si(&h->units, DW_PRESSURE, 0.1);
}

static dw_status take_arrays(dw_hydraulics *h) {
    const dw_network *net = &h->net;
    double **by_node[] = {&h->fixed_demand, &h->demand_scale, &h->leak_flow,
                          &h->outlet_flow,  &h->timed_flow,   &h->outlet_leak};
    for (int32_t i = 0; i < DW_COUNT(by_node); i++) DW_TAKE(&h->arena, *by_node[i], net->nodes.count);
    DW_TAKE(&h->arena, h->keep, net->nodes.count);
    DW_TAKE(&h->arena, h->orifice_of, net->nodes.count);
    DW_TAKE(&h->arena, h->device_of, net->links.count);
    DW_TAKE(&h->arena, h->multipliers, net->patterns.count + 1);
    DW_TAKE(&h->arena, h->terms, (size_t)net->demands.count + (size_t)net->nodes.count);
    for (int kind = 0; kind < DW_TROUBLE_KINDS; kind++)
        DW_TAKE(&h->arena, h->troubles[kind], dw_trouble_records(net, kind));
    for (int32_t v = 0; v < net->nodes.count; v++) {
        h->fixed_demand[v] = NAN;
        h->demand_scale[v] = 1;
        h->orifice_of[v] = DW_NONE;
    }
    return DW_OK;
}

dw_status dw_hydraulics_create(dw_task *task, const dw_network *net, double accuracy,
                               dw_hydraulics **solver) {
    DW_TRY(dw_check_model(task, net));
    dw_hydraulics *h = *solver = dw_alloc(1, sizeof *h);
    if (!h) return DW_ENOMEM;
    h->accuracy = accuracy;
    DW_TRY(dw_network_copy(&h->net, net));
    DW_TRY(dw_network_graph(net, &h->graph));
    complete_options(h);
    DW_TRY(take_arrays(h));
    DW_TRY(find_sources(h));
    DW_TRY(find_devices(h));
    DW_TRY(dw_find_outlets(h));
    DW_TRY(replace_core(h));
    dw_hydraulics_restart(h);
    return DW_OK;
}

void dw_set_demand(dw_hydraulics *h, int32_t node, double demand) {
    h->fixed_demand[node] = demand;
    h->terms_stale = h->demands_stale = true;
    h->solved = false;
}

void dw_scale_demand(dw_hydraulics *h, int32_t node, double factor) {
    h->demand_scale[node] = factor;
    dw_set_demand(h, node, h->fixed_demand[node]);
}

void dw_set_roughness(dw_hydraulics *h, int32_t link, double roughness) {
    h->net.links.at[link].roughness = roughness;
    dw_set_pipe(&h->core.pipes, h->core.layout.slot_of[link], &h->net.links.at[link]);
    h->solved = false;
}

/* Lay the network out again, because a change touches a part that was folded away. */
static dw_status unfold(dw_hydraulics *h) {
    for (int32_t k = 0; h->counts.layouts >= MOST_LAYOUTS && k < h->net.links.count; k++)
        DW_TRY(make_device(h, k));
    return replace_core(h);
}

dw_status dw_set_leak(dw_hydraulics *h, int32_t node, double flow, double orifice) {
    h->leak_flow[node] = flow;
    h->demands_stale = true;
    h->solved = false;
    if (h->orifice_of[node] == DW_NONE) {
        if (orifice == 0) return DW_OK;
        DW_TRY(dw_add_outlet(h, (dw_outlet){.node = node, .exponent = 0.5}));
        h->orifice_of[node] = h->outlets.count - 1;
    }
    dw_outlet *outlet = &h->outlets.at[h->orifice_of[node]];
    outlet->coefficient = orifice;
    outlet->flow = 0;
    return h->core.layout.place_of[node] < h->core.layout.kept ? DW_OK : unfold(h);
}

dw_status dw_set_link(dw_hydraulics *h, dw_action action) {
    if (h->device_of[action.link] == DW_NONE) {
        DW_TRY(make_device(h, action.link));
        DW_TRY(unfold(h));
    }
    dw_give_order(h, action);
    const dw_device *d = &h->devices.at[h->device_of[action.link]];
    h->net.links.at[action.link].status = d->order;
    h->net.links.at[action.link].setting = d->setting;
    return DW_OK;
}
