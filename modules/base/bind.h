/* What all bindings share: owners for C memory, tasks, errors and lists.
 * A binding that holds a pointer into an object reads tables raw, since a metamethod could change the object.
 */
#ifndef DW_BASE_BIND_H
#define DW_BASE_BIND_H

#include "base/buffer.h"

#include <lauxlib.h>
#include <lua.h>

/* Chunks whose name starts with this are Dowser's own; errors point past them at the user's line. */
#define DW_OWN_CHUNK "@dowser:"

/* A C struct held in a userdata. Zeroed, it must be a valid empty value, and `release` must leave
 * it so: a finalised object can still be reached from other finalisers. */
typedef struct {
    const char *name; /* of the metatable, such as "dowser.Network" */
    size_t size;
    void (*release)(void *object);
} dw_lua_type;

/* Push the type's metatable. The Lua face adds the methods. */
void dw_lua_metatable(lua_State *L, const dw_lua_type *type);

/* Push a zeroed object. It exists before its resources do, so an error leaks nothing. */
void *dw_lua_new(lua_State *L, const dw_lua_type *type);

/* Push an object that is released when the calling C function ends. Leave it on the stack. */
void *dw_lua_scratch(lua_State *L, const dw_lua_type *type);
void *dw_lua_scratch_array(lua_State *L, size_t count, size_t size);
dw_buffer *dw_lua_scratch_buffer(lua_State *L);

void *dw_lua_check(lua_State *L, int index, const dw_lua_type *type);

/* Tell the collector about memory that an object holds outside Lua. */
void dw_lua_account(lua_State *L, size_t bytes);

/* Who hears of progress and may cancel, for every task of this Lua state. `end` follows
 * each call into a core. The struct must outlive the state. */
typedef struct {
    dw_progress_fn *progress;
    void (*end)(void *user);
    bool (*resume)(void);
    void *user;
} dw_lua_watcher;
void dw_lua_watch(lua_State *L, const dw_lua_watcher *watcher);

/* For work that answers a request to stop with its best result so far: say whether there was one,
 * and let the script go on. */
bool dw_lua_resume(lua_State *L);

/* Set up `task` for a call into a core. */
dw_task *dw_lua_task(lua_State *L, dw_task *task);

/* End that call: raise its message unless `status` is DW_OK. */
void dw_lua_finish(lua_State *L, const dw_task *task, dw_status status);

/* For a Lua loop over many short calls: until the value that this returns is closed, dw_lua_finish leaves
 * the progress line standing. */
int dw_lua_hold_progress(lua_State *L);

/* Raise an error at the user's line. Takes the formats of lua_pushfstring. */
_Noreturn void dw_lua_fail(lua_State *L, const char *format, ...);

/* Raise "not enough memory" unless `status` is DW_OK. */
void dw_lua_need(lua_State *L, dw_status status);

/* A string without NUL bytes, which C would cut short. `what` names it in the error. */
const char *dw_lua_text(lua_State *L, int index, const char *what);

/* The file to open when the user has named `path`. Every binding that reads or writes a file asks, so
 * that a manifest can list it and a check can divert it. The answer stays valid until the next call. */
const char *dw_lua_file(lua_State *L, const char *path, bool writing);

/* From now on, dw_lua_file refuses to write any file that it has been asked to read. */
void dw_lua_guard_inputs(lua_State *L);

/* The registry's key of the function(path, writing) -> path that dw_lua_file consults, if it is set. */
#define DW_FILE_HOOK "dowser.file_hook"

/* A whole number from `low` to `high`. */
int32_t dw_lua_integer(lua_State *L, int index, int32_t low, int32_t high, const char *what);

/* Read a list of numbers from 1 to `limit` into a scratch array that counts from 0. */
int32_t *dw_lua_indices(lua_State *L, int index, int32_t limit, const char *what, int32_t *count);

/* Read the first `count` items of a list into a scratch array. What is no number becomes NaN. */
double *dw_lua_numbers(lua_State *L, int index, int32_t count);
void dw_lua_push_numbers(lua_State *L, const double *numbers, int32_t count);

/* Push indices that count from 0 as a list that counts from 1. */
void dw_lua_push_indices(lua_State *L, const int32_t *indices, int32_t count);

/* Push a list of the places, from 1, at which `flags` is true. */
void dw_lua_push_flagged(lua_State *L, const bool *flags, int32_t count);

void dw_lua_push_buffer(lua_State *L, dw_buffer *buffer);
void dw_lua_push_warnings(lua_State *L, const dw_task *task);
void dw_lua_set_integer(lua_State *L, const char *key, lua_Integer value);

#endif
