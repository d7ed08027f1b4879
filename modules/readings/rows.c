#include "readings/rows.h"

#include "base/limits.h"
#include "base/words.h"
#include "readings/cells.h"
#include "table/csv.h"

#include <math.h>

enum { LONGEST_FOOTER = 10 };

/* A time column's last text, and what it came to. */
typedef struct {
    dw_buffer text, day;
    dw_sample stamp;
    bool valid;
} last_time;

typedef struct {
    dw_task *task;
    const dw_row_plan *plan;
    dw_rows *rows;
    dw_csv_reader reader;
    int64_t line, count, timed; /* of this row; rows so far, and those with times */
    dw_buffer *cells, extra, joined;
    int32_t beyond; /* the column of `extra`, the first text past the header's end; or DW_NONE */
    last_time *times;
    dw_witness untimed; /* the first row with numbers but no time since the last with one */
    int32_t untimed_count;
} reading;

#define FAIL_AT(r, line, ...) DW_FAIL_AT((r)->task, (r)->plan->path, line, __VA_ARGS__)

static const char *cell(reading *r, int32_t column) { return dw_buffer_text(&r->cells[column]); }

/* Python prints "1 day, 6:00:00", and a file made by print has no quotes around that. */
static dw_status mend_days(reading *r, dw_buffer *days, bool *last) {
    const char *text = dw_buffer_text(days), *next = r->reader.at;
    bool is_days = dw_same_word(text + strspn(text, "0123456789 "), "day") ||
                   dw_same_word(text + strspn(text, "0123456789 "), "days");
    if (*last || !is_days || *next != ' ' || next[strspn(next, " 0123456789")] != ':') return DW_OK;
    DW_TRY(dw_csv_next(r->task, &r->reader, &r->joined, last));
    dw_put_format(days, " %s", dw_buffer_text(&r->joined));
    return dw_buffer_status(days);
}

/* A row that ends early has empty cells in its last columns. */
static dw_status split_row(reading *r, bool *empty) {
    const dw_row_plan *plan = r->plan;
    int32_t elapsed = r->rows->stamps.form == DW_TIMES_ELAPSED ? plan->times[0].parts[0] : DW_NONE,
            column = 0;
    bool last = false;
    *empty = true;
    r->beyond = DW_NONE;
    for (; !last; column++) {
        dw_buffer *text = column < plan->width   ? &r->cells[column]
                          : r->beyond == DW_NONE ? &r->extra
                                                 : &r->joined;
        DW_TRY(dw_csv_next(r->task, &r->reader, text, &last));
        if (column == elapsed) DW_TRY(mend_days(r, text, &last));
        *empty = *empty && text->length == 0;
        if (text == &r->extra && text->length > 0) r->beyond = column;
    }
    for (; column < plan->width && !*empty; column++) r->cells[column].length = 0;
    return DW_OK;
}

static dw_status read_time(reading *r, const dw_time_columns *columns, last_time *last) {
    if (columns->count > 1) DW_TRY(dw_join_time(columns, r->cells, &last->day, &r->joined));
    dw_buffer *text = columns->count > 1 ? &r->joined : &r->cells[columns->parts[0]];
    const char *word = dw_buffer_text(text);
    if (!last->valid || strcmp(word, last->text.bytes) != 0) {
        last->text.length = 0;
        dw_put_bytes(&last->text, word, text->length);
        DW_TRY(dw_buffer_status(&last->text));
        last->valid = dw_read_stamp(&r->rows->stamps, dw_buffer_text(&last->text), r->line, &last->stamp);
    }
    if (!last->valid || columns->utc == DW_NONE) return DW_OK;
    if (dw_offset_by_utc(&r->rows->stamps, cell(r, columns->utc), r->line, &last->stamp)) return DW_OK;
    return FAIL_AT(r, r->line, "'%.60s' is not a date", cell(r, columns->utc));
}

static dw_status refuse_time(reading *r, const dw_witness *time) {
    static const char *const wanted[] = {"a date", "a date in a spreadsheet's days",
                                         "a date in seconds from 1970", "an elapsed time such as 8:00"};
    if (!*time->word) return FAIL_AT(r, time->line, "the row has readings but no time");
    return FAIL_AT(r, time->line, "'%s' is not %s", time->word, wanted[r->rows->stamps.form]);
}

static bool has_number(reading *r, int32_t time) {
    for (int32_t v = 0; v < r->plan->value_count; v++) {
        dw_number_style ignored = {0};
        double value;
        const dw_value_column *column = &r->plan->values[v];
        if (column->time == time && dw_parse_written_number(&ignored, cell(r, column->column), 1, &value))
            return true;
    }
    return false;
}

