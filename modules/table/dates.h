/* Dates as people write them, as seconds from 1970 on the writer's clock. */
#ifndef DW_TABLE_DATES_H
#define DW_TABLE_DATES_H

#include "base/task.h"

enum { DW_DAY_FIRST, DW_MONTH_FIRST };

typedef struct {
    double clock[2]; /* read day first and month first; NaN where that gives no date */
    bool dotted;     /* as in 01.02.2024, where the day is first by custom */
    bool has_offset;
    bool doubtful;  /* the offset is that of a name which several zones share, such as CST */
    bool next_day;  /* the time of day is 24:00, or rounds to it */
    int32_t offset; /* seconds ahead of UTC */
} dw_date;

/* Read 2024-01-31, 2024/01/31, 31/01/2024, 1/31/24, 31.01.2024, 31 Jan 2024, Jan 31, 2024, 20240131 or
 * 2024年1月31日. A time of day may follow, with AM or PM and a UTC offset or a zone's name. Months may
 * be named in several languages. Seconds are rounded. A name such as Europe/Rome is passed over. */
bool dw_parse_date(const char *word, dw_date *date);

#endif
