/* The inside of a solver, shared by the files of this module. */
#ifndef DW_HYDRAULICS_SOLVER_H
#define DW_HYDRAULICS_SOLVER_H

#include "hydraulics/friction.h"
#include "hydraulics/hydraulics.h"
#include "hydraulics/linear.h"
#include "network/units.h"

#include <math.h>

/* A status changes only on differences larger than these. */
#define DW_HEAD_TOLERANCE (0.0005 * DW_FOOT)
#define DW_FLOW_TOLERANCE (0.0001 * DW_CUBIC_FOOT)

/* Less than this fills no tank. */
#define DW_NO_FLOW (1e-6 * DW_CUBIC_FOOT)

/* A link with a status that can change: a pump, a valve, or a pipe that something may close. */
typedef struct {
    const dw_link *is;
    int32_t link, chain, from, to; /* its ends are places */
    int32_t order;                 /* the status that it was given */
    int32_t status;                /* what the heads and flows make of that */
    double setting;
    bool blocked;                     /* by a full or empty tank */
    bool overdrawn;                   /* a valve that is open because the demand behind it is too large */
    int32_t stalls, drifts;           /* counted within a solve */
    double shutoff, factor, exponent; /* of a pump's power curve; the exponent is 0 for segments */
    double design_flow, largest_flow; /* at full speed */
    const dw_rule *rule;              /* the strongest that now asks for an action on it */
    int32_t action;
    bool set_by_rule; /* since it was fixed open or closed */
    /* From drive.h. */
    double added_loss, throttle, driven_flow;
    bool driven, forced; /* its flow was measured; it passes just that */
    dw_action own;       /* while it is driven, what the model would have it do */
    int64_t last_due;    /* of its timed controls */
} dw_device;

/* Flow that depends on a junction's pressure: coefficient * (head - floor) ^ exponent. */
typedef struct {
    int32_t node;
    bool is_demand, backflow;
    double coefficient, exponent, floor, most;
    double flow, trial, conductance;
} dw_outlet;

/* A tank or a reservoir. They are in the order of their places. */
typedef struct {
    const dw_node *is;
    double head, inflow;
    double volume, least, most; /* of a tank */
} dw_source;

typedef struct {
    int32_t place, pattern;
    double base;
} dw_demand_term;

/* All that depends on the layout. */
typedef struct {
    dw_arena arena;
    dw_layout layout;
    dw_linear system;
    dw_friction pipes;
    double *flow, *loss, *slope, *conductance, *trial; /* by chain */
    double *head, *asked, *carried;                    /* by place; carried includes what hangs beyond */
    double *rise, *tie;                                /* by kept place */
    double *elevation;                                 /* by place; minus infinity at sources */
    double branch_flow, total_flow; /* sizes, summed over the links of branches and over all */
    dw_ints source_chains;          /* those that touch a source */
    /* A zone is a set of places that no status can part. A group is the zones joined at present. */
    int32_t zones, *zone_of, *zone_root, *group_of;
    bool *dry, any_dry;                   /* by zone: cut off from every source */
    double *pull, *offset, *push, *gates; /* by group: its demand, and what dw_imagine_heads works with */
} dw_core;

struct dw_hydraulics {
    dw_arena arena;
    dw_network net;
    dw_units units;
    dw_graph graph;
    dw_core core;
    double accuracy;
    dw_hydraulic_counts counts;
    bool solved, warm; /* the results are those of the present model; the flows are a fair start */
    bool terms_stale, demands_stale, groups_stale, factor_stale;
    int64_t period;   /* of the patterns */
    int32_t restless; /* the link that changed its status last, or DW_NONE */

    DW_VECTOR(dw_device) devices;
    int32_t *device_of; /* by link, or DW_NONE */
    DW_VECTOR(dw_outlet) outlets;
    int32_t *orifice_of; /* by node: the outlet of its added leak, or DW_NONE */
    dw_source *sources;
    int32_t source_count;
    bool *keep; /* by node: it must stay in the core */

    double *fixed_demand, *demand_scale, *leak_flow, *outlet_flow; /* by node */
    double *timed_flow,
        *outlet_leak;          /* by node: of the network's fixed leaks; of outlets that are no demand */
    int32_t first_leak_outlet; /* those of the network's leaks follow it in their order */
    double *multipliers;       /* by pattern, after a 1 for none */
    dw_demand_term *terms;
    int32_t term_count;

    dw_trouble *troubles[DW_TROUBLE_KINDS];
    bool troubled[DW_TROUBLE_KINDS];
};

static inline bool dw_passes(const dw_device *d) { return d->status != DW_CLOSED && !d->blocked; }
static inline bool dw_is_valve(const dw_link *link, int32_t kind) {
    return link->is.type == DW_VALVE && link->valve == kind;
}

