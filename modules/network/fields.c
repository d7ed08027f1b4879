#include "network/fields.h"

#include "base/number.h"
#include "base/times.h"
#include "base/words.h"

#include <math.h>

enum { ALL = 7, JUNCTION = 1 << DW_JUNCTION, RESERVOIR = 1 << DW_RESERVOIR, TANK = 1 << DW_TANK };
enum { PIPE = 1 << DW_PIPE, PUMP = 1 << DW_PUMP, VALVE = 1 << DW_VALVE };

#define NODE(key, member, mask) .name = (key), .offset = offsetof(dw_node, member), .types = (mask)
#define LINK(key, member, mask) .name = (key), .offset = offsetof(dw_link, member), .types = (mask)
#define OPTION(member) .name = #member, .offset = offsetof(dw_options, member), .types = ALL

const dw_field dw_node_fields[] = {{NODE("elevation", elevation, ALL)},
                                   {NODE("head", elevation, RESERVOIR), .alias = true},
                                   {NODE("x", x, ALL)},
                                   {NODE("y", y, ALL)},
                                   {NODE("demand", demands, JUNCTION), .kind = DW_FIELD_DEMAND},
                                   {NODE("pattern", demands, JUNCTION), .kind = DW_FIELD_DEMAND_PATTERN},
                                   {NODE("pattern", pattern, RESERVOIR), .kind = DW_FIELD_PATTERN},
                                   {NODE("emitter", emitter, JUNCTION), .range = DW_NOT_NEGATIVE},
                                   {NODE("level", level, TANK), .range = DW_NOT_NEGATIVE},
                                   {NODE("min_level", min_level, TANK), .range = DW_NOT_NEGATIVE},
                                   {NODE("max_level", max_level, TANK), .range = DW_NOT_NEGATIVE},
                                   {NODE("diameter", diameter, TANK), .range = DW_NOT_NEGATIVE},
                                   {NODE("min_volume", min_volume, TANK), .range = DW_NOT_NEGATIVE},
                                   {NODE("curve", curve, TANK), .kind = DW_FIELD_CURVE},
                                   {NODE("overflow", overflow, TANK), .kind = DW_FIELD_FLAG},
                                   {NODE("tag", is.tag, ALL), .kind = DW_FIELD_TEXT},
                                   {NODE("comment", is.comment, ALL), .kind = DW_FIELD_TEXT},
                                   {0}};

static const char *const open_or_closed[] = {"open", "closed", NULL};

const dw_field dw_link_fields[] = {
    {LINK("valve", valve, VALVE), .kind = DW_FIELD_CHOICE, .choices = dw_valve_kinds},
    {LINK("length", length, PIPE), .range = DW_POSITIVE},
    {LINK("diameter", diameter, PIPE | VALVE), .range = DW_POSITIVE},
    {LINK("roughness", roughness, PIPE), .range = DW_NOT_NEGATIVE},
    {LINK("minor_loss", minor_loss, PIPE | VALVE), .range = DW_NOT_NEGATIVE},
    {LINK("status", status, PIPE | PUMP), .kind = DW_FIELD_CHOICE, .choices = open_or_closed},
    {LINK("status", status, VALVE), .kind = DW_FIELD_CHOICE, .choices = dw_link_statuses},
    {LINK("check_valve", check_valve, PIPE), .kind = DW_FIELD_FLAG},
    {LINK("leak_area", leak_area, PIPE), .range = DW_NOT_NEGATIVE},
    {LINK("leak_expansion", leak_expansion, PIPE), .range = DW_NOT_NEGATIVE},
    {LINK("setting", setting, VALVE)},
    {LINK("speed", setting, PUMP), .range = DW_NOT_NEGATIVE},
    {LINK("power", power, PUMP), .range = DW_POSITIVE},
    {LINK("curve", curve, PUMP | VALVE), .kind = DW_FIELD_CURVE},
    {LINK("pattern", pattern, PUMP), .kind = DW_FIELD_PATTERN},
    {LINK("tag", is.tag, ALL), .kind = DW_FIELD_TEXT},
    {LINK("comment", is.comment, ALL), .kind = DW_FIELD_TEXT},
    {0}};

static const char *const flow_units[] = {"CFS", "GPM", "MGD", "IMGD", "AFD", "LPS",
                                         "LPM", "MLD", "CMH", "CMD",  "CMS", NULL};
static const char *const pressure_units[] = {"PSI", "KPA", "METERS", "BAR", "FEET", NULL};
static const char *const map_units[] = {"none", "meters", "feet", "degrees", NULL};
static const char *const formulas[] = {"H-W", "D-W", "C-M", NULL};
static const char *const demand_models[] = {"DDA", "PDA", NULL};

