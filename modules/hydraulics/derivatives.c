/* Every cause is the same as some draws of water at nodes, plus a direct effect on a head or flow. Both kinds
 * of term are rows of one panel, so the adjoint and the forward way share them. */
#include "hydraulics/derivatives.h"

#include "hydraulics/solver.h"

#include <string.h>

_Static_assert((int)DW_BATCH == (int)DW_PANEL, "a batch is solved as one panel");

typedef struct {
    int32_t row;
    double weight;
} term;

struct dw_linearised {
    dw_arena arena;
    dw_hydraulics *h;
    int32_t *sites, count, rows, links;
    int32_t *direct;      /* by state: the row of its direct effects, or DW_NONE if nobody reads them */
    double *conductance;  /* by link; 0 where it is closed, regulates or is dry */
    double *served;       /* by node: the share of its demand that it gets */
    double *tie;          /* by node: how its outflow grows with its head */
    dw_panel_row *x;      /* by place, and then the direct rows */
    dw_panel_row *passed; /* by hold: the flow towards its held end */
    term *terms;
    int32_t term_count;
};

void dw_linearised_free(dw_linearised *lin) {
    if (!lin) return;
    dw_arena_free(&lin->arena);
    dw_free(lin);
}

static bool holds_head(const dw_link *link) { return dw_is_valve(link, DW_PRV) || dw_is_valve(link, DW_PSV); }
static int32_t held_node(const dw_link *valve) { return valve->valve == DW_PRV ? valve->to : valve->from; }

static void watch(dw_linearised *lin, int32_t state) {
    if (lin->direct[state] == DW_NONE) lin->direct[state] = lin->rows++;
}

dw_status dw_linearised_create(dw_hydraulics *h, const int32_t *sites, int32_t count, dw_linearised **made) {
    dw_linearised *lin = *made = dw_alloc(1, sizeof *lin);
    if (!lin) return DW_ENOMEM;
    int32_t nodes = h->net.nodes.count, links = h->net.links.count, holds = 0;
    *lin = (dw_linearised){.h = h, .count = count, .links = links, .rows = h->core.layout.places};
    DW_TAKE(&lin->arena, lin->sites, count);
    DW_TAKE(&lin->arena, lin->direct, links + nodes);
    DW_TAKE(&lin->arena, lin->conductance, links);
    DW_TAKE(&lin->arena, lin->served, nodes);
    DW_TAKE(&lin->arena, lin->tie, nodes);
    DW_TAKE(&lin->arena, lin->terms, 3 * (size_t)links + 4);
    for (int32_t state = 0; state < links + nodes; state++) lin->direct[state] = DW_NONE;
    for (int32_t i = 0; i < count; i++) watch(lin, lin->sites[i] = sites[i]);
    for (int32_t i = 0; i < h->source_count; i++)
        watch(lin, links + (int32_t)(h->sources[i].is - h->net.nodes.at));
    DW_EACH(const dw_device, d, h->devices) {
        if (!holds_head(d->is)) continue;
        watch(lin, links + held_node(d->is));
        holds++;
    }
    DW_TAKE(&lin->arena, lin->x, lin->rows);
    DW_TAKE(&lin->arena, lin->passed, holds);
    return DW_OK;
}

static int32_t place_of(const dw_linearised *lin, int32_t node) { return lin->h->core.layout.place_of[node]; }

static const dw_device *device_of(const dw_hydraulics *h, int32_t link) {
    return h->device_of[link] == DW_NONE ? NULL : &h->devices.at[h->device_of[link]];
}

dw_status dw_linearise(dw_task *task, dw_linearised *lin) {
    dw_hydraulics *h = lin->h;
    const dw_core *core = &h->core;
    DW_TRY(dw_hydraulics_solve(task, h));
    if (!dw_refactorise(h)) return DW_FAIL(task, DW_EINTERNAL, "the solved network has a singular matrix");
    for (int32_t k = 0; k < lin->links; k++) {
        const dw_device *d = device_of(h, k);
        double conductance = d ? core->conductance[d->chain] : 1 / core->pipes.slope[core->layout.slot_of[k]];
        lin->conductance[k] = dw_is_dry(core, place_of(lin, h->net.links.at[k].from)) ? 0 : conductance;
    }
    for (int32_t v = 0; v < h->net.nodes.count; v++) {
        lin->served[v] = h->net.nodes.at[v].is.type == DW_JUNCTION && !dw_is_dry(core, place_of(lin, v));
        lin->tie[v] = 0;
    }
    DW_EACH(const dw_outlet, outlet, h->outlets) {
        if (outlet->is_demand && outlet->most > 0) lin->served[outlet->node] = outlet->flow / outlet->most;
        lin->tie[outlet->node] += outlet->conductance;
    }
    return DW_OK;
}

