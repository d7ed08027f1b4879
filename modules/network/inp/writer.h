/* The parts of the .inp writer. They append without checking; the first fault is kept in `status`. */
#ifndef DW_NETWORK_INP_WRITER_H
#define DW_NETWORK_INP_WRITER_H

#include "network/inp/sections.h"
#include "network/units.h"

/* Start with dw_inp_start_writer. */
typedef struct {
    dw_task *task;
    const dw_network *net;
    dw_buffer *out;
    dw_units units;
    bool bare; /* for a script, not a file: no comments, and nothing for EPANET's sake */

    dw_status status;
    int32_t section;
    const char *columns, *mark;
    bool header_due;                  /* it is written with the section's first line */
    int32_t next_remark[DW_SECTIONS]; /* the first that is not written yet */
    const char *above, *beside;       /* the comments of this line */
    bool commented, in_line;
    bool prose; /* words are one blank apart, not in columns */
    size_t line_start, word_start, quoted, longest_line;
    int64_t lines;
} dw_inp_writer;

void dw_inp_start_writer(dw_inp_writer *w, dw_task *task, const dw_network *net, dw_buffer *out);

#define DW_INP_REFUSE(w, ...)                                                                                \
    ((w)->status = (w)->status != DW_OK ? (w)->status : DW_FAIL((w)->task, DW_EARGUMENT, __VA_ARGS__))

/* Begin a section, whose column names may be NULL. It is left out unless it gets a line. */
void dw_inp_put_section(dw_inp_writer *w, int32_t section, const char *columns);

/* Write the comments that the section has left. */
void dw_inp_end_section(dw_inp_writer *w);

/* Say which line comes next, and write the comments above it. */
void dw_inp_start_line(dw_inp_writer *w, int32_t list, int32_t index, int32_t part);

/* Whether a comment waits for that line. */
bool dw_inp_has_remark(const dw_inp_writer *w, dw_anchor at);

/* A line that is only a comment. */
void dw_inp_put_comment(dw_inp_writer *w, const char *text);

/* The text before the first section, or after [END]. */
void dw_inp_put_prose(dw_inp_writer *w, int32_t section);

/* Each appends one word to the line. An ID is quoted where it has to be. */
void dw_inp_put_word(dw_inp_writer *w, const char *word);
void dw_inp_put_words(dw_inp_writer *w, const char *words); /* which may hold quotes */
void dw_inp_put_id(dw_inp_writer *w, const char *id);
void dw_inp_put_number(dw_inp_writer *w, dw_quantity quantity, double value);
void dw_inp_put_time(dw_inp_writer *w, double seconds);
void dw_inp_put_keyword(dw_inp_writer *w, const char *word); /* in capitals */

/* A line with an ID and two numbers. */
void dw_inp_put_pair(dw_inp_writer *w, const char *id, dw_quantity quantity, double first, double second);

/* End the line, with this comment, or if that is NULL with the one that stood there. */
void dw_inp_end_line(dw_inp_writer *w, const char *comment);

void dw_inp_put_options(dw_inp_writer *w);
void dw_inp_put_controls(dw_inp_writer *w);
void dw_inp_put_rules(dw_inp_writer *w);
void dw_inp_put_map(dw_inp_writer *w);
void dw_inp_put_labels_and_backdrop(dw_inp_writer *w);

/* Valves that open into reservoirs, so that EPANET has the leaks too. */
void dw_inp_put_leak_sections(dw_inp_writer *w);

/* The [DOWSER] section: the leaks, and perhaps the attributes. */
void dw_inp_put_own_section(dw_inp_writer *w, bool attributes);

/* Warn of what EPANET will refuse in the file that has been written, or take in another sense. */
dw_status dw_inp_warn_of_epanet(const dw_inp_writer *w);

/* The kept lines of the current section, or the sections that have only kept lines. */
void dw_inp_put_kept(dw_inp_writer *w);
void dw_inp_put_kept_sections(dw_inp_writer *w);

/* All that is not a field of one node or link, as GraphML carries it. */
dw_status dw_write_inp_remainder(dw_task *task, const dw_network *net, dw_buffer *out);

#endif
