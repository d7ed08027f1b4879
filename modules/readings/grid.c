#include "readings/grid.h"

#include "base/limits.h"

#include <math.h>

static int64_t key_of(dw_sample sample) { return 2 * (int64_t)sample.time + sample.second; }

/* Move `row` on to the first time of the grid that is not before the sample's. Says if it is the sample's. */
static bool seek(const dw_track *grid, dw_sample sample, int32_t *row) {
    while (*row < grid->count && key_of(grid->at[*row]) < key_of(sample)) ++*row;
    return *row < grid->count && key_of(grid->at[*row]) == key_of(sample);
}

static int32_t count_new_times(const dw_track *grid, const dw_track *track) {
    int32_t count = 0;
    for (int32_t i = 0, row = 0; i < track->count; i++) count += !seek(grid, track->at[i], &row);
    return count;
}

/* Merge from the end, in place. */
static dw_status add_times(dw_track *grid, const dw_track *track, int32_t added) {
    DW_TRY(DW_RESERVE(*grid, added));
    int32_t row = grid->count - 1, to = grid->count + added - 1;
    for (int32_t i = track->count - 1; i >= 0 && to > row; i--) {
        dw_sample sample = track->at[i];
        while (row >= 0 && key_of(grid->at[row]) > key_of(sample)) grid->at[to--] = grid->at[row--];
        if (row < 0 || key_of(grid->at[row]) < key_of(sample)) grid->at[to--] = sample;
    }
    grid->count += added;
    return DW_OK;
}

static bool is_local(const dw_track *track) {
    for (int32_t i = 0; i < track->count && track->at[i].offset != DW_NO_OFFSET; i++)
        if (track->at[i].offset != 0) return true;
    return false;
}

/* A time that only tracks in UTC have takes the offset of the time before. */
static dw_status choose_offsets(dw_track *grid, dw_track *const *tracks, int32_t count) {
    DW_SCRATCH bool *chosen = dw_alloc((size_t)grid->count, sizeof *chosen);
    if (!chosen) return DW_ENOMEM;
    for (int32_t k = count - 1; k >= 0; k--) {
        for (int32_t i = 0, row = 0, end = is_local(tracks[k]) ? tracks[k]->count : 0; i < end; i++) {
            if (!seek(grid, tracks[k]->at[i], &row)) continue;
            grid->at[row].offset = tracks[k]->at[i].offset;
            chosen[row] = true;
        }
    }
    int32_t last = 0;
    while (last < grid->count && !chosen[last]) last++;
    for (int32_t row = 0; row < grid->count && last < grid->count; row++) {
        if (chosen[row]) last = row;
        grid->at[row].offset = grid->at[last].offset;
    }
    return DW_OK;
}

dw_status dw_grid_join(dw_task *task, dw_track *const *tracks, int32_t count, dw_track *grid, bool *fits) {
    *fits = true;
    for (int32_t k = 0; k < count; k++) {
        int32_t added = count_new_times(grid, tracks[k]);
        *fits = ((int64_t)grid->count + added) * count <= DW_MOST_CELLS;
        if (!*fits) return DW_OK;
        if (added > 0) DW_TRY(add_times(grid, tracks[k], added));
        DW_TRY(dw_poll(task, "joining tags", k, count));
    }
    return choose_offsets(grid, tracks, count);
}

dw_status dw_grid_count_staggered(const dw_track *grid, dw_track *const *tracks, int32_t count,
                                  int64_t seconds, int32_t *staggered) {
    enum { HAS_VALUE = 1, FOLLOWS_ON = 2 };
    DW_SCRATCH uint8_t *marks = dw_alloc((size_t)grid->count, 1);
    if (!marks) return DW_ENOMEM;
    for (int32_t k = 0; k < count; k++) {
        for (int32_t i = 0, row = 0, last = -2; i < tracks[k]->count; i++) {
            if (isnan(tracks[k]->at[i].value) || !seek(grid, tracks[k]->at[i], &row)) continue;
            marks[row] |= HAS_VALUE | (row == last + 1 ? FOLLOWS_ON : 0);
            last = row;
        }
    }
    *staggered = 0;
    for (int32_t row = 1; row < grid->count; row++) {
        int64_t apart = grid->at[row].time - grid->at[row - 1].time;
        *staggered += marks[row] == HAS_VALUE && marks[row - 1] && apart > 0 && apart <= seconds;
    }
    return DW_OK;
}

void dw_grid_values(const dw_track *grid, const dw_track *track, double *values) {
    for (int32_t row = 0; row < grid->count; row++) values[row] = NAN;
    for (int32_t i = 0, row = 0; i < track->count; i++) {
        dw_sample sample = track->at[i];
        if (!seek(grid, sample, &row)) continue;
        values[row] = sample.value;
        if (sample.twice && row + 1 < grid->count && grid->at[row + 1].second) values[row + 1] = sample.value;
    }
}
