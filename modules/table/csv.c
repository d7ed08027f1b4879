#include "table/csv.h"

#include "base/number.h"

/* The length of the blank at `at`, or 0. Text pasted from web pages brings no-break spaces. */
static size_t blank_length(const dw_csv_reader *reader, const char *at) {
    if (at >= reader->end || *at == reader->separator) return 0;
    if (*at == ' ' || *at == '\t' || *at == '\r') return 1;
    return reader->end - at >= 2 && memcmp(at, "\xc2\xa0", 2) == 0 ? 2 : 0;
}

/* Apostrophes before a formula count too, so that adding one can always be undone. */
static bool needs_guard(const char *text) {
    const char *first = text + strspn(text, "'");
    double number;
    return *first && strchr("=+-@\t\r", *first) && !dw_parse_number(text, &number);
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
    if (reader->at < reader->end && *reader->at == '"') DW_TRY(read_quoted(task, reader, cell));
    const char *at = reader->at, *text_end = at;
    while (at < reader->end && *at != reader->separator && *at != '\n') {
        size_t blank = blank_length(reader, at);
        at += blank ? blank : 1;
        if (!blank) text_end = at;
    }
    dw_put_bytes(cell, reader->at, (size_t)(text_end - reader->at));
    *last = at == reader->end || *at == '\n';
    reader->line += *last;
    reader->at = at + (at < reader->end);
    const char *text = dw_buffer_text(cell);
    if (*text == '\'' && needs_guard(text + 1)) memmove(cell->bytes, text + 1, --cell->length);
    return dw_buffer_status(cell);
}

void dw_put_csv_text(dw_buffer *out, const char *text) {
    size_t length = strlen(text);
    bool padded = length > 0 && (strchr(" \xc2", text[0]) || strchr(" \xa0", text[length - 1]));
    bool quoted = padded || text[strcspn(text, ",;\"\t\r\n")];
    if (quoted) dw_put_char(out, '"');
    if (needs_guard(text)) dw_put_char(out, '\'');
    for (; *text; text++) {
        if (*text == '"') dw_put_char(out, '"');
        dw_put_char(out, *text);
    }
    if (quoted) dw_put_char(out, '"');
}
