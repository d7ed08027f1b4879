/* Coordinates as longitude and latitude on WGS 84, through PROJ, which is opened on first use. */
#ifndef DW_PLOT_REPROJECT_H
#define DW_PLOT_REPROJECT_H

#include "base/task.h"

/* Convert points in place from the system `crs`, in which x runs east whatever order its authority gives the
 * axes. `strays` counts those that land well outside the area that the system is meant for. PROJ stays off
 * the network. Fails with DW_EARGUMENT if the system is unknown, or has no place for a point. */
dw_status dw_to_lonlat(dw_task *task, const char *crs, double *x, double *y, int32_t count, int32_t *strays);

#endif
