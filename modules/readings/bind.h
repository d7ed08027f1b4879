#ifndef DW_READINGS_BIND_H
#define DW_READINGS_BIND_H

#include "base/bind.h"
#include "readings/track.h"
#include "table/stream.h"

/* Each adds its functions to the table on top of the stack. */
void dw_lua_add_sources(lua_State *L);
void dw_lua_add_tracks(lua_State *L);

dw_stream *dw_lua_stream(lua_State *L, int index);

/* Push a track that takes over the samples of `track`. */
void dw_lua_push_track(lua_State *L, dw_track *track);

#endif
