/* The water that leaves at junctions: demands, and the outlets whose flow depends on pressure. */
#include "hydraulics/solver.h"
#include "network/leaks.h"

#include <string.h>

dw_status dw_add_outlet(dw_hydraulics *h, dw_outlet outlet) {
    outlet.floor += h->net.nodes.at[outlet.node].elevation;
    outlet.most = INFINITY;
    h->keep[outlet.node] = true;
    return DW_PUSH(h->outlets, outlet);
}

/* Each end junction of a leaking pipe takes half of its cracks, or all if the other end is a source. */
static dw_status find_cracks(dw_hydraulics *h) {
    const dw_network *net = &h->net;
    DW_SCRATCH double(*areas)[2] = dw_alloc((size_t)net->nodes.count, sizeof *areas);
    if (!areas) return DW_ENOMEM;
    DW_EACH(const dw_link, pipe, net->links) {
        int32_t ends[] = {pipe->from, pipe->to};
        for (int i = 0; i < 2 && pipe->is.type == DW_PIPE; i++) {
            double length = pipe->length / (net->nodes.at[ends[1 - i]].is.type == DW_JUNCTION ? 2 : 1);
            areas[ends[i]][0] += length * pipe->leak_area;
            areas[ends[i]][1] += length * pipe->leak_expansion;
        }
    }
    for (int32_t v = 0; v < net->nodes.count; v++)
        for (int i = 0; i < 2 && net->nodes.at[v].is.type == DW_JUNCTION; i++) {
            dw_outlet crack = {
                .node = v, .coefficient = 0.6 * sqrt(2 * DW_GRAVITY) * areas[v][i], .exponent = 0.5 + i};
            if (crack.coefficient > 0) DW_TRY(dw_add_outlet(h, crack));
        }
    return DW_OK;
}

dw_status dw_find_outlets(dw_hydraulics *h) {
    const dw_options *options = &h->net.options;
    for (int32_t v = 0; v < h->net.nodes.count; v++) {
        const dw_node *node = &h->net.nodes.at[v];
        if (node->is.type != DW_JUNCTION) continue;
        if (node->emitter > 0)
            DW_TRY(dw_add_outlet(h, (dw_outlet){.node = v,
                                                .backflow = options->emitter_backflow,
                                                .coefficient = node->emitter,
                                                .exponent = options->emitter_exponent}));
        if (options->demand_model == DW_PRESSURE_DRIVEN)
            DW_TRY(dw_add_outlet(h, (dw_outlet){.node = v,
                                                .is_demand = true,
                                                .floor = options->minimum_pressure,
                                                .exponent = options->pressure_exponent}));
    }
    h->first_leak_outlet = h->outlets.count;
    DW_EACH(const dw_timed_leak, leak, h->net.leaks)
    if (leak->kind != DW_LEAK_BY_FLOW)
        DW_TRY(dw_add_outlet(h, (dw_outlet){.node = leak->node, .exponent = 0.5}));
    return find_cracks(h);
}

void dw_size_leaks(dw_hydraulics *h) {
    int32_t next_outlet = h->first_leak_outlet;
    DW_EACH(const dw_timed_leak, leak, h->net.leaks) h->timed_flow[leak->node] = 0;
    DW_EACH(const dw_timed_leak, leak, h->net.leaks) {
        double size = dw_leak_size(&h->net.options, leak, (double)h->counts.time);
        h->demands_stale = true;
        if (leak->kind == DW_LEAK_BY_FLOW) {
            h->timed_flow[leak->node] += size;
            continue;
        }
        dw_outlet *outlet = &h->outlets.at[next_outlet++];
        outlet->flow = outlet->coefficient > 0 ? outlet->flow * size / outlet->coefficient : 0;
        outlet->coefficient = size;
    }
}

void dw_read_patterns(dw_hydraulics *h) {
    const dw_network *net = &h->net;
    int64_t period =
        (h->counts.time + (int64_t)net->options.pattern_start) / (int64_t)net->options.pattern_step;
    if (period == h->period) return;
    h->period = period;
    h->multipliers[0] = 1;
    for (int32_t i = 0; i < net->patterns.count; i++) {
        dw_span pattern = net->patterns.at[i];
        h->multipliers[i + 1] =
            pattern.count ? net->multipliers.at[pattern.first + period % pattern.count] : 1;
    }
    h->demands_stale = true;
}

static void list_terms(dw_hydraulics *h) {
    const dw_network *net = &h->net;
    const char *name = dw_text(net, net->options.default_pattern);
    int32_t usual = dw_names_find(&net->pattern_ids, name ? name : "1");
    h->term_count = 0;
    for (int32_t v = 0; v < net->nodes.count; v++) {
        int32_t place = h->core.layout.place_of[v];
        dw_span demands = net->nodes.at[v].demands;
        if (!isnan(h->fixed_demand[v])) {
            h->terms[h->term_count++] = (dw_demand_term){place, 0, h->demand_scale[v] * h->fixed_demand[v]};
            continue;
        }
        for (int32_t i = demands.first; i < demands.first + demands.count; i++) {
            const dw_demand *demand = &net->demands.at[i];
            double base = demand->base * net->options.demand_multiplier * h->demand_scale[v];
            int32_t pattern = demand->pattern == DW_NONE ? usual : demand->pattern;
            if (base != 0) h->terms[h->term_count++] = (dw_demand_term){place, pattern + 1, base};
        }
    }
    h->terms_stale = false;
}

