/* [OPTIONS] and [TIMES], read and written from one list. */
#include "base/words.h"
#include "network/inp/reader.h"
#include "network/inp/writer.h"

typedef struct {
    const char *words; /* as they are written */
    const char *stem, *second_stem;
    const char *field; /* NULL for a line that is only kept */
    dw_quantity quantity;
    bool recent; /* EPANET 2.0 does not know it, so it is written only when it is not the default */
} option;

/* The first match wins. A second stem of "" stands for any word. */
static const option options[] = {
    {"Units", "UNIT", NULL, "units", DW_PLAIN, false},
    {"Pressure Exponent", "PRES", "EXP", "pressure_exponent", DW_PLAIN, true},
    {"Pressure", "PRES", NULL, "pressure_units", DW_PLAIN, false},
    {"Headloss", "HEADL", NULL, "headloss", DW_PLAIN, false},
    {"Viscosity", "VISC", NULL, "viscosity", DW_VISCOSITY, false},
    {NULL, "SPEC", "VISC", "viscosity", DW_PLAIN, false},
    {"Specific Gravity", "SPEC", "", "specific_gravity", DW_PLAIN, false},
    {"Trials", "TRIAL", NULL, "trials", DW_PLAIN, false},
    {"Accuracy", "ACCU", NULL, "accuracy", DW_PLAIN, false},
    {"HeadError", "HEADERR", NULL, "head_error", DW_LENGTH, true},
    {"FlowChange", "FLOWCH", NULL, "flow_change", DW_FLOW, true},
    {"CheckFreq", "CHECKF", NULL, "check_frequency", DW_PLAIN, false},
    {"MaxCheck", "MAXCH", NULL, "max_check", DW_PLAIN, false},
    {"DampLimit", "DAMP", NULL, "damp_limit", DW_PLAIN, false},
    {"Unbalanced", "UNBA", NULL, "continue_unbalanced", DW_PLAIN, false},
    {"Pattern", "PATT", NULL, "default_pattern", DW_PLAIN, false},
    {"Demand Model", "DEMAND", "MODEL", "demand_model", DW_PLAIN, true},
    {"Demand Multiplier", "DEMAND", "MULT", "demand_multiplier", DW_PLAIN, false},
    {"Minimum Pressure", "MINI", "", "minimum_pressure", DW_PRESSURE, true},
    {"Required Pressure", "REQ", "", "required_pressure", DW_PRESSURE, true},
    {NULL, "EMIT", "BACK", "emitter_backflow", DW_PLAIN, true},
    {"Emitter Exponent", "EMIT", "", "emitter_exponent", DW_PLAIN, false},
    {"Backflow Allowed", "BACK", "", "emitter_backflow", DW_PLAIN, true},
    {.stem = "QUAL"},
    {.stem = "DIFF"},
    {.stem = "TOLER"},
    {.stem = "MAP"},
    {.stem = "HYDR"},
    {.stem = "SEGM"},
    {.stem = "VERI"},
    {.stem = "HTOL"},
    {.stem = "QTOL"},
    {.stem = "RQTOL"},
    {0}};

static const option times[] = {{"Duration", "DURA", NULL, "duration", DW_PLAIN, false},
                               {"Hydraulic Timestep", "HYDR", "", "hydraulic_step", DW_PLAIN, false},
                               {"Pattern Timestep", "PATT", "TIME", "pattern_step", DW_PLAIN, false},
                               {"Pattern Start", "PATT", "STAR", "pattern_start", DW_PLAIN, false},
                               {"Report Timestep", "REPO", "TIME", "report_step", DW_PLAIN, false},
                               {"Report Start", "REPO", "STAR", "report_start", DW_PLAIN, false},
                               {"Start ClockTime", "STAR", "", "start_clock", DW_PLAIN, false},
                               {"Rule Timestep", "RULE", "", "rule_step", DW_PLAIN, false},
                               {.stem = "QUAL"},
                               {.stem = "STAT"},
                               {.stem = "MINI"},
                               {0}};

static const char *const unbalanced[] = {"STOP", "CONT", NULL}, *const answers[] = {"NO", "YES", NULL};

static void *member_of(const dw_options *all, const dw_field *field) { return (char *)all + field->offset; }

static bool is_unbalanced(const dw_field *field) {
    return field->offset == offsetof(dw_options, continue_unbalanced);
}

static dw_status read_choice(dw_inp *in, int32_t at, const dw_field *field, const char *what) {
    int32_t *choice = member_of(&in->net->options, field);
    in->used = at + 1;
    if (choice == &in->net->options.units && dw_same_word(in->words.at[at], "SI"))
        *choice = DW_LPS;
    else if (choice == &in->net->options.pressure_units && dw_has_stem(in->words.at[at], "METRE"))
        *choice = DW_METRES;
    else
        return dw_inp_choice(in, at, what, field->choices, choice);
    return DW_OK;
}

/* Exporters write 0 for an option that was never set. */
static dw_status read_number(dw_inp *in, int32_t at, const dw_field *field, const char *what) {
    double value;
    if (field->range == DW_POSITIVE &&
        dw_parse_written_number(&in->style, in->words.at[at], in->line, &value) && value == 0)
        return dw_inp_skip_line(in, "the value 0 of the option", 0);
    return dw_inp_number(in, at, what, field->range, DW_PLAIN, member_of(&in->net->options, field));
}

