#include "table/csv.h"

#include "base/limits.h"
#include "base/number.h"
#include "base/text.h"
#include "base/words.h"

/* A spreadsheet that expects another separator ignores our quotes, and starts a new cell after any of these.
 */
#define CELL_BREAKS ";\t\r\n"

/* The length of the blank at `at`, or 0. Text pasted from web pages brings no-break spaces. */
static inline size_t blank_length(const dw_csv_reader *reader, const char *at) {
    if (at >= reader->end || *at == reader->separator) return 0;
    if (*at == ' ' || *at == '\t' || *at == '\r') return 1;
    return reader->end - at >= 2 && dw_is_no_break_space(at) ? 2 : 0;
}

/* Where the text from the reader's place to `end` stops, without its last blanks. */
static const char *without_blanks(const dw_csv_reader *reader, const char *end) {
    for (;;) {
        if (end > reader->at && blank_length(reader, end - 1) == 1)
            end--;
        else if (end - reader->at >= 2 && dw_is_no_break_space(end - 2))
            end -= 2;
        else
            return end;
    }
}

/* Apostrophes before a formula count too, so that adding one can always be undone. */
static bool needs_guard(const char *text) {
    static const char *const signs[] = {"=",      "+",      "-",      "@",      "\t", "\r",
                                        "\uff1d", "\uff0b", "\uff0d", "\uff20", NULL};
    double number;
    return dw_find_stem(text + strspn(text, "' \""), signs) != DW_NONE && !dw_parse_number(text, &number);
}

static void drop_guards(dw_buffer *cell) {
    char *to = cell->bytes;
    bool starts = true;
    for (const char *at = dw_buffer_text(cell); *at; at++) {
        if (starts && *at == '\'' && needs_guard(at + 1)) at++;
        starts = strchr(CELL_BREAKS, *at);
        *to++ = *at;
    }
    cell->length = (size_t)(to - cell->bytes);
}

/* A code fence, or a comment that has no separator and so cannot be a row. */
static bool is_remark(const char *at, const char *end, char separator) {
    if (end - at < 3 || (memcmp(at, "```", 3) != 0 && memcmp(at, "# ", 2) != 0)) return false;
    return !memchr(at, separator, (size_t)(end - at));
}

void dw_csv_skip_remarks(dw_csv_reader *reader) {
    while (reader->at < reader->end && (*reader->at == '`' || *reader->at == '#')) {
        const char *stop = memchr(reader->at, '\n', (size_t)(reader->end - reader->at));
        if (!stop) stop = reader->end;
        if (!is_remark(reader->at, stop, reader->separator)) return;
        reader->at = stop + (stop < reader->end);
        reader->line++;
    }
}

bool dw_is_gap(const char *word) {
    static const char *const gaps[] = {"",     "NAN", "-NAN", "NA",     "N/A",    "#N/A", "NULL",
                                       "NONE", "-",   "--",   "\u2013", "\u2014", NULL};
    return dw_find_word(word, gaps) != DW_NONE;
}

static bool starts_row(const char *at) { return (at[-1] == '\n') & (*at != '\n') & (*at != '\r'); }

const char *dw_csv_pass_rows(const char *at, const char *end, int64_t *most) {
    enum { BLOCK = 64 }; /* loops of a fixed length become vector instructions */
    int64_t left = *most;
    for (; end - at >= BLOCK && left >= BLOCK; at += BLOCK) {
        unsigned char in_block = 0;
        for (int i = 0; i < BLOCK; i++) in_block += starts_row(at + i);
        left -= in_block;
    }
    while (at < end && (left -= starts_row(at)) >= 0) at++;
    *most = left;
    return at;
}

static bool is_wide(int64_t columns) { return columns > DW_MOST_CELLS / DW_MOST_ROWS; }

int64_t dw_csv_most_rows(int64_t columns) {
    return is_wide(columns) ? DW_MOST_CELLS / columns : DW_MOST_ROWS;
}

dw_status dw_csv_refuse_rows(dw_task *task, const char *path, int64_t line, int64_t columns) {
    bool wide = is_wide(columns);
    return DW_FAIL_AT(task, path, line, "the file has more than the limit of %d million %s",
                      (wide ? DW_MOST_CELLS : DW_MOST_ROWS) / 1000000, wide ? "cells" : "rows");
}

dw_status dw_csv_check_size(dw_task *task, const dw_csv_reader *reader, int64_t columns) {
    size_t length = (size_t)(reader->end - reader->at);
    DW_TRY(dw_check_lines(task, reader->path, reader->at, length));
    int64_t most = dw_csv_most_rows(columns);
    if (length <= (size_t)most) return DW_OK;
    most -= *reader->at != '\n' && *reader->at != '\r';
    const char *excess = dw_csv_pass_rows(reader->at + 1, reader->end, &most);
    if (excess == reader->end) return DW_OK;
    return dw_csv_refuse_rows(task, reader->path, 1 + dw_count_lines(reader->at, excess), columns);
}

static dw_status read_quoted(dw_task *task, dw_csv_reader *reader, dw_buffer *cell) {
    int64_t line = reader->line;
    for (const char *at = reader->at + 1; at < reader->end; at++) {
        if (*at == '"' && (++at == reader->end || *at != '"')) {
            reader->at = at;
            return DW_OK;
        }
        reader->line += *at == '\n';
        dw_put_char(cell, *at);
    }
    int shown = (int)strcspn(reader->at, "\r\n");
    return DW_FAIL_AT(task, reader->path, line, "the quote in '%.*s' is never closed",
                      shown < 40 ? shown : 40, reader->at);
}

dw_status dw_csv_next(dw_task *task, dw_csv_reader *reader, dw_buffer *cell, bool *last) {
    cell->length = 0;
    for (size_t blank; (blank = blank_length(reader, reader->at));) reader->at += blank;
    bool quoted = reader->at < reader->end && *reader->at == '"';
    if (quoted) DW_TRY(read_quoted(task, reader, cell));
    const char *at = reader->at;
    while (at < reader->end && *at != reader->separator && *at != '\n') at++;
    const char *text_end = without_blanks(reader, at);
    dw_put_bytes(cell, reader->at, (size_t)(text_end - reader->at));
    *last = at == reader->end || *at == '\n';
    reader->line += *last;
    reader->at = at + (at < reader->end);
    if (cell->length > 0 && (quoted || *cell->bytes == '\'')) drop_guards(cell);
    return dw_buffer_status(cell);
}

void dw_put_csv_text(dw_buffer *out, const char *text) {
    size_t length = strlen(text);
    bool padded = length > 0 && (strchr(" \xc2", text[0]) || strchr(" \xa0", text[length - 1]));
    bool quoted = padded || text[strcspn(text, ",|\"" CELL_BREAKS)] || is_remark(text, text + length, '\0');
    if (quoted) dw_put_char(out, '"');
    for (const char *at = text; *at; at++) {
        if ((at == text || (quoted && strchr(CELL_BREAKS, at[-1]))) && needs_guard(at))
            dw_put_char(out, '\'');
        if (*at == '"') dw_put_char(out, '"');
        dw_put_char(out, *at);
    }
    if (quoted) dw_put_char(out, '"');
}
