/* The words and lines of an .inp file that is being written. */
#include "network/inp/writer.h"

#include "base/text.h"
#include "base/times.h"
#include "base/words.h"

#include <math.h>

enum { COLUMN = 12, LONGEST_COMMENT = 1000 };

void dw_inp_start_writer(dw_inp_writer *w, dw_task *task, const dw_network *net, dw_buffer *out) {
    *w = (dw_inp_writer){.task = task, .net = net, .out = out, .units = dw_file_units(&net->options)};
    for (int32_t section = 0, i = 0; section < DW_SECTIONS; section++) {
        while (i < net->remarks.count && net->remarks.at[i].section < section) i++;
        w->next_remark[section] = i;
    }
}

void dw_inp_put_section(dw_inp_writer *w, int32_t section, const char *columns) {
    w->section = section;
    w->columns = columns;
    w->header_due = true;
    w->prose = false;
}

static void put_blanks(dw_buffer *out, size_t count) {
    if (!dw_buffer_reserve(out, count)) return;
    memset(out->bytes + out->length, ' ', count);
    out->length += count;
}

static void put_header(dw_inp_writer *w) {
    dw_put_format(w->out, "%s[%s]%s%s\n", w->lines > 0 ? "\n" : "", dw_section_names[w->section],
                  w->mark ? " " : "", w->mark ? w->mark : "");
    w->header_due = false;
    if (!w->columns) return;
    for (const char *at = w->columns; *at;) {
        int length = (int)strcspn(at, " ");
        dw_put_format(w->out, "%c%-*.*s", at == w->columns ? ';' : ' ', at[length] ? COLUMN - 1 : 0, length,
                      at);
        at += length + (at[length] != '\0');
    }
    dw_put_char(w->out, '\n');
}

static const dw_remark *next_remark(const dw_inp_writer *w, int32_t section) {
    int32_t index = w->next_remark[section];
    if (w->bare || index >= w->net->remarks.count) return NULL;
    return w->net->remarks.at[index].section == section ? &w->net->remarks.at[index] : NULL;
}

/* EPANET would read the rest of a very long line as data, so it gets lines of its own. */
void dw_inp_put_comment(dw_inp_writer *w, const char *text) {
    if (w->header_due) put_header(w);
    do {
        size_t length = strnlen(text, LONGEST_COMMENT);
        if (text[length] && dw_utf8_prefix(text, length) > 0) length = dw_utf8_prefix(text, length);
        dw_put_format(w->out, "%s%.*s\n", *text == ';' ? "" : ";", (int)length, text);
        text += length;
        w->lines++;
    } while (*text);
}

bool dw_inp_has_remark(const dw_inp_writer *w, dw_anchor at) {
    const dw_remark *remark = next_remark(w, w->section);
    return remark && dw_compare_anchors(remark->at, at) <= 0;
}

void dw_inp_start_line(dw_inp_writer *w, int32_t list, int32_t index, int32_t part) {
    dw_anchor at = {list, index, part};
    w->above = w->beside = NULL;
    w->commented = false;
    for (; dw_inp_has_remark(w, at); w->next_remark[w->section]++) {
        const dw_remark *remark = next_remark(w, w->section);
        const char *text = dw_text(w->net, remark->text);
        if (!text) continue;
        w->commented = dw_compare_anchors(remark->at, at) == 0;
        if (remark->beside && !w->beside && w->commented) {
            w->beside = text;
            continue;
        }
        if (remark->at.list == DW_SECTION_TOP) w->columns = NULL; /* the file has its own heading */
        dw_inp_put_comment(w, text);
        w->above = text;
    }
}

void dw_inp_end_section(dw_inp_writer *w) { dw_inp_start_line(w, DW_SECTION_END + 1, 0, 0); }

void dw_inp_put_prose(dw_inp_writer *w, int32_t section) {
    for (const dw_remark *remark; (remark = next_remark(w, section)); w->next_remark[section]++, w->lines++)
        dw_put_format(w->out, "%s\n", dw_text(w->net, remark->text));
}

static void start_word(dw_inp_writer *w) {
    if (w->header_due) put_header(w);
    if (!w->in_line) w->line_start = w->out->length;
    size_t used = w->out->length - w->word_start;
    if (w->in_line)
        put_blanks(w->out, w->prose || used >= COLUMN ? 1 : COLUMN - used);
    else if (w->section >= DW_IN_OPTIONS)
        dw_put_char(w->out, ' ');
    w->in_line = true;
    w->word_start = w->out->length;
}

void dw_inp_put_word(dw_inp_writer *w, const char *word) {
    start_word(w);
    dw_put(w->out, word);
}

void dw_inp_put_words(dw_inp_writer *w, const char *words) {
    dw_inp_put_word(w, words);
    if (strchr(words, '"') && w->section != DW_IN_BACKDROP) w->quoted += strlen(words);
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
    if (quote) w->quoted += strlen(id) + 2;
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

void dw_inp_put_pair(dw_inp_writer *w, const char *id, dw_quantity quantity, double first, double second) {
    dw_inp_put_id(w, id);
    dw_inp_put_number(w, quantity, first);
    dw_inp_put_number(w, quantity, second);
    dw_inp_end_line(w, NULL);
}

/* EPANET miscounts the length of a quoted word, and reads that much past the semicolon. */
void dw_inp_end_line(dw_inp_writer *w, const char *comment) {
    size_t overrun = w->bare || w->section == DW_IN_DOWSER ? 0 : w->quoted;
    if (!comment) comment = w->beside;
    if (comment || overrun > 0) dw_put(w->out, " ;");
    put_blanks(w->out, overrun);
    for (; comment && *comment; comment++)
        dw_put_char(w->out, *comment == '\n' || *comment == '\r' ? ' ' : *comment);
    dw_put_char(w->out, '\n');
    if (w->section != DW_IN_DOWSER && w->out->length - w->line_start > w->longest_line)
        w->longest_line = w->out->length - w->line_start;
    w->in_line = false;
    w->quoted = 0;
    w->beside = NULL;
    if (w->status == DW_OK) w->status = dw_tick(w->task, "writing", w->lines, 0);
    w->lines++;
}
