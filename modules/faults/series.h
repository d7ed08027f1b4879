/* One meter's readings: their noise, their stuck stretches, and their means over windows. NaN is a gap. */
#ifndef DW_FAULTS_SERIES_H
#define DW_FAULTS_SERIES_H

#include "base/memory.h"

enum { DW_DAY = 86400 };

/* The value that `share` of the others lie below, or NaN if all are gaps. Reorders them. Expected time
 * O(count). */
double dw_quantile(double *values, int32_t count, double share);

/* The standard deviation of noise about zero, unmoved by up to a fifth of outliers. Overwrites `values`. */
double dw_noise(double *values, int32_t count);

/* The longest that a reading stands unchanged on a usual day, in seconds. */
dw_status dw_usual_standstill(const double *times, const double *values, int32_t count, double *seconds);

/* Append the first and last place of each run of four or more equal readings that lasts `seconds`. */
dw_status dw_find_stuck(const double *times, const double *values, int32_t count, double seconds,
                        bool only_zero, dw_ints *runs);

typedef DW_VECTOR(double) dw_times;

/* Append the start and end of each stretch without a value, from place `first` on. Rows that are three times
 * `spacing` apart or more have such a stretch between them. */
dw_status dw_find_gaps(const double *times, const double *values, int32_t first, int32_t count,
                       double spacing, dw_times *bounds);

/* Window w is the places starts[w] .. starts[w + 1] - 1. It is a gap if it has less than a quarter of the
 * readings that a window usually has. */
dw_status dw_window_means(const double *values, const int32_t *starts, int32_t windows, double *means);

#endif
