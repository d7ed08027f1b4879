/* The rows of a file of readings, wide or long, sorted into a track for each tag and column. */
#ifndef DW_READINGS_ROWS_H
#define DW_READINGS_ROWS_H

#include "base/names.h"
#include "base/number.h"
#include "readings/stamps.h"
#include "table/stream.h"

enum { DW_KEY_JOINT = '\x1f', DW_MOST_TRACKS = 200000 };

/* Columns count from 0, and DW_NONE stands for none. */
typedef struct {
    int32_t column, quality;
    int32_t time;       /* among the plan's times */
    int32_t shift;      /* seconds to add to that, where a row holds a whole day */
    const char *suffix; /* the unit that follows each number, or NULL */
} dw_value_column;

typedef struct {
    const char *path; /* for messages */
    int64_t first_line;
    char separator, decimal; /* `decimal` is NUL if the numbers are to show it */
    int32_t width;
    const char **header;
    bool *unnamed; /* columns that must be empty */
    dw_time_columns *times;
    dw_value_column *values;
    int32_t *keys; /* the columns that tell one tag from another; a wide file has none */
    int32_t time_count, value_count, key_count;
} dw_row_plan;

typedef struct {
    dw_track track;
    int32_t statuses; /* words in place of numbers */
    dw_witness status;
} dw_tag_column;

/* Zero it, and set up `stamps`. */
typedef struct {
    dw_stamps stamps;
    dw_names keys;                  /* the cells of the key columns, joined */
    DW_VECTOR(dw_tag_column) found; /* by key, then by value column */
    dw_names qualities;             /* a sample's quality is the index plus one */
    dw_track lines;                 /* the line of each row, if there is one time and no key */
    dw_number_style style;
    char grouping;   /* the mark that the whole file shows to group thousands, or NUL */
    int32_t skipped; /* rows without a time: totals, remarks and repeated headers */
    dw_witness first_skipped;
} dw_rows;

/* Fails, naming line and word, on a bad time or number, and past the limits on rows and cells. */
dw_status dw_read_rows(dw_task *task, dw_stream *stream, const dw_row_plan *plan, dw_rows *rows);
void dw_rows_free(dw_rows *rows);

#endif