/* Files that were joined repeat their header, and perhaps the lines above it. */
static dw_status check_header(reading *r, bool *repeated) {
    const dw_row_plan *plan = r->plan;
    int32_t time = plan->times[0].parts[0], differing = DW_NONE;
    bool named = *plan->header[time];
    for (int32_t c = plan->width - 1; c >= 0; c--) {
        if (strcmp(cell(r, c), plan->header[c]) != 0) differing = c;
        named |= *plan->header[c] && strcmp(cell(r, plan->values[0].column), plan->header[c]) == 0;
    }
    *repeated = named && strcmp(cell(r, time), plan->header[time]) == 0;
    if (!*repeated || differing == DW_NONE) return DW_OK;
    return FAIL_AT(
        r, r->line,
        "a second header has '%.60s' where the first has '%.60s'; give each table as a file of its own",
        cell(r, differing), plan->header[differing]);
}

static const char *first_text(reading *r) {
    for (int32_t column = 0; column < r->plan->width; column++)
        if (r->cells[column].length > 0) return cell(r, column);
    return dw_buffer_text(&r->extra);
}

/* Numbers without a time are an error, unless they are totals or turn out to end the file. */
static dw_status skip_row(reading *r) {
    bool repeated;
    DW_TRY(check_header(r, &repeated));
    r->rows->skipped++;
    dw_witness_note(&r->rows->first_skipped, r->line, first_text(r));
    if (repeated) r->untimed = (dw_witness){0}, r->untimed_count = 0;
    const char *time = dw_buffer_text(&r->times[0].text);
    if (repeated || dw_is_summary(first_text(r)) || dw_is_summary(time) || !has_number(r, 0)) return DW_OK;
    dw_witness_note(&r->untimed, r->line, time);
    return ++r->untimed_count > LONGEST_FOOTER ? refuse_time(r, &r->untimed) : DW_OK;
}

static dw_status find_tag(reading *r, dw_tag_column **found) {
    const dw_row_plan *plan = r->plan;
    dw_rows *rows = r->rows;
    r->joined.length = 0;
    for (int32_t k = 0; k < plan->key_count; k++) {
        dw_put(&r->joined, cell(r, plan->keys[k]));
        dw_put_char(&r->joined, DW_KEY_JOINT);
    }
    DW_TRY(dw_buffer_status(&r->joined));
    int32_t key;
    DW_TRY(dw_names_add(&rows->keys, dw_buffer_text(&r->joined), &key));
    if (key * plan->value_count == rows->found.count) {
        if (key > 0 && rows->found.count + plan->value_count > DW_MOST_TRACKS)
            return FAIL_AT(r, r->line, "the file has more than the limit of %d tags", DW_MOST_TRACKS);
        DW_TRY(DW_RESERVE(rows->found, plan->value_count));
        memset(rows->found.at + rows->found.count, 0, (size_t)plan->value_count * sizeof **found);
        rows->found.count += plan->value_count;
    }
    *found = rows->found.at + key * plan->value_count;
    return DW_OK;
}

static dw_status read_quality(reading *r, int32_t column, dw_sample *sample) {
    if (column == DW_NONE || r->cells[column].length == 0) return DW_OK;
    int32_t index;
    DW_TRY(dw_names_add(&r->rows->qualities, cell(r, column), &index));
    if (index + 1 >= DW_QUALITIES)
        return FAIL_AT(r, r->line, "the quality column '%.60s' has more than the limit of %d different words",
                       r->plan->header[column], DW_QUALITIES - 1);
    sample->quality = index + 1;
    return DW_OK;
}

static dw_status read_value(reading *r, const dw_value_column *column, dw_tag_column *tag) {
    dw_sample sample = r->times[column->time].stamp;
    dw_buffer *text = &r->cells[column->column];
    dw_cell_kind kind = dw_read_cell(&r->rows->style, text, column->suffix, r->line, &sample);
    if (kind == DW_SPOILT_NUMBER)
        return FAIL_AT(r, r->line, "'%.60s' in column '%.60s' is not a number", dw_buffer_text(text),
                       r->plan->header[column->column]);
    if (kind == DW_STATUS_WORD) {
        tag->statuses++;
        dw_witness_note(&tag->status, r->line, dw_buffer_text(text));
    }
    sample.time += column->shift;
    sample.next_day |= column->shift >= 86400;
    DW_TRY(read_quality(r, column->quality, &sample));
    return DW_PUSH(tag->track, sample);
}

static dw_status check_strays(reading *r) {
    static const char message[] = "'%.60s' is in column %d, which has no name";
    if (r->untimed.line) return refuse_time(r, &r->untimed);
    for (int32_t column = 0; column < r->plan->width; column++)
        if (r->plan->unnamed[column] && r->cells[column].length > 0)
            return FAIL_AT(r, r->line, message, cell(r, column), column + 1);
    if (r->beyond != DW_NONE) return FAIL_AT(r, r->line, message, dw_buffer_text(&r->extra), r->beyond + 1);
    for (int32_t t = 0; t < r->plan->time_count; t++) {
        if (r->times[t].valid || !has_number(r, t)) continue;
        dw_witness_note(&r->untimed, r->line, dw_buffer_text(&r->times[t].text));
        return refuse_time(r, &r->untimed);
    }
    return DW_OK;
}

