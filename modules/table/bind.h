#ifndef DW_TABLE_BIND_H
#define DW_TABLE_BIND_H

#include "base/bind.h"

/* json(value) -> text */
int dw_lua_json(lua_State *L);

/* parse_date(word) -> day first or nil, month first or nil, dotted, offset; or nothing */
int dw_lua_parse_date(lua_State *L);

/* read_series(text, separator, path, first_line, names, time_column, clock_column or 0, form, unit)
 * -> { times, lines, offsets, values }, form, warnings */
int dw_lua_read_series(lua_State *L);

#endif
