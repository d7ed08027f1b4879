/* The parts of the .inp reader. Sections are found first and then read in stages, so that a line may
 * name what the file defines later. */
#ifndef DW_NETWORK_INP_READER_H
#define DW_NETWORK_INP_READER_H

#include "base/number.h"
#include "network/fields.h"
#include "network/skipped.h"
#include "network/units.h"

typedef enum {
    DW_STAGE_OPTIONS,
    DW_STAGE_TABLES,
    DW_STAGE_NODES,
    DW_STAGE_LINKS,
    DW_STAGE_DETAILS
} dw_inp_stage;

typedef struct dw_inp dw_inp;
typedef dw_status dw_inp_line_fn(dw_inp *in);

typedef struct {
    const char *name;
    dw_inp_stage stage;
    dw_inp_line_fn *read;
    const char *noun; /* of what a line's first word names, for messages */
} dw_inp_section;

typedef struct {
    const dw_inp_section *section; /* NULL if unknown */
    const char *name;
    char *start, *end;
    int64_t line; /* of `start` */
} dw_inp_block;

typedef DW_VECTOR(char *) dw_words;

/* Set the first three members, and zero the rest. */
struct dw_inp {
    dw_task *task;
    const char *path;
    dw_network *net;

    DW_VECTOR(dw_inp_block) blocks;
    dw_units units;
    dw_number_style style;
    dw_skipped skipped;

    const dw_inp_section *section;
    int64_t line, lines_read, lines;
    dw_words words;
    char *comment;       /* of this line, or NULL */
    const char *heading; /* the last line that was a comment alone */

    dw_buffer title, joined;
    dw_ints curve_hints;  /* the kind that the file claims for each curve */
    bool *demands_listed; /* for each node: has [DEMANDS] named it yet? */
    int rule_part;
    int64_t rule_line;
    bool warned_of_defaults;
};

void dw_inp_free(dw_inp *in);

/* Find the sections of `text`, whose first line has the number `line`. */
dw_status dw_inp_open(dw_inp *in, char *text, int64_t line);

/* Read the options, patterns and curves; then the elements; then all that refers to elements. */
dw_status dw_inp_read_tables(dw_inp *in);
dw_status dw_inp_read_elements(dw_inp *in);
dw_status dw_inp_read_details(dw_inp *in);

/* Cut a line into words, in place. `comment` gets the text after a semicolon, or NULL. */
dw_status dw_inp_split(char *line, dw_words *words, char **comment);

/* Fail at the current line with the task's message if `status` is DW_EARGUMENT. */
dw_status dw_inp_blame(dw_inp *in, dw_status status);
#define DW_INP_FAIL(in, ...) (dw_inp_blame(in, DW_FAIL((in)->task, DW_EARGUMENT, __VA_ARGS__)), DW_EFILE)

/* Each of these reads word number `at` of the line, and fails if it is missing or wrong. */
dw_status dw_inp_need(dw_inp *in, int32_t at, const char *what);
dw_status dw_inp_number(dw_inp *in, int32_t at, const char *what, dw_range range, dw_quantity quantity,
                        double *value);
dw_status dw_inp_time(dw_inp *in, int32_t at, const char *what, double *seconds);
dw_status dw_inp_choice(dw_inp *in, int32_t at, const char *what, const char *const *stems, int32_t *choice);
dw_status dw_inp_id(dw_inp *in, int32_t at, const dw_names *ids, const char *noun, int32_t *index);

/* As dw_inp_number and dw_inp_id, but a missing word leaves the result as it is. */
dw_status dw_inp_optional_number(dw_inp *in, int32_t at, const char *what, dw_range range,
                                 dw_quantity quantity, double *value);
dw_status dw_inp_optional_id(dw_inp *in, int32_t at, const dw_names *ids, const char *noun, int32_t *index);

/* Make `*curve` a curve of `kind`: the same one, or a copy if it already serves another purpose. */
dw_status dw_inp_use_curve(dw_inp *in, int32_t *curve, int32_t kind);

/* A status word or a setting for `action->link`. */
dw_status dw_inp_action(dw_inp *in, int32_t at, dw_action *action);

dw_inp_line_fn dw_inp_option, dw_inp_time_option, dw_inp_pattern, dw_inp_curve, dw_inp_junction, dw_inp_tank,
    dw_inp_pipe, dw_inp_pump, dw_inp_valve, dw_inp_demand, dw_inp_status, dw_inp_emitter, dw_inp_leakage,
    dw_inp_control, dw_inp_rule, dw_inp_coordinates, dw_inp_vertex, dw_inp_label, dw_inp_backdrop, dw_inp_tag,
    dw_inp_energy, dw_inp_keep, dw_inp_attribute;

/* What is left to do once all options, curves or rules are read. */
dw_inp_line_fn dw_inp_finish_options, dw_inp_finish_curves, dw_inp_finish_rule;

#endif
