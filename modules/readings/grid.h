/* The times that several tracks have between them. */
#ifndef DW_READINGS_GRID_H
#define DW_READINGS_GRID_H

#include "readings/track.h"

/* Fill the empty `grid` with a sample for each time of any of the sorted tracks, and two for a repeated one.
 * Its offsets are those of the tracks that are not in UTC. `fits` gets false, and the grid is left
 * unfinished, if a value for each time and track would be past the limit on cells. */
dw_status dw_grid_join(dw_task *task, dw_track *const *tracks, int32_t count, dw_track *grid, bool *fits);

/* Count the times that come within `seconds` after another, although no track has a value at both: the mark
 * of loggers whose clocks differ. */
dw_status dw_grid_count_staggered(const dw_track *grid, dw_track *const *tracks, int32_t count,
                                  int64_t seconds, int32_t *staggered);

/* The track's value at each time of the grid, or NaN. */
void dw_grid_values(const dw_track *grid, const dw_track *track, double *values);

#endif