/* ---- Causes as terms. */

static void add_term(dw_linearised *lin, int32_t row, double weight) {
    if (row != DW_NONE && weight != 0) lin->terms[lin->term_count++] = (term){row, weight};
}

/* Push a flow through a link, with the heads standing still. */
static void add_flow(dw_linearised *lin, int32_t link, double flow) {
    const dw_link *is = &lin->h->net.links.at[link];
    add_term(lin, place_of(lin, is->from), flow);
    add_term(lin, place_of(lin, is->to), -flow);
    add_term(lin, lin->direct[link], flow);
}

static void add_loss(dw_linearised *lin, int32_t link, double loss) {
    add_flow(lin, link, -lin->conductance[link] * loss);
}

/* Raise a head that a source or a valve fixes. */
static void add_rise(dw_linearised *lin, int32_t node) {
    const dw_graph *graph = &lin->h->graph;
    for (int32_t i = graph->first[node]; i < graph->first[node + 1]; i++) {
        int32_t link = graph->arcs[i].edge;
        add_loss(lin, link, lin->h->net.links.at[link].from == node ? -1 : 1);
    }
    add_term(lin, place_of(lin, node), lin->tie[node]);
    add_term(lin, lin->direct[lin->links + node], 1);
}

static void add_setting(dw_linearised *lin, const dw_device *d, double flow) {
    if (!d || d->is->is.type == DW_PIPE || !dw_passes(d)) return;
    if (dw_regulates(d) && holds_head(d->is)) {
        add_rise(lin, held_node(d->is));
    } else if (dw_regulates(d) || d->forced) {
        add_flow(lin, d->link, 1);
    } else if (isfinite(d->setting)) {
        dw_device above = *d, below = *d;
        double step = 1e-6 * fmax(fabs(d->setting), 1e-3);
        above.setting += step;
        below.setting -= step;
        const dw_network *net = &lin->h->net;
        double rise = dw_device_loss(net, &above, flow).y - dw_device_loss(net, &below, flow).y;
        add_loss(lin, d->link, rise / (2 * step));
    }
}

/* The part of a pipe's loss that is not minor, in its own direction. */
static double friction_loss(const dw_core *core, int32_t link) {
    int32_t slot = core->layout.slot_of[link];
    double flow = core->pipes.flow[slot];
    return core->layout.sense[link] *
           (core->pipes.loss[slot] - core->pipes.quadratic[slot] * flow * fabs(flow));
}

static void list_terms(dw_linearised *lin, dw_cause cause, int32_t index) {
    const dw_hydraulics *h = lin->h;
    double flow = cause >= DW_BY_THROTTLE ? dw_hydraulics_result(h, DW_FLOWS, index) : 0;
    lin->term_count = 0;
    switch (cause) {
    case DW_BY_DEMAND: add_term(lin, place_of(lin, index), lin->served[index]); break;
    case DW_BY_SOURCE:
        if (h->net.nodes.at[index].is.type != DW_JUNCTION) add_rise(lin, index);
        break;
    case DW_BY_RESISTANCE: add_loss(lin, index, friction_loss(&h->core, index)); break;
    case DW_BY_LOSS: add_loss(lin, index, 1); break;
    case DW_BY_THROTTLE: add_loss(lin, index, flow * fabs(flow)); break;
    case DW_BY_SETTING: add_setting(lin, device_of(h, index), flow); break;
    }
}

/* The hold that a link is at present, or DW_NONE. */
static int32_t hold_of(const dw_hydraulics *h, int32_t link) {
    const dw_device *d = device_of(h, link);
    for (int32_t i = 0; d && dw_regulates(d) && i < h->core.system.hold_count; i++)
        if (h->core.system.holds[i].chain == d->chain) return i;
    return DW_NONE;
}

static double hold_sense(const dw_hydraulics *h, int32_t link) {
    return h->net.links.at[link].valve == DW_PRV ? 1 : -1;
}

/* ---- The two ways. */

void dw_clear_changes(dw_linearised *lin) {
    memset(lin->x, 0, (size_t)lin->rows * sizeof *lin->x);
    memset(lin->passed, 0, (size_t)lin->h->core.system.hold_count * sizeof *lin->passed);
}

void dw_adjoint(dw_linearised *lin, int32_t first) {
    dw_clear_changes(lin);
    for (int32_t k = 0; k < DW_BATCH && first + k < lin->count; k++) {
        int32_t state = lin->sites[first + k];
        lin->x[lin->direct[state]][k] = 1;
        if (state >= lin->links) {
            lin->x[place_of(lin, state - lin->links)][k] = 1;
            continue;
        }
        const dw_link *link = &lin->h->net.links.at[state];
        int32_t hold = hold_of(lin->h, state);
        lin->x[place_of(lin, link->from)][k] += lin->conductance[state];
        lin->x[place_of(lin, link->to)][k] -= lin->conductance[state];
        if (hold != DW_NONE) lin->passed[hold][k] = hold_sense(lin->h, state);
    }
    dw_answer_draws(&lin->h->core, lin->x, lin->passed, true);
}

