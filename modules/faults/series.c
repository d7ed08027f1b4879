#include "faults/series.h"

#include "base/random.h"

#include <math.h>

double dw_quantile(double *values, int32_t count, double share) {
    int32_t kept = 0;
    for (int32_t i = 0; i < count; i++)
        if (!isnan(values[i])) values[kept++] = values[i];
    if (kept == 0) return NAN;
    int32_t wanted = (int32_t)lround(share * (kept - 1)), low = 0, high = kept - 1;
    for (dw_random random = {0}; low < high;) {
        double pivot = values[low + dw_random_below(&random, high - low + 1)];
        int32_t i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot) i++;
            while (values[j] > pivot) j--;
            if (i > j) break;
            double moved = values[i];
            values[i++] = values[j];
            values[j--] = moved;
        }
        if (j < wanted) low = i;
        if (wanted < i) high = j;
    }
    return values[wanted];
}

double dw_noise(double *values, int32_t count) {
    for (int32_t i = 0; i < count; i++) values[i] = fabs(values[i]);
    return dw_quantile(values, count, 0.8) / 1.2816; /* the normal distribution's 90th percentile */
}

/* The last place of the run of equal readings that starts at `first`. Gaps do not break it. */
static int32_t run_end(const double *values, int32_t count, int32_t first, int32_t *readings) {
    int32_t last = first;
    *readings = !isnan(values[first]);
    for (int32_t i = first + 1; *readings && i < count && (isnan(values[i]) || values[i] == values[first]);
         i++) {
        if (isnan(values[i])) continue;
        last = i;
        ++*readings;
    }
    return last;
}

dw_status dw_usual_standstill(const double *times, const double *values, int32_t count, double *seconds) {
    DW_SCRATCH double *longest = dw_alloc((size_t)count, sizeof *longest);
    if (!longest) return DW_ENOMEM;
    int32_t days = 0, readings;
    double today = NAN;
    for (int32_t i = 0; i < count;) {
        int32_t last = run_end(values, count, i, &readings);
        for (double length = times[last] - times[i]; i <= last; i++) {
            if (isnan(values[i])) continue;
            days += floor(times[i] / DW_DAY) != today;
            today = floor(times[i] / DW_DAY);
            longest[days - 1] = fmax(longest[days - 1], length);
        }
    }
    *seconds = days > 0 ? dw_quantile(longest, days, 0.5) : 0;
    return DW_OK;
}

dw_status dw_find_stuck(const double *times, const double *values, int32_t count, double seconds,
                        bool only_zero, dw_ints *runs) {
    for (int32_t first = 0, last, readings; first < count; first = last + 1) {
        last = run_end(values, count, first, &readings);
        if (readings < 4 || times[last] - times[first] < seconds || (only_zero && values[first] != 0))
            continue;
        DW_TRY(DW_PUSH(*runs, first));
        DW_TRY(DW_PUSH(*runs, last));
    }
    return DW_OK;
}

dw_status dw_find_gaps(const double *times, const double *values, int32_t first, int32_t count,
                       double spacing, dw_times *bounds) {
    bool open = false;
    for (int32_t i = first; i < count; i++) {
        bool absent = i > 0 && times[i] - times[i - 1] >= 3 * spacing;
        if (!open && (absent || isnan(values[i]))) {
            DW_TRY(DW_PUSH(*bounds, absent ? times[i - 1] + spacing : times[i]));
            open = true;
        }
        if (open && !isnan(values[i])) {
            DW_TRY(DW_PUSH(*bounds, absent ? times[i] : times[i - 1] + spacing));
            open = false;
        }
    }
    return open ? DW_PUSH(*bounds, times[count - 1] + spacing) : DW_OK;
}

dw_status dw_window_means(const double *values, const int32_t *starts, int32_t windows, double *means) {
    DW_SCRATCH double *counts = dw_alloc(2 * (size_t)windows, sizeof *counts);
    if (!counts) return DW_ENOMEM;
    double *filled = counts + windows;
    for (int32_t w = 0; w < windows; w++) {
        means[w] = 0;
        for (int32_t i = starts[w]; i < starts[w + 1]; i++) {
            if (isnan(values[i])) continue;
            means[w] += values[i];
            counts[w]++;
        }
        filled[w] = counts[w] > 0 ? counts[w] : NAN;
    }
    double usual = dw_quantile(filled, windows, 0.5);
    for (int32_t w = 0; w < windows; w++) means[w] = counts[w] >= usual / 4 ? means[w] / counts[w] : NAN;
    return DW_OK;
}