/* Under pressure-driven demand, what a junction asks for goes through its outlet. */
static void hand_to_outlets(dw_hydraulics *h) {
    const dw_options *options = &h->net.options;
    double range = options->required_pressure - options->minimum_pressure;
    double full = pow(range, options->pressure_exponent);
    DW_EACH(dw_outlet, outlet, h->outlets) {
        if (!outlet->is_demand) continue;
        double *asked = &h->core.asked[h->core.layout.place_of[outlet->node]], most = fmax(*asked, 0);
        outlet->flow = outlet->flow < outlet->most && h->warm ? outlet->flow / outlet->most * most : most;
        outlet->most = most;
        outlet->coefficient = most / full;
        *asked -= most;
    }
}

static void withhold_from_dry(dw_hydraulics *h) {
    dw_core *core = &h->core;
    memset(core->pull, 0, (size_t)core->zones * sizeof *core->pull);
    for (int32_t p = 0; p < core->layout.places; p++) {
        if (!core->dry[core->zone_of[p]]) continue;
        core->pull[core->zone_of[p]] += core->carried[p];
        core->carried[p] = 0;
    }
    DW_EACH(dw_outlet, outlet, h->outlets) {
        int32_t zone = core->zone_of[core->layout.place_of[outlet->node]];
        if (core->dry[zone]) core->pull[zone] += outlet->is_demand ? outlet->most : outlet->coefficient;
    }
}

static void carry_demands(dw_hydraulics *h) {
    dw_core *core = &h->core;
    const dw_layout *layout = &core->layout;
    memcpy(core->carried, core->asked, (size_t)layout->places * sizeof *core->carried);
    if (core->any_dry) withhold_from_dry(h);
    double branch_flow = 0;
    for (int32_t p = layout->places - 1; p >= layout->kept; p--) {
        double carried = core->pipes.carried[layout->stem[p]] = core->carried[p];
        core->carried[layout->parent[p]] += carried;
        if (layout->within[p] == DW_NONE) branch_flow += fabs(carried);
    }
    core->branch_flow = branch_flow;
}

void dw_find_demands(dw_hydraulics *h) {
    dw_core *core = &h->core;
    if (h->terms_stale) list_terms(h);
    memset(core->asked, 0, (size_t)core->layout.places * sizeof *core->asked);
    for (const dw_demand_term *term = h->terms; term < h->terms + h->term_count; term++)
        core->asked[term->place] += term->base * h->multipliers[term->pattern];
    if (h->net.options.demand_model == DW_PRESSURE_DRIVEN) hand_to_outlets(h);
    for (int32_t p = 0; p < core->layout.places; p++) core->asked[p] += h->leak_flow[core->layout.node_at[p]];
    for (int32_t p = 0; h->net.leaks.count > 0 && p < core->layout.places; p++)
        core->asked[p] += h->timed_flow[core->layout.node_at[p]];
    carry_demands(h);
    h->demands_stale = false;
}

static double power(double x, double exponent) {
    return exponent == 0.5 ? sqrt(x) : exponent == 2 ? x * x : pow(x, exponent);
}

/* Newton's method is safe on a convex law. So one with an exponent under 1 is taken as pressure by flow,
 * and any other as flow by pressure. An outlet that presses against a bound is fixed there. */
static void linearise(dw_outlet *outlet, double pressure) {
    double exponent = outlet->exponent, least = outlet->backflow ? -INFINITY : 0;
    double natural = copysign(outlet->coefficient * power(fabs(pressure), exponent), pressure);
    outlet->conductance = 0;
    outlet->trial = outlet->flow;
    if ((exponent >= 1 && !outlet->is_demand) || outlet->flow == 0)
        outlet->trial = fmax(least, fmin(natural, outlet->most / 2));
    if (outlet->trial == 0 || (outlet->trial >= outlet->most && natural >= outlet->most)) return;
    double needed = copysign(power(fabs(outlet->trial) / outlet->coefficient, 1 / exponent), outlet->trial);
    outlet->conductance = fmin(exponent * outlet->trial / needed, 1 / DW_LEAST_SLOPE);
    outlet->trial += outlet->conductance * (pressure - needed);
}

void dw_linearise_outlets(dw_hydraulics *h) {
    dw_core *core = &h->core;
    DW_EACH(dw_outlet, outlet, h->outlets) {
        int32_t place = core->layout.place_of[outlet->node];
        if (outlet->coefficient > 0 && !dw_is_dry(core, place))
            linearise(outlet, core->head[place] - outlet->floor);
        else
            outlet->flow = outlet->trial = outlet->conductance = 0;
        core->tie[place] += outlet->conductance;
        core->rise[place] -= outlet->trial;
    }
}

double dw_update_outlets(dw_hydraulics *h, double share, double *total) {
    const dw_core *core = &h->core;
    double change = 0;
    DW_EACH(dw_outlet, outlet, h->outlets) {
        int32_t place = core->layout.place_of[outlet->node];
        if (outlet->coefficient == 0 || dw_is_dry(core, place)) continue;
        double wanted = outlet->trial + outlet->conductance * core->rise[place];
        if (outlet->conductance == 0) { /* it was fixed at a bound, which the new head may not bear out */
            double pressure = core->head[place] - outlet->floor;
            double natural = outlet->coefficient * power(fmax(pressure, 0), outlet->exponent);
            change += fabs(fmin(natural, outlet->most) - wanted);
        }
        change += fabs(wanted - outlet->flow);
        wanted = outlet->flow + share * (wanted - outlet->flow);
        outlet->flow = fmax(outlet->backflow ? -INFINITY : 0, fmin(wanted, outlet->most));
        *total += fabs(outlet->flow);
    }
    return change;
}
