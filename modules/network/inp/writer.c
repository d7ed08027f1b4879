/* The words and lines of an .inp file that is being written. */
#include "network/inp/writer.h"

#include "base/text.h"
#include "base/times.h"
#include "base/words.h"

#include <math.h>

enum { COLUMN = 12, QUOTE_PADDING = 64 };

void dw_inp_put_section(dw_inp_writer *w, const char *name, const char *columns) {
    w->section = name;
    w->columns = columns;
    w->prose = false;
}

static void put_blanks(dw_buffer *out, size_t count) {
    if (!dw_buffer_reserve(out, count)) return;
    memset(out->bytes + out->length, ' ', count);
    out->length += count;
}

static void put_header(dw_inp_writer *w) {
    dw_put_format(w->out, "%s[%s]\n", w->lines > 0 ? "\n" : "", w->section);
    w->section = NULL;
    if (!w->columns) return;
    for (const char *at = w->columns; *at;) {
        int length = (int)strcspn(at, " ");
        dw_put_format(w->out, "%c%-*.*s", at == w->columns ? ';' : ' ', at[length] ? COLUMN - 1 : 0, length,
                      at);
        at += length + (at[length] != '\0');
    }
    dw_put_char(w->out, '\n');
}

static void start_word(dw_inp_writer *w) {
    if (w->section) put_header(w);
    size_t used = w->out->length - w->word_start;
    if (w->in_line)
        put_blanks(w->out, w->prose || used >= COLUMN ? 1 : COLUMN - used);
    else if (!w->prose)
        dw_put_char(w->out, ' ');
    w->in_line = true;
    w->word_start = w->out->length;
}

void dw_inp_put_word(dw_inp_writer *w, const char *word) {
    start_word(w);
    dw_put(w->out, word);
}

void dw_inp_put_keyword(dw_inp_writer *w, const char *word) {
    start_word(w);
    for (; *word; word++) dw_put_char(w->out, dw_upper(*word));
}

void dw_inp_put_id(dw_inp_writer *w, const char *id) {
    bool quote = !*id || *id == '[' || *id == '"';
    for (const char *at = id; *at; at++)
        quote |= (unsigned char)*at <= ' ' || (dw_is_no_break_space(at) && (at == id || !at[2]));
    if (strpbrk(id, quote ? ";\r\n\"" : ";"))
        DW_INP_REFUSE(w, "an .inp file cannot hold '%s', for its semicolon, quote or line break", id);
    dw_inp_put_word(w, quote ? "\"" : id);
    if (quote) dw_put_format(w->out, "%s\"", id);
    w->quoted |= quote;
}

void dw_inp_put_number(dw_inp_writer *w, dw_quantity quantity, double value) {
    start_word(w);
    double written = quantity == DW_PLAIN ? value : dw_from_si(&w->units, quantity, value);
    if (isinf(written)) DW_INP_REFUSE(w, "an .inp file cannot hold a number that is too large for its units");
    dw_put_number(w->out, written);
}

void dw_inp_put_time(dw_inp_writer *w, double seconds) {
    start_word(w);
    dw_put_time(w->out, seconds);
}

void dw_inp_end_line(dw_inp_writer *w, const char *comment) {
    if (w->quoted && !w->prose) { /* EPANET miscounts after a quoted word, and reads past the line */
        put_blanks(w->out, QUOTE_PADDING);
        if (!comment) comment = "";
    }
    if (comment) dw_put(w->out, " ;");
    for (; comment && *comment; comment++)
        dw_put_char(w->out, *comment == '\n' || *comment == '\r' ? ' ' : *comment);
    dw_put_char(w->out, '\n');
    w->in_line = w->quoted = false;
    if (w->status == DW_OK) w->status = dw_tick(w->task, "writing", w->lines, 0);
    w->lines++;
}
