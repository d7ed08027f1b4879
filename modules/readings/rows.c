#include "readings/rows.h"

#include "base/number.h"
#include "base/times.h"
#include "base/words.h"
#include "table/dates.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { DAY = 86400, SPREADSHEET_1970 = 25569, WORD_SIZE = 64 };

/* The first date of some kind, for messages. */
typedef struct {
    int64_t line;
    char word[WORD_SIZE];
} witness;

typedef struct {
    dw_task *task;
    dw_csv_reader *reader;
    const dw_series_layout *layout;
    dw_series *series;
    dw_buffer cell, time, clock;
    dw_number_style style;
    witness against[2]; /* each order */
    witness open;       /* a date that reads both ways */
    bool open_undotted;
    char last_day[9];   /* the start of the last date, if it has the shape 24-01-31 */
    witness year_first; /* a date of that shape that differs from the last in its third part alone */
} reading;

#define FAIL_AT(r, line, ...) DW_FAIL_AT((r)->task, (r)->reader->path, line, __VA_ARGS__)

static void note(witness *first, int64_t line, const char *word) {
    if (first->line) return;
    first->line = line;
    snprintf(first->word, sizeof first->word, "%s", word);
}

static void watch_short_years(reading *r, const char *word, int64_t line) {
    char day[sizeof r->last_day] = "";
    if (strspn(word, "0123456789") == 2 && strspn(word, "0123456789-/.") == sizeof day - 1 &&
        word[2] == word[5])
        memcpy(day, word, sizeof day - 1);
    if (*day && memcmp(day, r->last_day, 6) == 0 && strcmp(day, r->last_day) != 0)
        note(&r->year_first, line, word);
    memcpy(r->last_day, day, sizeof day);
}

static dw_status read_date(reading *r, const char *word, dw_series_row *row) {
    dw_date date;
    if (!dw_parse_date(word, &date)) return FAIL_AT(r, row->line, "'%.60s' is not a date", word);
    if (r->series->rows.count == 0) r->series->has_offsets = date.has_offset;
    if (date.has_offset != r->series->has_offsets)
        return FAIL_AT(r, row->line, "'%.60s' has %s UTC offset, unlike the dates above it", word,
                       date.has_offset ? "a" : "no");
    for (int order = 0; order < 2; order++) {
        row->time[order] = date.clock[order] - date.offset;
        if (isnan(date.clock[order])) note(&r->against[order], row->line, word);
    }
    if (islessgreater(date.clock[0], date.clock[1])) {
        note(&r->open, row->line, word);
        r->open_undotted |= !date.dotted;
    }
    row->offset = date.offset;
    watch_short_years(r, word, row->line);
    return DW_OK;
}

static dw_status read_elapsed(reading *r, char *word, dw_series_row *row) {
    char *gap = strchr(word, ' ');
    bool bare = word[strspn(word, "0123456789.,eE+")] == '\0';
    if (gap) *gap = '\0';
    bool read = dw_parse_time(word, gap ? gap + 1 : bare ? r->layout->unit : NULL, &row->time[0]);
    if (gap) *gap = ' ';
    return read ? DW_OK : FAIL_AT(r, row->line, "'%.60s' is not an elapsed time such as 8:00", word);
}

static dw_status read_day_number(reading *r, const char *word, dw_series_row *row) {
    dw_number_style ignored = {0};
    double number = NAN;
    bool read = dw_parse_written_number(&ignored, word, row->line, &number);
    row->time[0] = round(r->layout->form == DW_TIMES_UNIX ? number : (number - SPREADSHEET_1970) * DAY);
    if (read && number >= 0 && row->time[0] < 2.5e11) return DW_OK;
    return FAIL_AT(r, row->line, "'%.60s' is not a date in %s", word,
                   r->layout->form == DW_TIMES_UNIX ? "seconds from 1970" : "a spreadsheet's days");
}

static dw_status read_time(reading *r, dw_series_row *row) {
    if (r->time.length == 0) return FAIL_AT(r, row->line, "the row has readings but no time");
    if (r->clock.length > 0) dw_put_format(&r->time, " %s", dw_buffer_text(&r->clock));
    const char *word = dw_buffer_text(&r->time);
    DW_TRY(dw_buffer_status(&r->time));
    if (r->layout->form == DW_TIMES_ELAPSED) return read_elapsed(r, r->time.bytes, row);
    return r->layout->form <= DW_TIMES_DATES ? read_date(r, word, row) : read_day_number(r, word, row);
}

static dw_status read_value(reading *r, const char *name, int64_t line) {
    const char *word = dw_buffer_text(&r->cell);
    double value;
    if (!dw_parse_written_number(&r->style, word, line, &value)) {
        if (!dw_is_gap(word)) return FAIL_AT(r, line, "'%.60s' in column '%s' is not a number", word, name);
        value = NAN;
    }
    return DW_PUSH(r->series->values, value);
}

