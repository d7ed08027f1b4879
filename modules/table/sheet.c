/* One sheet of a workbook as CSV text. */
#include "base/limits.h"
#include "base/number.h"
#include "table/csv.h"
#include "table/workbook.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

enum { DAY = 86400, DAYS_TO_1970 = 25569, DAYS_TO_1904 = 1462, LAST_DAY = 2958465 };
enum { LONGEST_TIME = 10000 /* days; a larger number is a date, whatever its format shows */ };
enum { MOST_COLUMNS = 16384, LONGEST_CELL = 1 << 17, WORD_SIZE = 16 };

typedef struct {
    dw_task *task;
    const dw_workbook *book;
    dw_xml_listener listener;
    dw_buffer *out, cell;
    int64_t rows_left, row, line, cells;
    int32_t column, commas; /* the cell's, from 0, and those on its line so far */
    char type[WORD_SIZE];
    dw_cell_format format;
    bool in_value, in_sounds, row_has_cells;
} writing;

static bool is_named(const char *name, const char *wanted) {
    return *name == *wanted && strcmp(name, wanted) == 0;
}

static dw_status refuse(const writing *w, const char *cause) {
    return DW_FAIL_AT(w->task, w->book->archive.path.bytes, w->row, "%s", cause);
}

static dw_status start_row(writing *w, dw_xml_attributes attributes) {
    char word[WORD_SIZE];
    int64_t number = strtoll(dw_xml_attribute(attributes, "r", word, sizeof word), NULL, 10);
    w->row = number > w->row ? number : w->row + 1;
    w->column = -1;
    w->row_has_cells = false;
    return w->row <= DW_MOST_ROWS ? DW_OK
                                  : dw_csv_refuse_rows(w->task, w->book->archive.path.bytes, w->row, 1);
}

static dw_status start_cell(writing *w, dw_xml_attributes attributes) {
    char word[WORD_SIZE];
    int32_t place = 0;
    dw_xml_attribute(attributes, "r", word, sizeof word);
    for (const char *at = word; *at >= 'A' && *at <= 'Z' && place <= MOST_COLUMNS; at++)
        place = 26 * place + (*at - 'A' + 1);
    if (place > 0 && place <= w->column + 1)
        return refuse(w, "the workbook is damaged: its cells are out of order");
    w->column = place > 0 ? place - 1 : w->column + 1;
    if (w->column >= MOST_COLUMNS)
        return refuse(w, "the workbook is damaged: a cell lies beyond the last column");
    long style = strtol(dw_xml_attribute(attributes, "s", word, sizeof word), NULL, 10);
    w->format = style >= 0 && style < w->book->formats.count ? w->book->formats.at[style] : DW_CELL_NUMBER;
    dw_xml_attribute(attributes, "t", w->type, sizeof w->type);
    w->cell.length = 0;
    return DW_OK;
}

static dw_status on_start(void *user, const char *name, dw_xml_attributes attributes) {
    writing *w = user;
    w->in_sounds |= is_named(name, "rPh");
    w->in_value = is_named(name, "v") || (is_named(name, "t") && !w->in_sounds);
    if (is_named(name, "c")) return start_cell(w, attributes);
    return is_named(name, "row") ? start_row(w, attributes) : DW_OK;
}

static dw_status on_text(void *user, const char *text, size_t length) {
    writing *w = user;
    if (w->in_value) dw_put_bytes(&w->cell, text, length);
    return w->cell.length <= LONGEST_CELL ? dw_buffer_status(&w->cell)
                                          : refuse(w, "a cell is longer than a workbook allows");
}

/* Line breaks become spaces, so that each row keeps its line. Excel spells a CR as _x000D_. */
static void put_text(dw_buffer *out, const char *text) {
    dw_put_char(out, '"');
    for (const char *at = text + strspn(text, " \r\n"); *at; at++) {
        bool last = strchr(" \r\n", *at) && at[strspn(at, " \r\n")] == '\0';
        if (last) break;
        if (strncmp(at, "_x000D_", 7) == 0) {
            at += 6;
            continue;
        }
        if (*at == '"') dw_put_char(out, '"');
        dw_put_char(out, *at == '\n' || *at == '\r' ? ' ' : *at);
        while (strchr(" \r\n", *at) && at[1] && strchr(" \r\n", at[1])) at++;
    }
    dw_put_char(out, '"');
}

