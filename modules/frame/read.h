/* The rows of a CSV file as columns. */
#ifndef DW_FRAME_READ_H
#define DW_FRAME_READ_H

#include "base/names.h"
#include "base/number.h"
#include "frame/column.h"
#include "table/csv.h"

typedef struct {
    dw_column values;
    bool is_text;   /* set it beforehand to keep digits as text */
    dw_names words; /* of text */
    bool fractions; /* some number is written with a decimal mark or an exponent */
    bool numbers;   /* some cell holds a number, and not only a word for a gap */
    dw_number_style style;
} dw_read_column;

void dw_read_column_free(dw_read_column *column);

typedef struct {
    int32_t skipped; /* rows that are not empty */
    int32_t most;    /* rows to read after them */
    int64_t line;    /* is set to where the last row that was read starts */
} dw_row_span;

/* Read those rows into zeroed columns. A column is one of numbers
 * if each cell holds a number or says that there is none; digits that only a name would have, as in 007, make
 * it text. In text, only an empty cell is missing. Blank lines and the empty rows at the end are passed over.
 * Fails on a cell beyond the last column. */
dw_status dw_read_columns(dw_task *task, dw_csv_reader reader, dw_row_span *span, dw_read_column *columns,
                          int32_t count);

#endif