DW_VECTORISED static void gather(const dw_linearised *lin, double *slopes) {
    memset(slopes, 0, sizeof(dw_panel_row));
    for (const term *t = lin->terms; t < lin->terms + lin->term_count; t++)
        dw_add_row(slopes, t->weight, lin->x[t->row]);
}

void dw_derivative(dw_linearised *lin, dw_cause cause, int32_t index, double slopes[DW_BATCH]) {
    list_terms(lin, cause, index);
    gather(lin, slopes);
}

DW_VECTORISED static void scatter(dw_linearised *lin, const double *amounts) {
    for (const term *t = lin->terms; t < lin->terms + lin->term_count; t++)
        dw_add_row(lin->x[t->row], t->weight, amounts);
}

void dw_add_change(dw_linearised *lin, dw_cause cause, int32_t index, const double amounts[DW_BATCH]) {
    list_terms(lin, cause, index);
    scatter(lin, amounts);
}

void dw_respond(dw_linearised *lin) { dw_answer_draws(&lin->h->core, lin->x, lin->passed, false); }

void dw_effect(const dw_linearised *lin, int32_t state, double effects[DW_BATCH]) {
    if (state >= lin->links) {
        memcpy(effects, lin->x[place_of(lin, state - lin->links)], sizeof(dw_panel_row));
    } else {
        const dw_link *link = &lin->h->net.links.at[state];
        const double *start = lin->x[place_of(lin, link->from)], *end = lin->x[place_of(lin, link->to)];
        int32_t hold = hold_of(lin->h, state);
        for (int k = 0; k < DW_BATCH; k++) effects[k] = lin->conductance[state] * (start[k] - end[k]);
        if (hold != DW_NONE) dw_add_row(effects, hold_sense(lin->h, state), lin->passed[hold]);
    }
    if (lin->direct[state] != DW_NONE) dw_add_row(effects, 1, lin->x[lin->direct[state]]);
}

void dw_site_derivatives(dw_linearised *lin, dw_cause cause, dw_matrix *slopes) {
    for (int32_t first = 0; first < lin->count; first += DW_BATCH) {
        size_t width = (size_t)(lin->count - first < DW_BATCH ? lin->count - first : DW_BATCH);
        dw_adjoint(lin, first);
        for (int32_t j = 0; j < slopes->columns; j++) {
            dw_panel_row row;
            dw_derivative(lin, cause, j, row);
            memcpy(dw_matrix_column(slopes, j) + first, row, width * sizeof *row);
        }
    }
    for (int32_t i = 0; i < lin->count; i++) {
        int32_t node = lin->sites[i] - lin->links;
        if (node < 0 || !dw_is_dry(&lin->h->core, place_of(lin, node))) continue;
        for (int32_t j = 0; j < slopes->columns; j++) DW_AT(slopes, i, j) = NAN;
    }
}

/* Darcy and Weisbach's friction has three regimes, so its slope is taken from a second evaluation. */
static void darcy_by_roughness(dw_hydraulics *h, double *slopes) {
    dw_core *core = &h->core;
    const double step = 0x1p-30; /* of the roughness over 3.7 diameters */
    for (int32_t k = 0; k < h->net.links.count; k++) slopes[k] = 0;
    for (int side = 1; side >= 0; side--) {
        for (int32_t slot = 0; slot < core->layout.slots; slot++)
            core->pipes.roughness[slot] += side ? step : -step;
        dw_pipe_losses(&core->pipes, &core->layout, core->flow);
        for (int32_t k = 0; k < h->net.links.count; k++) {
            double loss = friction_loss(core, k), unit = 3.7 * h->net.links.at[k].diameter * step;
            slopes[k] = side ? loss : loss != 0 ? (slopes[k] / loss - 1) / unit : 0;
        }
    }
    h->solved = false;
}

void dw_friction_by_roughness(dw_hydraulics *h, double *slopes) {
    int32_t formula = h->net.options.headloss;
    if (formula == DW_DARCY_WEISBACH) darcy_by_roughness(h, slopes);
    for (int32_t k = 0; k < h->net.links.count && formula != DW_DARCY_WEISBACH; k++) {
        const dw_link *link = &h->net.links.at[k];
        slopes[k] =
            link->is.type == DW_PIPE ? (formula == DW_HAZEN_WILLIAMS ? -1.852 : 2) / link->roughness : 0;
    }
}
