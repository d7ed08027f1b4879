/* The model of a water network. Every quantity is in SI units, and pressures are metres of head.
 * NaN stands for a number that is not known, DW_NONE for a missing reference. */
#ifndef DW_NETWORK_NETWORK_H
#define DW_NETWORK_NETWORK_H

#include "base/names.h"
#include "graph/graph.h"

enum { DW_JUNCTION, DW_RESERVOIR, DW_TANK };
enum { DW_PIPE, DW_PUMP, DW_VALVE };
enum { DW_PRV, DW_PSV, DW_PBV, DW_FCV, DW_TCV, DW_GPV, DW_PCV };
enum { DW_OPEN, DW_CLOSED, DW_ACTIVE };
enum {
    DW_GENERIC_CURVE,
    DW_PUMP_CURVE,
    DW_VOLUME_CURVE,
    DW_HEADLOSS_CURVE,
    DW_VALVE_CURVE,
    DW_EFFICIENCY_CURVE
};
enum { DW_CFS, DW_GPM, DW_MGD, DW_IMGD, DW_AFD, DW_LPS, DW_LPM, DW_MLD, DW_CMH, DW_CMD, DW_CMS };
enum { DW_PSI, DW_KPA, DW_METRES, DW_BAR, DW_FEET };
enum { DW_HAZEN_WILLIAMS, DW_DARCY_WEISBACH, DW_CHEZY_MANNING };
enum { DW_MAP_NONE, DW_MAP_METRES, DW_MAP_FEET, DW_MAP_DEGREES };
enum { DW_DEMAND_DRIVEN, DW_PRESSURE_DRIVEN };

/* The names of those constants, in order. Each list ends with NULL. */
extern const char *const dw_node_types[],
    *const dw_link_types[], *const dw_valve_kinds[], *const dw_link_statuses[], *const dw_curve_kinds[];

typedef struct {
    double x, y;
} dw_point;

typedef struct {
    double base;
    int32_t pattern, category; /* without a pattern, the default pattern applies */
} dw_demand;

typedef enum { DW_NOTHING, DW_NUMBER, DW_INTEGER, DW_FLAG, DW_TEXT } dw_value_type;

/* Data that the model has no field for. The value is kept as text, so no digit is lost. */
typedef struct {
    int32_t name, text;
    dw_value_type type;
} dw_attribute;

/* `tag`, `comment`, `category` and other texts are indices into the network's `texts`.
 * `line` is the line of the file that defined the element, or 0. */
typedef struct {
    int32_t type, tag, comment, line;
    dw_span attributes;
} dw_element;

typedef struct {
    dw_element is;
    double elevation; /* a reservoir's head */
    double x, y;
    double emitter;  /* m³/s at one metre of pressure */
    dw_span demands; /* of a junction */
    int32_t pattern; /* of a reservoir's head */
    int32_t curve, overflow;
    double level, min_level, max_level, diameter, min_volume;
} dw_node;

typedef struct {
    dw_element is;
    int32_t from, to, status, valve, check_valve;
    int32_t curve;   /* of a pump, GPV or PCV */
    int32_t pattern; /* of a pump's speed */
    dw_span vertices;
    double length, diameter, roughness, minor_loss;
    double setting;                   /* of a valve, or a pump's speed */
    double power;                     /* W, of a pump without a curve */
    double leak_area, leak_expansion; /* m² per metre of pipe, and its growth per metre of head */
} dw_link;

typedef struct {
    int32_t kind;
    dw_span points;
    bool unconverted; /* its file gave it no use, so it is still in these flow units and their lengths */
    int32_t units;
} dw_curve;

/* Sets `status`, or `setting` where that is DW_NONE. */
typedef struct {
    int32_t link, status;
    double setting;
} dw_action;

enum { DW_WHEN_BELOW, DW_WHEN_ABOVE, DW_AT_TIME, DW_AT_CLOCK };

typedef struct {
    dw_action action;
    int32_t trigger, node;
    double value; /* seconds, a junction's pressure, or the level of a tank or reservoir */
    bool disabled;
} dw_control;

enum { DW_OF_NODE, DW_OF_LINK, DW_OF_SYSTEM };
enum {
    DW_IS_DEMAND,
    DW_IS_HEAD,
    DW_IS_LEVEL,
    DW_IS_PRESSURE,
    DW_IS_FILL_TIME,
    DW_IS_DRAIN_TIME,
    DW_IS_FLOW,
    DW_IS_STATUS,
    DW_IS_SETTING,
    DW_IS_POWER,
    DW_IS_TIME,
    DW_IS_CLOCK
};
enum { DW_EQUAL, DW_UNEQUAL, DW_AT_MOST, DW_AT_LEAST, DW_BELOW, DW_ABOVE };

typedef struct {
    bool after_or;
    int32_t object, index, variable, relation;
    double value; /* for DW_IS_STATUS, the status */
} dw_premise;

typedef struct {
    int32_t name;
    dw_span premises, then, otherwise;
    double priority;
    bool disabled;
} dw_rule;

typedef struct {
    dw_point at;
    int32_t text, anchor;
} dw_label;

/* A line of an .inp file that Dowser does not use, such as one on water quality, kept for writing. It is
 * `before`, the nodes or links that it is about, `after`, and perhaps a last number that has a unit. */