/* A row that ends early has gaps in its last columns. */
static dw_status read_row(reading *r) {
    const dw_series_layout *layout = r->layout;
    dw_csv_skip_remarks(r->reader);
    dw_series_row row = {.line = (int32_t)r->reader->line, .first = r->series->values.count};
    bool wanted = row.line >= layout->first_line, last = false, empty = true;
    for (int32_t column = 0; !last || column < layout->width; column++) {
        dw_buffer *cell = column == layout->time ? &r->time : column == layout->clock ? &r->clock : &r->cell;
        cell->length = 0;
        if (!last) DW_TRY(dw_csv_next(r->task, r->reader, cell, &last));
        const char *name = column < layout->width ? layout->names[column] : "";
        empty = empty && cell->length == 0;
        if (last && (!wanted || empty)) break;
        if (!wanted || !name) continue;
        if (*name)
            DW_TRY(read_value(r, name, row.line));
        else if (cell->length > 0)
            return FAIL_AT(r, row.line, "'%.60s' is in column %d, which has no name", dw_buffer_text(cell),
                           column + 1);
    }
    if (!wanted || empty) {
        r->series->values.count = row.first;
        return DW_OK;
    }
    DW_TRY(read_time(r, &row));
    return DW_PUSH(r->series->rows, row);
}

static dw_status decide_order(reading *r) {
    static const char *const first[] = {"day", "month"};
    const witness *against = r->against;
    dw_time_form *form = &r->series->form;
    if (*form < DW_TIMES_DATES && against[*form].line)
        return FAIL_AT(r, against[*form].line, "'%s' is not a date with the %s first", against[*form].word,
                       first[*form]);
    if (*form != DW_TIMES_DATES) return DW_OK;
    if (r->year_first.line)
        return FAIL_AT(r, r->year_first.line,
                       "'%s' seems to have the year first; write the years with four digits",
                       r->year_first.word);
    if (against[0].line && against[1].line) {
        int late = against[1].line > against[0].line;
        return FAIL_AT(r, against[late].line, "'%s' has the %s first, but '%s' on line %lld has the %s first",
                       against[late].word, first[!late], against[!late].word, (long long)against[!late].line,
                       first[late]);
    }
    if (!against[0].line && !against[1].line && r->open_undotted)
        return FAIL_AT(
            r, r->open.line,
            "'%s' could have the day or the month first, and no other date settles it; give --dates "
            "day-first or --dates month-first (in Lua, the option dates)",
            r->open.word);
    if (against[0].line || against[1].line || r->open.line)
        *form = against[DW_DAY_FIRST].line ? DW_TIMES_MONTH_FIRST : DW_TIMES_DAY_FIRST;
    return DW_OK;
}

/* Times of day without dates rise until midnight and start again. Sorting them would shuffle the days. */
static dw_status refuse_clock_times(const reading *r) {
    const dw_series_row *rows = r->series->rows.at;
    int32_t restart = 0;
    for (int32_t i = 1; i < r->series->rows.count; i++) {
        double fall = rows[i - 1].time[0] - rows[i].time[0];
        if (rows[i - 1].time[0] > DAY || rows[i].time[0] > DAY || (fall > 0 && 2 * fall < DAY)) return DW_OK;
        if (fall > 0 && !restart) restart = i;
    }
    if (!restart) return DW_OK;
    return FAIL_AT(r, rows[restart].line,
                   "the times start again here, as a clock's do; add the dates, or count on past 24:00");
}

static dw_status read_rows(reading *r, dw_csv_reader start) {
    *r->reader = start;
    r->series->rows.count = r->series->values.count = 0;
    for (int64_t done = 0; r->reader->at < r->reader->end; done++) {
        DW_TRY(read_row(r));
        if (done % 256 == 255) DW_TRY(dw_poll(r->task, "reading rows", done, 0));
    }
    return DW_OK;
}

static int compare_rows(const void *first, const void *second) {
    const dw_series_row *a = first, *b = second;
    return a->time[0] != b->time[0] ? (a->time[0] > b->time[0]) - (a->time[0] < b->time[0])
                                    : a->line - b->line;
}

static void release(reading *r) {
    dw_buffer_free(&r->cell);
    dw_buffer_free(&r->time);
    dw_buffer_free(&r->clock);
}

dw_status dw_read_series(dw_task *task, dw_csv_reader *reader, const dw_series_layout *layout,
                         dw_series *series) {
    DW_CLEANUP(release) reading r = {.task = task, .reader = reader, .layout = layout, .series = series};
    series->form = layout->form;
    dw_csv_reader start = *reader;
    DW_TRY(read_rows(&r, start));
    if (dw_settle_number_style(&r.style)) DW_TRY(read_rows(&r, start));
    /* Spreadsheets separate by semicolons where the comma is the decimal mark. */
    if (reader->separator == ';' && r.style.comma.line) r.style.comma.sure = true;
    DW_TRY(dw_check_number_style(task, &r.style, reader->path));
    if (reader->separator == ';') dw_warn_of_points(task, &r.style, reader->path);
    DW_TRY(layout->form == DW_TIMES_ELAPSED ? refuse_clock_times(&r) : decide_order(&r));
    dw_series_row *rows = series->rows.at;
    for (int32_t i = 0; i < series->rows.count && series->form == DW_TIMES_MONTH_FIRST; i++)
        rows[i].time[0] = rows[i].time[DW_MONTH_FIRST];
    if (rows) qsort(rows, (size_t)series->rows.count, sizeof *rows, compare_rows);
    return DW_OK;
}

void dw_series_free(dw_series *series) {
    dw_free(series->rows.at);
    dw_free(series->values.at);
    *series = (dw_series){0};
}