/* Numbers stay in the file's units until dw_inp_finish_options. */
static dw_status read_value(dw_inp *in, int32_t at, const dw_field *field, const char *what) {
    dw_options *all = &in->net->options;
    void *member = member_of(all, field);
    if (field->kind == DW_FIELD_TIME) {
        while (at < in->words.count - 1 && strspn(in->words.at[at], "+-.0123456789") == 0)
            at++; /* "Clock Time" */
        return dw_inp_time(in, at, what, member);
    }
    if (field->kind == DW_FIELD_TEXT) {
        in->used = at + 1;
        in->default_pattern_line = in->line;
        return dw_store_text(in->net, in->words.at[at], member);
    }
    if (field->kind == DW_FIELD_CHOICE) return read_choice(in, at, field, what);
    if (field->kind != DW_FIELD_FLAG) return read_number(in, at, field, what);
    if (!is_unbalanced(field)) return dw_inp_choice(in, at, what, answers, member);
    DW_TRY(dw_inp_choice(in, at, what, unbalanced, member));
    return dw_inp_optional_number(in, at + 1, "number of extra trials", DW_NOT_NEGATIVE, DW_PLAIN,
                                  &all->extra_trials);
}

static dw_status skip_option(dw_inp *in, const option *list) {
    for (; list->stem; list++) {
        char first[16] = "";
        if (list->words) memcpy(first, list->words, strcspn(list->words, " "));
        if (strlen(first) > 4 && dw_word_distance(in->words.at[0], first) == 1)
            return DW_INP_FAIL(in, "unknown option '%s' (did you mean '%s'?)", in->words.at[0], first);
    }
    return dw_inp_skip_line(in, "the unknown option", 0);
}

static dw_status read_option(dw_inp *in, const option *list) {
    const char *second = in->words.count > 1 ? in->words.at[1] : "";
    for (const option *known = list; known->stem; known++) {
        if (!dw_has_stem(in->words.at[0], known->stem) ||
            (known->second_stem && !dw_has_stem(second, known->second_stem)))
            continue;
        if (!known->field) return dw_inp_keep(in);
        int32_t at = known->second_stem && strspn(second, "+-.0123456789") == 0 ? 2 : 1;
        const dw_field *field = dw_find_field(dw_option_fields, known->field, 0);
        in->at = (dw_anchor){DW_OWN_ITEMS, (int32_t)(known - list), 0};
        if (at < in->words.count)
            return read_value(in, at, field, known->words ? known->words : known->field);
        return field->kind == DW_FIELD_TEXT ? DW_OK : dw_inp_skip_line(in, "the option without a value", 0);
    }
    return skip_option(in, list);
}

dw_status dw_inp_option(dw_inp *in) { return read_option(in, options); }

dw_status dw_inp_time_option(dw_inp *in) { return read_option(in, times); }

dw_status dw_inp_finish_options(dw_inp *in) {
    dw_options *all = &in->net->options;
    in->units = dw_file_units(all);
    for (const option *known = options; known->stem; known++) {
        if (known->quantity == DW_PLAIN || known->quantity == DW_VISCOSITY) continue;
        double *value = member_of(all, dw_find_field(dw_option_fields, known->field, 0));
        *value = dw_to_si(&in->units, known->quantity, *value);
    }
    double given = all->viscosity; /* relative to water, or if small in length² per second */
    if (given > 1e-3)
        all->viscosity = dw_to_si(&in->units, DW_VISCOSITY, given);
    else
        all->viscosity = dw_to_si(&in->units, DW_LENGTH, dw_to_si(&in->units, DW_LENGTH, given));
    return DW_OK;
}

static void put_value(dw_inp_writer *w, const option *known, const dw_field *field, dw_value value) {
    if (is_unbalanced(field)) {
        dw_inp_put_word(w, value.number != 0 ? "CONTINUE" : "STOP");
        if (value.number != 0) dw_inp_put_number(w, DW_PLAIN, w->net->options.extra_trials);
    } else if (field->kind == DW_FIELD_TIME) {
        dw_inp_put_time(w, value.number);
    } else if (value.type == DW_NUMBER) {
        dw_inp_put_number(w, known->quantity, value.number);
    } else {
        dw_inp_put_id(w, value.type == DW_FLAG ? answers[value.number != 0] : value.text);
    }
}

static void put_list(dw_inp_writer *w, int32_t section, const option *first) {
    dw_network blank = {0};
    dw_network_init(&blank);
    dw_inp_put_section(w, section, NULL);
    for (const option *list = first; list->stem; list++) {
        if (!list->words) continue;
        const dw_field *field = dw_find_field(dw_option_fields, list->field, 0);
        dw_value value = dw_get_field(w->net, field, &w->net->options),
                 usual = dw_get_field(&blank, field, &blank.options);
        if (value.type == DW_NOTHING ||
            (list->recent && value.number == usual.number && value.text == usual.text))
            continue;
        dw_inp_start_line(w, DW_OWN_ITEMS, (int32_t)(list - first), 0);
        dw_inp_put_word(w, list->words);
        put_value(w, list, field, value);
        dw_inp_end_line(w, NULL);
    }
    dw_inp_put_kept(w);
    dw_inp_end_section(w);
}

void dw_inp_put_options(dw_inp_writer *w) {
    put_list(w, DW_IN_OPTIONS, options);
    put_list(w, DW_IN_TIMES, times);
}