typedef struct {
    int32_t section, line, before, after;
    int32_t object; /* DW_OF_SYSTEM if it has no subjects */
    dw_span subjects;
    int32_t quantity; /* of `value`, or DW_NONE */
    double value;
} dw_kept_line;

/* A line of a section: that of an item, counted in one of these lists or among the nodes or links. */
enum { DW_SECTION_TOP = -1, DW_OWN_ITEMS = DW_OF_SYSTEM, DW_KEPT_LINES, DW_SECTION_END };
typedef struct {
    int32_t list, index, part;
} dw_anchor;

/* A comment in an .inp file, above the line at its anchor or beside it. */
typedef struct {
    int32_t section;
    dw_anchor at;
    int32_t order, text;
    bool beside;
} dw_remark;

/* A leak that opens at `start`, has its full size at `peak`, and is mended at `stop`, which may be infinite.
 */
enum { DW_LEAK_BY_FLOW, DW_LEAK_BY_AREA, DW_LEAK_BY_COEFFICIENT };
typedef struct {
    int32_t node, kind;
    double size, start, peak, stop;
} dw_timed_leak;

typedef struct {
    int32_t title;
    int32_t units, pressure_units, map_units; /* of the file; they have no effect on the model */
    int32_t headloss, demand_model, default_pattern /* a text */, emitter_backflow, continue_unbalanced;
    double specific_gravity, viscosity, demand_multiplier, emitter_exponent;
    double minimum_pressure, required_pressure, pressure_exponent;
    double trials, extra_trials, accuracy, head_error, flow_change, check_frequency, max_check, damp_limit;
    double duration, hydraulic_step, pattern_step, pattern_start, report_step, report_start, start_clock,
        rule_step;
} dw_options;

/* Elements keep the order of the file. Start with dw_network_init. */
typedef struct {
    dw_names node_ids, link_ids, pattern_ids, curve_ids, texts;
    DW_VECTOR(dw_node) nodes;
    DW_VECTOR(dw_link) links;
    DW_VECTOR(dw_span) patterns;
    DW_VECTOR(dw_curve) curves;
    DW_VECTOR(dw_control) controls;
    DW_VECTOR(dw_rule) rules;
    DW_VECTOR(dw_label) labels;
    DW_VECTOR(dw_timed_leak) leaks;
    DW_VECTOR(dw_kept_line) kept;
    DW_VECTOR(dw_remark) remarks; /* in the order of sections, then of anchors */
    /* What the spans point into. */
    DW_VECTOR(dw_demand) demands;
    DW_VECTOR(dw_point) points;
    DW_VECTOR(double) multipliers;
    DW_VECTOR(dw_attribute) attributes;
    DW_VECTOR(dw_premise) premises;
    DW_VECTOR(dw_action) actions;
    dw_ints subjects;
    dw_span own_attributes;
    dw_options options;
    int32_t path; /* of the file that it was read from */
} dw_network;

/* Give a zeroed network its default options. */
void dw_network_init(dw_network *net);
void dw_network_free(dw_network *net);

/* Fill the zeroed `to`. */
dw_status dw_network_copy(dw_network *to, const dw_network *from);

dw_node dw_blank_node(int32_t type);
dw_link dw_blank_link(int32_t type);

/* Fail with DW_EARGUMENT if a network may not have that many nodes or links. */
dw_status dw_check_count(dw_task *task, bool links, int64_t count);

/* Fail with DW_EARGUMENT on an empty or overlong ID. */
dw_status dw_check_id(dw_task *task, const char *noun, const char *id);

/* Append an element. An empty, overlong or used ID fails with DW_EARGUMENT. */
dw_status dw_add_node(dw_task *task, dw_network *net, const char *id, const dw_node *node);
dw_status dw_add_link(dw_task *task, dw_network *net, const char *id, const dw_link *link);

/* Give the index of a pattern or curve, adding an empty one if the ID is new. */
dw_status dw_ensure_pattern(dw_network *net, const char *id, int32_t *index);
dw_status dw_ensure_curve(dw_network *net, const char *id, int32_t *index);

/* Remove the flagged nodes and links; the links of a removed node are flagged too. Fails, changing
 * nothing, if a control or rule names one of them. Their leaks and kept lines go too. Time O(size of the
 * network). */
dw_status dw_remove_elements(dw_task *task, dw_network *net, const bool *nodes, bool *links);

/* Look an ID up, or fail with "unknown <noun> 'id'" and the nearest ID. */
dw_status dw_find_id(dw_task *task, const dw_names *ids, const char *noun, const char *id, int32_t *index);

/* Store a text. NULL and "" give DW_NONE. */
dw_status dw_store_text(dw_network *net, const char *text, int32_t *index);
static inline const char *dw_text(const dw_network *net, int32_t index) {
    return dw_name(&net->texts, index);
}

/* Add or replace an attribute. */
dw_status dw_set_attribute(dw_network *net, dw_span *span, const char *name, dw_value_type type,
                           const char *text);

double dw_base_demand(const dw_network *net, const dw_node *node);

/* What a curve of this link describes. */
int32_t dw_link_curve_kind(const dw_link *link);

/* The roughness of an ordinary pipe under a head-loss formula. */
double dw_typical_roughness(int32_t headloss);

/* Fill the zeroed `graph` with a vertex per node and an edge per link. */
dw_status dw_network_graph(const dw_network *net, dw_graph *graph);

#endif
