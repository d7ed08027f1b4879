/* The rows of a file of readings: a time, and a number for each column. */
#ifndef DW_READINGS_ROWS_H
#define DW_READINGS_ROWS_H

#include "base/memory.h"
#include "table/csv.h"

/* How the time column is to be read. The first two are those of dates.h. */
typedef enum {
    DW_TIMES_DAY_FIRST,
    DW_TIMES_MONTH_FIRST,
    DW_TIMES_DATES, /* the column decides between those two */
    DW_TIMES_SPREADSHEET,
    DW_TIMES_UNIX,
    DW_TIMES_ELAPSED
} dw_time_form;

typedef struct {
    int64_t first_line;
    int32_t width;
    const char *const *names; /* of each column; NULL for the time's, "" for one that must be empty */
    int32_t time, clock;      /* columns; the time of day may have its own, else `clock` is -1 */
    dw_time_form form;
    const char *unit; /* of elapsed times that are bare numbers, or NULL for hours */
} dw_series_layout;

typedef struct {
    double time[2]; /* by dates.h's two orders; in UTC if there is an offset. Afterwards [0] holds. */
    int32_t offset, line;
    int32_t first; /* of its values */
} dw_series_row;

/* A zeroed series is empty. A row has a value for each named column, and NaN is a gap. */
typedef struct {
    DW_VECTOR(dw_series_row) rows; /* by time, then by line */
    DW_VECTOR(double) values;
    dw_time_form form; /* as decided; DW_TIMES_DATES if the order never mattered */
    bool has_offsets;
} dw_series;

/* Fails, naming line and word, on a bad time or number and on dates whose order stays open. */
dw_status dw_read_series(dw_task *task, dw_csv_reader *reader, const dw_series_layout *layout,
                         dw_series *series);
void dw_series_free(dw_series *series);

#endif