static void put_date(const writing *w, double days) {
    if (days < 1 || (w->format == DW_CELL_TIME && days < LONGEST_TIME)) {
        long long seconds = llround(days * DAY);
        dw_put_format(w->out, "%02lld:%02lld:%02lld", seconds / 3600, seconds / 60 % 60, seconds % 60);
        return;
    }
    time_t seconds = llround((days + (w->book->from_1904 ? DAYS_TO_1904 : 0) - DAYS_TO_1970) * DAY);
    struct tm parts;
    char text[32];
    gmtime_r(&seconds, &parts);
    dw_put_bytes(w->out, text,
                 strftime(text, sizeof text, seconds % DAY ? "%Y-%m-%d %H:%M:%S" : "%Y-%m-%d", &parts));
}

/* With three decimals, the point of a number could be taken for one that groups thousands. */
static void put_number(const writing *w, double number) {
    char text[DW_NUMBER_SIZE];
    const char *point = strchr(dw_format_number(number, text), '.');
    dw_put(w->out, text);
    if (point && strlen(point) == 4) dw_put_char(w->out, '0');
}

static dw_status put_cell(writing *w, const char *text) {
    const dw_workbook *book = w->book;
    double number;
    if (is_named(w->type, "s")) {
        long index = strtol(text, NULL, 10);
        if (index < 0 || index >= book->string_starts.count)
            return refuse(w, "the workbook is damaged: a cell's text is missing");
        put_text(w->out, book->strings.bytes + book->string_starts.at[index]);
    } else if (is_named(w->type, "b")) {
        dw_put(w->out, *text == '0' ? "FALSE" : "TRUE");
    } else if ((*w->type && !is_named(w->type, "n")) || !dw_parse_number(text, &number)) {
        put_text(w->out, text);
    } else if (w->format != DW_CELL_NUMBER && number >= 0 && number <= LAST_DAY) {
        put_date(w, number);
    } else {
        put_number(w, number);
    }
    return dw_buffer_status(w->out);
}

static dw_status end_cell(writing *w) {
    if (w->cell.length == 0) return DW_OK;
    for (; w->line < w->row; w->line++, w->commas = 0) dw_put_char(w->out, '\n');
    for (; w->commas < w->column; w->commas++, w->cells++) dw_put_char(w->out, ',');
    w->row_has_cells = true;
    if (w->cells > DW_MOST_CELLS)
        return dw_csv_refuse_rows(w->task, w->book->archive.path.bytes, w->row, MOST_COLUMNS);
    if (w->out->length > DW_LARGEST_FILE)
        return refuse(w, "the sheet's text is larger than the limit on a file");
    DW_TRY(put_cell(w, dw_buffer_text(&w->cell)));
    w->cell.length = 0;
    return DW_OK;
}

static dw_status on_end(void *user, const char *name) {
    writing *w = user;
    w->in_value = false;
    if (is_named(name, "c")) return end_cell(w);
    if (is_named(name, "rPh")) w->in_sounds = false;
    if (is_named(name, "row") && w->row_has_cells) w->listener.satisfied = --w->rows_left <= 0;
    return DW_OK;
}

static void release(writing *w) { dw_buffer_free(&w->cell); }

dw_status dw_sheet_text(dw_task *task, dw_workbook *book, int32_t sheet, int64_t most, dw_buffer *out) {
    DW_CLEANUP(release)
    writing w = {.task = task, .book = book, .out = out, .rows_left = most, .line = 1, .column = -1};
    w.listener = (dw_xml_listener){.start = on_start, .end = on_end, .text = on_text, .user = &w};
    const char *part = dw_name(&book->words, book->sheets.at[sheet].part); /* a chart has none */
    if (part) DW_TRY(dw_archive_parse(task, &book->archive, part, &w.listener));
    dw_put_char(out, '\n');
    return dw_buffer_status(out);
}