/* True of a PRV, PSV or FCV, whose flow while it is active does not follow from its head loss. */
static inline bool dw_is_regulator(const dw_link *link) {
    return dw_is_valve(link, DW_PRV) || dw_is_valve(link, DW_PSV) || dw_is_valve(link, DW_FCV);
}

static inline bool dw_has_constant_power(const dw_link *link) {
    return link->is.type == DW_PUMP && link->curve == DW_NONE;
}

static inline bool dw_regulates(const dw_device *d) {
    return d->status == DW_ACTIVE && !d->blocked && dw_is_regulator(d->is);
}

static inline bool dw_is_dry(const dw_core *core, int32_t place) {
    return core->any_dry && core->dry[core->zone_of[place]];
}

/* The source at a place, or NULL. */
static inline dw_source *dw_source_at(const dw_hydraulics *h, int32_t place) {
    const dw_layout *layout = &h->core.layout;
    return place >= layout->rows && place < layout->kept ? &h->sources[place - layout->rows] : NULL;
}

#define DW_EACH(type, item, vector)                                                                          \
    for (type *item = (vector).at; item && item != (vector).at + (vector).count; item++) /* NOLINT */

/* check.c: refuse a model that cannot be solved. */
dw_status dw_check_model(dw_task *task, const dw_network *net);

/* Fail with the network's path and this line before the message. */
dw_status dw_blame_model(dw_task *task, const dw_network *net, int32_t line);

/* curves.c */
typedef struct {
    double y, slope;
} dw_tangent;

/* Read a curve as straight segments, extended past both ends; with `inverse`, from y to x. */
dw_tangent dw_read_curve(const dw_network *net, int32_t curve, double x, bool inverse);
bool dw_fit_pump(const dw_network *net, dw_device *pump); /* false if its curve is not a pump's */
double dw_tank_volume(const dw_network *net, const dw_node *tank, double level);
double dw_tank_level(const dw_network *net, const dw_node *tank, double volume);

/* laws.c: the loss of a pump or valve that is not closed, at a flow. */
dw_tangent dw_device_loss(const dw_network *net, const dw_device *d, double flow);
double dw_starting_flow(const dw_hydraulics *h, int32_t link);

/* status.c. Each gives true if it changed something. */
bool dw_check_pressure_valves(dw_hydraulics *h, bool only_one);
bool dw_check_other_links(dw_hydraulics *h, bool only_one);
bool dw_check_dead_ends(dw_hydraulics *h);
bool dw_check_tanks(dw_hydraulics *h);
bool dw_give_order(dw_hydraulics *h, dw_action action);
bool dw_would_change(const dw_hydraulics *h, dw_action action);
void dw_set_status(dw_hydraulics *h, dw_device *d, int32_t status, bool blocked);

/* supply.c */
dw_status dw_find_zones(dw_hydraulics *h);
void dw_find_groups(dw_hydraulics *h);
void dw_imagine_heads(dw_hydraulics *h);
double dw_imagined_head(const dw_core *core, int32_t place);

/* demands.c */
dw_status dw_find_outlets(dw_hydraulics *h);
dw_status dw_add_outlet(dw_hydraulics *h, dw_outlet outlet); /* its floor is given as a pressure */
void dw_read_patterns(dw_hydraulics *h);
void dw_size_leaks(dw_hydraulics *h);
void dw_find_demands(dw_hydraulics *h);
void dw_linearise_outlets(dw_hydraulics *h);
double dw_update_outlets(dw_hydraulics *h, double share, double *total); /* gives the summed change */

/* controls.c */
void dw_apply_controls(dw_hydraulics *h);
bool dw_apply_pressure_controls(dw_hydraulics *h);
int64_t dw_time_to_control(const dw_hydraulics *h, int64_t step);
bool dw_apply_rules(dw_hydraulics *h, int64_t elapsed);

/* newton.c: refresh the factor at the present flows. False if it is singular. */
bool dw_refactorise(dw_hydraulics *h);

/* period.c: bring the patterns and controls to the present time; give a link its order of time 0. */
void dw_arrive(dw_hydraulics *h);
void dw_take_first_order(dw_device *d);

/* sensitivity.c: turn draws of water at each place into changes of head, or solve the transposed problem.
 * `passed` is as in linear.h. */
void dw_answer_draws(dw_core *core, dw_panel_row *x, dw_panel_row *passed, bool transposed);

/* results.c */
void dw_complete_solution(dw_hydraulics *h);
int32_t dw_trouble_records(const dw_network *net, dw_trouble_kind kind);
void dw_note_trouble(dw_hydraulics *h, dw_trouble_kind kind, int32_t index, double size);

#endif