const dw_field dw_option_fields[] = {
    {OPTION(title), .kind = DW_FIELD_TEXT},
    {OPTION(units), .kind = DW_FIELD_CHOICE, .choices = flow_units},
    {OPTION(pressure_units), .kind = DW_FIELD_CHOICE, .choices = pressure_units},
    {OPTION(map_units), .kind = DW_FIELD_CHOICE, .choices = map_units},
    {OPTION(headloss), .kind = DW_FIELD_CHOICE, .choices = formulas},
    {OPTION(demand_model), .kind = DW_FIELD_CHOICE, .choices = demand_models},
    {OPTION(default_pattern), .kind = DW_FIELD_TEXT},
    {OPTION(emitter_backflow), .kind = DW_FIELD_FLAG},
    {OPTION(continue_unbalanced), .kind = DW_FIELD_FLAG},
    {OPTION(specific_gravity), .range = DW_POSITIVE},
    {OPTION(viscosity), .range = DW_POSITIVE},
    {OPTION(demand_multiplier), .range = DW_NOT_NEGATIVE},
    {OPTION(emitter_exponent), .range = DW_POSITIVE},
    {OPTION(minimum_pressure), .range = DW_NOT_NEGATIVE},
    {OPTION(required_pressure), .range = DW_NOT_NEGATIVE},
    {OPTION(pressure_exponent), .range = DW_NOT_NEGATIVE},
    {OPTION(trials), .range = DW_POSITIVE},
    {OPTION(extra_trials), .range = DW_NOT_NEGATIVE},
    {OPTION(accuracy), .range = DW_POSITIVE},
    {OPTION(head_error), .range = DW_NOT_NEGATIVE},
    {OPTION(flow_change), .range = DW_NOT_NEGATIVE},
    {OPTION(check_frequency), .range = DW_NOT_NEGATIVE},
    {OPTION(max_check), .range = DW_NOT_NEGATIVE},
    {OPTION(damp_limit)},
    {OPTION(duration), .kind = DW_FIELD_TIME},
    {OPTION(hydraulic_step), .kind = DW_FIELD_TIME},
    {OPTION(pattern_step), .kind = DW_FIELD_TIME},
    {OPTION(pattern_start), .kind = DW_FIELD_TIME},
    {OPTION(report_step), .kind = DW_FIELD_TIME},
    {OPTION(report_start), .kind = DW_FIELD_TIME},
    {OPTION(start_clock), .kind = DW_FIELD_TIME},
    {OPTION(rule_step), .kind = DW_FIELD_TIME},
    {0}};

const dw_field *dw_find_field(const dw_field *fields, const char *name, int32_t type) {
    for (; fields->name; fields++)
        if (dw_field_applies(fields, type) && dw_same_word(fields->name, name)) return fields;
    return NULL;
}

dw_value_type dw_field_type(const dw_field *field) {
    if (field->kind == DW_FIELD_FLAG) return DW_FLAG;
    bool number =
        field->kind == DW_FIELD_NUMBER || field->kind == DW_FIELD_TIME || field->kind == DW_FIELD_DEMAND;
    return number ? DW_NUMBER : DW_TEXT;
}

static dw_value text_value(const char *text) { return (dw_value){text ? DW_TEXT : DW_NOTHING, 0, text}; }

dw_value dw_get_field(const dw_network *net, const dw_field *field, const void *record) {
    const void *member = (const char *)record + field->offset;
    const double *number = member;
    const int32_t *index = member;
    const dw_span *demands = member;
    switch (field->kind) {
    case DW_FIELD_FLAG: return (dw_value){DW_FLAG, *index, NULL};
    case DW_FIELD_CHOICE: return text_value(*index == DW_NONE ? NULL : field->choices[*index]);
    case DW_FIELD_TEXT: return text_value(dw_text(net, *index));
    case DW_FIELD_PATTERN: return text_value(dw_name(&net->pattern_ids, *index));
    case DW_FIELD_CURVE: return text_value(dw_name(&net->curve_ids, *index));
    case DW_FIELD_DEMAND: return (dw_value){DW_NUMBER, dw_base_demand(net, record), NULL};
    case DW_FIELD_DEMAND_PATTERN:
        return text_value(demands->count ? dw_name(&net->pattern_ids, net->demands.at[demands->first].pattern)
                                         : NULL);
    default: return (dw_value){isnan(*number) ? DW_NOTHING : DW_NUMBER, *number, NULL};
    }
}

const char *dw_range_fault(dw_range range, double value) {
    if (!isfinite(value)) return "a finite number";
    if (range == DW_POSITIVE && value <= 0) return "above 0";
    return range == DW_NOT_NEGATIVE && value < 0 ? "0 or more" : NULL;
}

bool dw_parse_flag(const char *word, bool *flag) {
    static const char *const words[] = {"false", "true", "no", "yes", "0", "1", NULL};
    int32_t place = dw_find_word(word, words);
    *flag = place % 2 == 1;
    return place != DW_NONE;
}

