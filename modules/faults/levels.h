/* The flow that a zone draws around the clock, day by day. A leak lifts every hour alike. Weather, weekends
 * and holidays change the shape of the day as well, and that is what tells them apart. */
#ifndef DW_FAULTS_LEVELS_H
#define DW_FAULTS_LEVELS_H

#include "base/task.h"

enum { DW_HOURS = 24, DW_NIGHT_HOURS = 6, DW_WARM_UP = 7 };

typedef struct {
    double level;    /* from an arbitrary zero: a leak raises it by its size */
    double variance; /* of the level, up to a factor; it is large on a day of unusual shape */
    double night;    /* the mean flow of the first hours, less the weekday's part */
    double mean;     /* the day's mean flow, with its gaps filled in */
    double usual;    /* the size of that mean over the last months */
} dw_day_level;

/* The mean of the readings in each of `hours` hours from `origin`, or NaN. */
dw_status dw_hourly_means(const double *times, const double *values, int32_t count, double origin,
                          int32_t hours, double *means);

/* `flows` has DW_HOURS values for each day, in which NaN is a gap. A day with fewer than `fewest` values gets
 * NaN. The first DW_WARM_UP others are judged together; each later one depends only on those before it. */
dw_status dw_daily_levels(dw_task *task, const double *flows, int32_t days, int fewest, dw_day_level *levels);

#endif
