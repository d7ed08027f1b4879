/* The words in dates: months, halves of the day and time zones. Each reader moves `at` past a word it knows.
 */
#ifndef DW_TABLE_DATE_WORDS_H
#define DW_TABLE_DATE_WORDS_H

#include "base/task.h"

/* A month's name in a language of western Europe, whole or cut to three letters or more: 1 to 12, or else 0.
 */
int dw_read_month(const char **at);

typedef enum { DW_WHOLE_DAY, DW_MORNING, DW_AFTERNOON } dw_half_day;
dw_half_day dw_read_half_day(const char **at);

/* Z, UTC, CET and the like. `offset` gets the seconds ahead of UTC, and `doubtful` whether other zones share
 * the name. */
bool dw_read_zone_name(const char **at, int32_t *offset, bool *doubtful);

#endif
