/* The time in a row of readings, and what the times of a file show between them. */
#ifndef DW_READINGS_STAMPS_H
#define DW_READINGS_STAMPS_H

#include "base/buffer.h"
#include "readings/track.h"

typedef enum { DW_TIMES_DATES, DW_TIMES_SPREADSHEET, DW_TIMES_UNIX, DW_TIMES_ELAPSED } dw_time_form;

/* The first cell of some kind, for messages. Its line is 0 until there is one. */
typedef struct {
    int64_t line;
    char word[64];
} dw_witness;
void dw_witness_note(dw_witness *first, int64_t line, const char *word);

/* Set the first three fields, and zero the rest. */
typedef struct {
    dw_time_form form;
    const char *unit; /* of elapsed times that are bare numbers, or NULL for hours */
    bool zoned;       /* the user named a time zone, which settles names such as CST */

    dw_witness against[2];          /* dates that cannot have the day, or the month, first */
    dw_witness open, open_undotted; /* dates that read both ways */
    dw_witness year_first;          /* one like 24-01-31 that differs from the last in its third part alone */
    dw_witness with_offset, without_offset, doubtful_zone;
    char last_day[9];
} dw_stamps;

/* Read a time into `stamp`, day first where both orders are possible. False if it is none. */
bool dw_read_stamp(dw_stamps *stamps, const char *word, int64_t line, dw_sample *stamp);

/* Give a local time the offset that the same time in UTC shows. False if that is no date. */
bool dw_offset_by_utc(dw_stamps *stamps, const char *utc, int64_t line, dw_sample *stamp);

enum { DW_TIME_PARTS = 6 };
enum { DW_SPAN_JOINT = '~' }; /* its cell is a span such as 8:00-9:00, whose start counts */

/* Columns count from 0, and DW_NONE stands for none. */
typedef struct {
    int32_t parts[DW_TIME_PARTS],
        count;                  /* the cells that make up the time, such as a date and a time of day */
    char joints[DW_TIME_PARTS]; /* what goes before each but the first; DW_SPAN_JOINT is a space */
    int32_t utc;                /* the same time in UTC */
} dw_time_columns;

/* Join the cells of a time that has several. Reports often give the date only in the first row of each day,
 * so `last_day` keeps it. */
dw_status dw_join_time(const dw_time_columns *columns, dw_buffer *cells, dw_buffer *last_day,
                       dw_buffer *joined);

#endif