static dw_status refuse(dw_task *task, const dw_field *field, const char *wanted, dw_value value) {
    char number[DW_NUMBER_SIZE];
    const char *word = value.type == DW_TEXT     ? value.text
                       : value.type == DW_NUMBER ? dw_format_number(value.number, number)
                       : value.number != 0       ? "true"
                                                 : "false";
    return DW_FAIL(task, DW_EARGUMENT, "%s must be %s, not '%s'", field->name, wanted, word);
}

static dw_status to_number(dw_task *task, const dw_field *field, dw_value value, double *number) {
    bool time = field->kind == DW_FIELD_TIME, valid = value.type == DW_NUMBER;
    double found = value.number;
    if (value.type == DW_TEXT)
        valid = time ? dw_parse_time(value.text, NULL, &found) : dw_parse_number(value.text, &found);
    if (!valid || (time && found > 1e12))
        return refuse(task, field, time ? "seconds or H:MM" : "a number", value);
    const char *fault = dw_range_fault(time ? DW_NOT_NEGATIVE : field->range, found);
    if (fault) return refuse(task, field, fault, value);
    *number = time ? round(found) : found;
    return DW_OK;
}

static dw_status to_reference(dw_task *task, const dw_names *ids, const dw_field *field, dw_value value,
                              int32_t *index) {
    int32_t found = DW_NONE;
    if (value.type == DW_TEXT) DW_TRY(dw_find_id(task, ids, field->name, value.text, &found));
    *index = found;
    return DW_OK;
}

/* A curve's units follow from its use, so it can have only one. */
static dw_status set_curve(dw_task *task, dw_network *net, const dw_field *field, void *record,
                           dw_value value) {
    int32_t index, kind = field->types == TANK ? DW_VOLUME_CURVE : dw_link_curve_kind(record);
    DW_TRY(to_reference(task, &net->curve_ids, field, value, &index));
    if (index != DW_NONE) {
        const dw_curve *curve = &net->curves.at[index];
        if (curve->kind != kind && curve->kind != DW_GENERIC_CURVE)
            return DW_FAIL(task, DW_EARGUMENT, "'%s' is a %s curve, not a %s curve", value.text,
                           dw_curve_kinds[curve->kind], dw_curve_kinds[kind]);
    }
    memcpy((char *)record + field->offset, &index, sizeof index);
    return DW_OK;
}

/* Change the first demand. A new base demand is the total, so it replaces the other demands. */
static dw_status set_demand(dw_task *task, dw_network *net, const dw_field *field, dw_span *demands,
                            dw_value value) {
    dw_demand first = demands->count ? net->demands.at[demands->first] : (dw_demand){0, DW_NONE, DW_NONE};
    if (field->kind == DW_FIELD_DEMAND) {
        DW_TRY(to_number(task, field, value, &first.base));
        if (demands->count > 1) demands->count = 1;
    } else {
        DW_TRY(to_reference(task, &net->pattern_ids, field, value, &first.pattern));
    }
    if (demands->count == 0) return DW_SPAN_PUSH(net->demands, *demands, first);
    net->demands.at[demands->first] = first;
    return DW_OK;
}

static dw_status set_flag(dw_task *task, const dw_field *field, int32_t *member, dw_value value) {
    bool flag = value.number != 0;
    if (value.type == DW_NUMBER || (value.type == DW_TEXT && !dw_parse_flag(value.text, &flag)))
        return refuse(task, field, "true or false", value);
    *member = flag;
    return DW_OK;
}

static dw_status set_choice(dw_task *task, const dw_field *field, int32_t *member, dw_value value) {
    char list[DW_HINT_SIZE];
    int32_t choice = value.type == DW_TEXT ? dw_find_word(value.text, field->choices) : DW_NONE;
    if (choice == DW_NONE) return refuse(task, field, dw_list_words(field->choices, list), value);
    *member = choice;
    return DW_OK;
}

dw_status dw_set_field(dw_task *task, dw_network *net, const dw_field *field, void *record, dw_value value) {
    void *member = (char *)record + field->offset;
    if (field->kind == DW_FIELD_CHOICE) return set_choice(task, field, member, value);
    if (dw_field_type(field) == DW_TEXT && value.type != DW_TEXT && value.type != DW_NOTHING)
        return refuse(task, field, "a string", value);
    switch (field->kind) {
    case DW_FIELD_FLAG: return set_flag(task, field, member, value);
    case DW_FIELD_TEXT: return dw_store_text(net, value.text, member);
    case DW_FIELD_PATTERN: return to_reference(task, &net->pattern_ids, field, value, member);
    case DW_FIELD_CURVE: return set_curve(task, net, field, record, value);
    case DW_FIELD_DEMAND:
    case DW_FIELD_DEMAND_PATTERN: return set_demand(task, net, field, member, value);
    default: return to_number(task, field, value, member);
    }
}
