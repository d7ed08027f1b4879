#include "frame/read.h"

#include "base/words.h"

#include <math.h>

enum { EXACT_DIGITS = 15 };

typedef struct {
    dw_csv_reader reader;
    dw_read_column *columns;
    int32_t count;
    dw_buffer cell;
    bool again; /* a column's earlier cells were misread, so another pass is needed */
} reading;

static void free_reading(reading *r) { dw_buffer_free(&r->cell); }

void dw_read_column_free(dw_read_column *column) {
    dw_free(column->values.at);
    dw_names_free(&column->words);
}

static bool read_number(dw_read_column *column, const char *word, int64_t line, double *value) {
    static const char *const infinities[] = {"INF", "-INF", "INFINITY", "-INFINITY", NULL};
    size_t digits = strspn(word, "0123456789");
    if (!word[digits] && digits > 1 && (*word == '0' || digits > EXACT_DIGITS)) return false;
    if (dw_parse_written_number(&column->style, word, line, value)) {
        column->numbers = true;
        column->fractions = column->fractions || strpbrk(word, ".,eE") || fabs(*value) > 0x1p53;
        return true;
    }
    *value = NAN;
    if (dw_find_word(word, infinities) == DW_NONE) return dw_is_gap(word);
    *value = *word == '-' ? -INFINITY : INFINITY;
    column->numbers = column->fractions = true;
    return true;
}

static dw_status store(reading *r, dw_read_column *column, const char *word, int64_t line) {
    double value = NAN;
    if (*word && !column->is_text && !read_number(column, word, line, &value)) {
        column->is_text = true;
        r->again = r->again || column->values.count > 0;
    }
    if (*word && column->is_text) {
        int32_t place;
        DW_TRY(dw_names_add(&column->words, word, &place));
        value = place + 1;
    }
    return DW_PUSH(column->values, value);
}

/* `filled` says whether any cell has text, and `cells` how many the line has. */
static dw_status read_row(dw_task *task, reading *r, bool keep, bool *filled, int32_t *cells) {
    int64_t line = r->reader.line;
    for (bool last = false; !last; ++*cells) {
        DW_TRY(dw_csv_next(task, &r->reader, &r->cell, &last));
        const char *word = dw_buffer_text(&r->cell);
        *filled = *filled || *word;
        if (!keep || (last && *cells == 0 && !*word)) continue;
        if (*cells < r->count)
            DW_TRY(store(r, r->columns + *cells, word, line));
        else if (*word)
            return DW_FAIL_AT(task, r->reader.path, line, "'%.80s' lies beyond the last column", word);
    }
    return DW_OK;
}

static dw_status read_rows(dw_task *task, reading *r, dw_row_span *span) {
    int32_t rows = 0, kept = 0, skipped = span->skipped;
    while (r->reader.at < r->reader.end && rows < span->most) {
        dw_csv_skip_remarks(&r->reader);
        int64_t line = r->reader.line;
        bool filled = false;
        int32_t cells = 0;
        DW_TRY(read_row(task, r, skipped == 0, &filled, &cells));
        if (skipped > 0 || (cells == 1 && !filled)) {
            skipped -= filled;
            continue;
        }
        for (; cells < r->count; cells++) DW_TRY(store(r, r->columns + cells, "", 0));
        DW_TRY(dw_tick(task, "reading rows", rows++, 0));
        if (filled) kept = rows, span->line = line;
    }
    for (int32_t k = 0; k < r->count; k++) r->columns[k].values.count = kept;
    return DW_OK;
}

dw_status dw_read_columns(dw_task *task, dw_csv_reader reader, dw_row_span *span, dw_read_column *columns,
                          int32_t count) {
    DW_CLEANUP(free_reading) reading r = {.columns = columns, .count = count, .again = true};
    while (r.again) {
        r.reader = reader;
        r.again = false;
        for (int32_t k = 0; k < count; k++) columns[k].values.count = 0;
        DW_TRY(read_rows(task, &r, span));
        for (dw_read_column *column = columns; column < columns + count; column++) {
            if (column->is_text) continue;
            column->is_text = !column->numbers; /* a column of "none" says just that */
            if (column->is_text || dw_settle_number_style(&column->style)) r.again = true;
        }
    }
    for (int32_t k = 0; k < count; k++) {
        if (columns[k].is_text) continue;
        DW_TRY(dw_check_number_style(task, &columns[k].style, reader.path));
        if (reader.separator == ';') dw_warn_of_points(task, &columns[k].style, reader.path);
    }
    return DW_OK;
}