static dw_status take_row(reading *r) {
    const dw_row_plan *plan = r->plan;
    if (++r->count > dw_csv_most_rows(plan->width))
        return dw_csv_refuse_rows(r->task, plan->path, r->line, plan->width);
    bool timed = false;
    for (int32_t t = 0; t < plan->time_count; t++) {
        DW_TRY(read_time(r, &plan->times[t], &r->times[t]));
        timed |= r->times[t].valid;
    }
    if (!timed) return skip_row(r);
    r->timed++;
    DW_TRY(check_strays(r));
    dw_tag_column *tag;
    DW_TRY(find_tag(r, &tag));
    for (int32_t v = 0; v < plan->value_count; v++)
        if (r->times[plan->values[v].time].valid) DW_TRY(read_value(r, &plan->values[v], &tag[v]));
    if (plan->key_count > 0 || plan->time_count > 1) return DW_OK;
    dw_sample place = r->times[0].stamp;
    place.value = (double)r->line;
    return DW_PUSH(r->rows->lines, place);
}

/* Read the rows in the stream's text. `used` stops short of a row whose quote may close in later text. */
static dw_status read_text(reading *r, dw_stream *stream, size_t *used) {
    const char *start = dw_buffer_text(&stream->text);
    r->reader.at = start;
    r->reader.end = start + stream->text.length;
    while (r->reader.at < r->reader.end) {
        dw_csv_skip_remarks(&r->reader);
        dw_csv_reader before = r->reader;
        bool empty;
        r->line = r->reader.line;
        dw_status status = split_row(r, &empty);
        if (status == DW_EFILE && stream->more && before.end - before.at < DW_LONGEST_LINE) {
            r->reader = before;
            break;
        }
        DW_TRY(status);
        if (before.at == before.end) r->reader = before;
        if (!empty && r->line >= r->plan->first_line) DW_TRY(take_row(r));
        DW_TRY(dw_tick(r->task, "reading rows", r->line, 0));
    }
    *used = (size_t)(r->reader.at - start);
    return DW_OK;
}

static dw_status finish(reading *r) {
    const dw_row_plan *plan = r->plan;
    bool like_time = r->untimed.word[0] >= '0' && r->untimed.word[0] <= '9';
    if (r->untimed.line && (like_time || r->timed < 2)) return refuse_time(r, &r->untimed);
    if (plan->decimal) return DW_OK;
    return dw_settle_marks(r->task, plan->path, plan->separator, &r->rows->style, &r->rows->grouping);
}

static void release(reading *r) {
    for (int32_t column = 0; r->cells && column < r->plan->width; column++) dw_buffer_free(&r->cells[column]);
    for (int32_t t = 0; r->times && t < r->plan->time_count; t++) {
        dw_buffer_free(&r->times[t].text);
        dw_buffer_free(&r->times[t].day);
    }
    dw_free(r->cells);
    dw_free(r->times);
    dw_buffer_free(&r->extra);
    dw_buffer_free(&r->joined);
}

dw_status dw_read_rows(dw_task *task, dw_stream *stream, const dw_row_plan *plan, dw_rows *rows) {
    DW_CLEANUP(release) reading r = {.task = task, .plan = plan, .rows = rows};
    const char *text = dw_buffer_text(&stream->text);
    r.reader = (dw_csv_reader){text, text + stream->text.length, plan->path, 1, plan->separator};
    DW_TRY(stream->more ? dw_input_check_rows(task, &stream->input, plan->width)
                        : dw_csv_check_size(task, &r.reader, plan->width));
    r.cells = dw_alloc((size_t)plan->width, sizeof *r.cells);
    r.times = dw_alloc((size_t)plan->time_count, sizeof *r.times);
    if (!r.cells || !r.times) return DW_ENOMEM;
    if (plan->decimal) rows->style.grouping = plan->decimal == ',' ? '.' : ',';
    for (size_t used;;) {
        DW_TRY(read_text(&r, stream, &used));
        if (!stream->more) return finish(&r);
        DW_TRY(dw_stream_advance(task, stream, used));
    }
}

void dw_rows_free(dw_rows *rows) {
    for (int32_t i = 0; i < rows->found.count; i++) dw_track_free(&rows->found.at[i].track);
    dw_free(rows->found.at);
    dw_names_free(&rows->keys);
    dw_names_free(&rows->qualities);
    dw_track_free(&rows->lines);
    *rows = (dw_rows){0};
}
