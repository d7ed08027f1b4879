/* The parts of the executable. */
#ifndef DW_HOST_HOST_H
#define DW_HOST_HOST_H

#include "base/bind.h"

/* A file compiled into the program. The list, made by tools/embed.lua, ends with a NULL name. */
typedef struct {
    const char *name;  /* for `require` */
    const char *chunk; /* DW_OWN_CHUNK and the file's path */
    const unsigned char *text;
    size_t length;
    const unsigned char *code; /* compiled; empty for data */
    size_t code_length;
} dw_embedded_file;

extern const dw_embedded_file dw_embedded_files[];

/* "dowser.core.X" is dw_open_X, for each modules/X/bind.c. tools/embed.lua makes this list too. */
extern const luaL_Reg dw_cores[];

/* Let `require` find the cores and the embedded modules. */
void dw_install_library(lua_State *L);

/* Stop Lua and the cores on Ctrl-C, and show the progress of long work on a terminal. */
void dw_watch_state(lua_State *L);

/* For a kernel: show no progress, and let a second interrupt not end the process. */
void dw_watch_from_afar(void);

/* Whether Ctrl-C has come since the last call. It ends the interruption. */
bool dw_take_interrupt(void);

/* Whether the running C function was called by Dowser's own Lua code. */
static inline bool dw_called_by_library(lua_State *L) {
    lua_Debug frame;
    return lua_getstack(L, 1, &frame) && lua_getinfo(L, "S", &frame) &&
           strncmp(frame.source, DW_OWN_CHUNK, strlen(DW_OWN_CHUNK)) == 0;
}

/* order_pairs(Lua's pairs) -> one that gives users' scripts the keys in order */
int dw_lua_order_pairs(lua_State *L);

int dw_open_host(lua_State *L);
int dw_open_editor(lua_State *L);
int dw_open_paths(lua_State *L);
int dw_open_sockets(lua_State *L);
int dw_open_worker(lua_State *L);

#endif
