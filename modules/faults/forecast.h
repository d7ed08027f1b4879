/* A meter's usual flow by time of day and day of week. */
#ifndef DW_FAULTS_FORECAST_H
#define DW_FAULTS_FORECAST_H

#include "base/task.h"

/* Learn from `count` readings, in which NaN is a gap, and replace each of the `wanted` times by its forecast;
 * by NaN if there is no reading. Times are seconds on the local clock. Time O(count + wanted_count). */
dw_status dw_forecast(dw_task *task, const double *times, const double *values, int32_t count, double *wanted,
                      int32_t wanted_count);

#endif
