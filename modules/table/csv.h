/* Splitting delimited text into cells, and writing cells that spreadsheets leave as text. */
#ifndef DW_TABLE_CSV_H
#define DW_TABLE_CSV_H

#include "base/buffer.h"

typedef struct {
    const char *at, *end;
    const char *path; /* for messages */
    int64_t line;     /* of `at`, from 1 */
    char separator;
} dw_csv_reader;

/* Read the next cell into `cell`, without its quotes, the blanks around it, or the apostrophe that
 * dw_put_csv_text adds. `last` says whether it ends its row. Fails on a quote that never closes. */
dw_status dw_csv_next(dw_task *task, dw_csv_reader *reader, dw_buffer *cell, bool *last);

/* At the start of a row, pass over code fences and "# comments" that hold no separator. */
void dw_csv_skip_remarks(dw_csv_reader *reader);

/* Whether a cell says that there is no value: empty, NaN, N/A, a dash and the like. */
bool dw_is_gap(const char *word);

/* Fail if the rest of the text, with that many columns, is past the limits on lines, rows or cells. */
dw_status dw_csv_check_size(dw_task *task, const dw_csv_reader *reader, int64_t columns);

/* The limit on the rows of a file with that many columns, and the failure for a row past it. */
int64_t dw_csv_most_rows(int64_t columns);
dw_status dw_csv_refuse_rows(dw_task *task, const char *path, int64_t line, int64_t columns);

/* The start of the row after the first `most` that are not empty, or else `end`. `most` is counted down.
 * The byte before `at` is read too. */
const char *dw_csv_pass_rows(const char *at, const char *end, int64_t *most);

/* Append a text cell, quoted where needed. Text that a spreadsheet would run as a formula gets an
 * apostrophe before it. */
void dw_put_csv_text(dw_buffer *out, const char *text);

#endif
