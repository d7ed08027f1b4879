/* The parts of the .inp writer. They append without checking; the first fault is kept in `status`. */
#ifndef DW_NETWORK_INP_WRITER_H
#define DW_NETWORK_INP_WRITER_H

#include "network/units.h"

/* Set the first four members, and zero the rest. */
typedef struct {
    dw_task *task;
    const dw_network *net;
    dw_buffer *out;
    dw_units units;

    dw_status status;
    const char *section, *columns; /* the header is written with the section's first line */
    bool in_line, quoted;
    bool prose; /* words are one blank apart, not in columns */
    size_t word_start;
    int64_t lines;
} dw_inp_writer;

#define DW_INP_REFUSE(w, ...)                                                                                \
    ((w)->status = (w)->status != DW_OK ? (w)->status : DW_FAIL((w)->task, DW_EARGUMENT, __VA_ARGS__))

/* Begin a section, whose column names may be NULL. It is left out unless it gets a line. */
void dw_inp_put_section(dw_inp_writer *w, const char *name, const char *columns);

/* Each appends one word to the line. An ID is quoted where it has to be. */
void dw_inp_put_word(dw_inp_writer *w, const char *word);
void dw_inp_put_id(dw_inp_writer *w, const char *id);
void dw_inp_put_number(dw_inp_writer *w, dw_quantity quantity, double value);
void dw_inp_put_time(dw_inp_writer *w, double seconds);
void dw_inp_put_keyword(dw_inp_writer *w, const char *word); /* in capitals */

/* End the line, with a comment unless that is NULL. */
void dw_inp_end_line(dw_inp_writer *w, const char *comment);

void dw_inp_put_options(dw_inp_writer *w);
void dw_inp_put_controls(dw_inp_writer *w);
void dw_inp_put_rules(dw_inp_writer *w);
void dw_inp_put_attributes(dw_inp_writer *w);

/* The kept lines of the current section, or the sections that have only kept lines. */
void dw_inp_put_kept(dw_inp_writer *w, const char *section);
void dw_inp_put_kept_sections(dw_inp_writer *w);

/* All that is not a field of one node or link, as GraphML carries it. */
dw_status dw_write_inp_remainder(dw_task *task, const dw_network *net, dw_buffer *out);

#endif
