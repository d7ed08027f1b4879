#ifndef DW_FAULTS_BIND_H
#define DW_FAULTS_BIND_H

#include "base/bind.h"

/* Item `place` of the list at `index`. False, nil and JSON's null give NaN; text and infinities are refused.
 */
double dw_lua_reading(lua_State *L, int index, int32_t place, const char *what);

/* The first `count` items of a list, in a scratch array. */
double *dw_lua_readings(lua_State *L, int index, int32_t count, const char *what);

/* Add the functions on one meter's series to the table on top of the stack. */
void dw_lua_add_series_functions(lua_State *L);

/* The same for the functions on hourly means and daily levels. */
void dw_lua_add_level_functions(lua_State *L);

#endif
