/* The parts of the .inp reader. Sections are found first and then read in stages, so that a line may
 * name what the file defines later. */
#ifndef DW_NETWORK_INP_READER_H
#define DW_NETWORK_INP_READER_H

#include "base/number.h"
#include "network/fields.h"
#include "network/inp/sections.h"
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
    int32_t id;
    dw_inp_stage stage;
    dw_inp_line_fn *read;
    const char *noun; /* of what a line's first word names, for messages */
} dw_inp_section;

typedef struct {
    const dw_inp_section *section; /* NULL if unknown */
    const char *name;
    char *start, *end;
    int64_t line; /* of `start`, which is the rest of the header's line */
    bool headless;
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
    int32_t used;        /* the number of words that have been read */
    dw_anchor at;        /* of this line; DW_SECTION_END until the line says what it defines */
    char *comment;       /* of this line, or NULL once something has taken it */
    const char *heading; /* the last line that was a comment alone */

    int32_t waiting;         /* the first remark that waits for the line below it */
    bool begun[DW_SECTIONS]; /* has the section had a line? */

    dw_buffer title, joined;
    dw_ints curve_hints;  /* the kind that the file claims for each curve */
    bool *demands_listed; /* for each node: has [DEMANDS] named it yet? */
    int32_t title_lines, rule_part, rule_clauses;
    int64_t rule_line;
    int64_t default_pattern_line;
    double wall_order;
    bool warned_of_defaults, warned_of_zero, warned_of_clock;
};

void dw_inp_free(dw_inp *in);

/* Find the sections of `text`, whose first line has the number `line`. */
dw_status dw_inp_open(dw_inp *in, char *text, int64_t line);

/* Read the options, patterns and curves; then the elements; then all that refers to elements. */
dw_status dw_inp_read_tables(dw_inp *in);
dw_status dw_inp_read_elements(dw_inp *in);
dw_status dw_inp_read_details(dw_inp *in);

/* Read the lines of one block. */
dw_status dw_inp_read_block(dw_inp *in, const dw_inp_block *block);

/* The section with this DW_IN_ number. */
const dw_inp_section *dw_inp_section_of(int32_t id);

/* Cut a line into words, in place. `comment` gets the text after a semicolon, or NULL. */
dw_status dw_inp_split(char *line, dw_words *words, char **comment);

/* Fail at the current line with the task's message if `status` is DW_EARGUMENT. */
dw_status dw_inp_blame(dw_inp *in, dw_status status);
#define DW_INP_FAIL(in, ...) (dw_inp_blame(in, DW_FAIL((in)->task, DW_EARGUMENT, __VA_ARGS__)), DW_EFILE)

/* Add to the message of a failed line the quoted form of an ID that it may have meant to hold. */
void dw_inp_hint_at_quotes(dw_inp *in);

/* Append words `from` to `to` - 1 of the line, quoted where they need it. */
void dw_inp_join(const dw_inp *in, int32_t from, int32_t to, dw_buffer *out);

/* Keep a comment, with its semicolon, for the next line of the section. */
dw_status dw_inp_remark(dw_inp *in, int32_t section, const char *text);

/* Pass over this line and keep it as a comment. Unless `what` is NULL, a warning quotes word `at`. */
dw_status dw_inp_skip_line(dw_inp *in, const char *what, int32_t at);

/* Whether an ID lies in a range such as [STATUS] may give. */
bool dw_inp_in_range(const char *id, const char *low, const char *high);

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

/* A size that a solve needs above 0. Nothing else does, so 0 is read with a warning. */
dw_status dw_inp_size(dw_inp *in, int32_t at, const char *what, dw_quantity quantity, double *value);

/* Make `*curve` a curve of `kind`: the same one, or a copy if it already serves another purpose. */
dw_status dw_inp_use_curve(dw_inp *in, int32_t *curve, int32_t kind);

/* A status word or a setting for `action->link`. */
dw_status dw_inp_action(dw_inp *in, int32_t at, dw_action *action);

dw_inp_line_fn dw_inp_option, dw_inp_time_option, dw_inp_pattern, dw_inp_curve, dw_inp_junction, dw_inp_tank,
    dw_inp_pipe, dw_inp_pump, dw_inp_valve, dw_inp_demand, dw_inp_status, dw_inp_emitter, dw_inp_leakage,
    dw_inp_control, dw_inp_rule, dw_inp_coordinates, dw_inp_vertex, dw_inp_label, dw_inp_backdrop, dw_inp_tag,
    dw_inp_keep, dw_inp_attribute;

/* What is left to do once all options, curves, rules or kept lines are read. */
dw_inp_line_fn dw_inp_finish_options, dw_inp_finish_curves, dw_inp_finish_rule, dw_inp_finish_kept;

#endif
