/* Elapsed times and times of day, as seconds. */
#ifndef DW_BASE_TIMES_H
#define DW_BASE_TIMES_H

#include "base/buffer.h"

/* Read "1.5" (hours), "1:30" or "1:30:00", to the nearest second. `unit` may be NULL or a word such as
 * SEC, MINUTES, hours, DAYS, AM or PM. It may also be joined to the number: "90min", "6PM". */
bool dw_parse_time(const char *word, const char *unit, double *seconds);

/* Append H:MM, or H:MM:SS where the seconds are not zero. */
void dw_put_time(dw_buffer *out, double seconds);

#endif
