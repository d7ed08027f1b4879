/* The model's fields by name, so that Lua, GraphML and .inp options share one list and one set of checks. */
#ifndef DW_NETWORK_FIELDS_H
#define DW_NETWORK_FIELDS_H

#include "network/network.h"

typedef struct {
    dw_value_type type;
    double number; /* of a number or flag */
    const char *text;
} dw_value;

typedef enum { DW_ANY, DW_NOT_NEGATIVE, DW_POSITIVE } dw_range;

typedef enum {
    DW_FIELD_NUMBER,
    DW_FIELD_TIME,
    DW_FIELD_FLAG,
    DW_FIELD_CHOICE,
    DW_FIELD_TEXT,
    DW_FIELD_PATTERN,
    DW_FIELD_CURVE,
    DW_FIELD_DEMAND,
    DW_FIELD_DEMAND_PATTERN
} dw_field_kind;

typedef struct {
    const char *name;
    size_t offset;
    unsigned types; /* a bit for each element type that has it */
    dw_field_kind kind;
    dw_range range;
    bool alias; /* another name for a field: it can be set, and is not listed */
    const char *const *choices;
} dw_field;

/* Each list ends with a field that has no name. */
extern const dw_field dw_node_fields[], dw_link_fields[], dw_option_fields[];

static inline bool dw_field_applies(const dw_field *field, int32_t type) { return field->types >> type & 1; }

/* The field that elements of `type` have under this name in any letter case, or NULL. Options have type 0. */
const dw_field *dw_find_field(const dw_field *fields, const char *name, int32_t type);

/* The type of the values that the field gives. */
dw_value_type dw_field_type(const dw_field *field);

/* `record` is the node, link or options. A text stays valid until the network changes. */
dw_value dw_get_field(const dw_network *net, const dw_field *field, const void *record);

/* Numbers and flags may come as text. DW_NOTHING clears a text or a reference. A value that does not
 * fit fails with DW_EARGUMENT. Set a valve's kind before its curve, and call dw_use_curve once the
 * element is in the network. */
dw_status dw_set_field(dw_task *task, dw_network *net, const dw_field *field, void *record, dw_value value);

/* NULL if `value` is finite and in range; else what it must be. */
const char *dw_range_fault(dw_range range, double value);

/* Read true, false, yes, no, 1 or 0 in any letter case. */
bool dw_parse_flag(const char *word, bool *flag);

#endif
