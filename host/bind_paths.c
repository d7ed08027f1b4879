/* Folders and paths, which standard Lua lacks. */
#include "base/file.h"
#include "host.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_folder(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

/* make_folder(path), and those above it */
static int make_folder(lua_State *L) {
    const char *path = dw_lua_text(L, 1, "a path");
    size_t length = strlen(path);
    for (size_t end = length > 0; end <= length; end++) {
        if (end < length && path[end] != '/') continue;
        const char *part = lua_pushlstring(L, path, end);
        if (!is_folder(part) && mkdir(part, 0777) != 0) {
            int cause = errno;
            if (is_folder(part)) continue; /* another process has just made it */
            dw_task task;
            dw_lua_task(L, &task);
            errno = cause;
            dw_lua_finish(L, &task, dw_file_error(&task, part, "make the folder"));
        }
        lua_settop(L, 1);
    }
    return 0;
}

/* resolve(path) -> the absolute path without links, or nil if there is no such file */
static int resolve(lua_State *L) {
    char resolved[PATH_MAX];
    lua_pushstring(L, realpath(dw_lua_text(L, 1, "a path"), resolved));
    return 1;
}

/* program() -> the absolute path of the running executable */
static int program(lua_State *L) {
    char resolved[PATH_MAX];
    if (!realpath("/proc/self/exe", resolved)) dw_lua_fail(L, "cannot find the program: %s", strerror(errno));
    lua_pushstring(L, resolved);
    return 1;
}

/* state(path) -> "file", "folder" or "stream", and a stamp that changes with each save; or nil */
static int state(lua_State *L) {
    const char *path = dw_lua_text(L, 1, "a path");
    struct stat about;
    if (stat(path, &about) != 0) {
        lua_pushnil(L);
        return 1;
    }
    bool is_descriptor = strncmp(path, "/dev/std", 8) == 0 || strncmp(path, "/dev/fd/", 8) == 0;
    lua_pushstring(L, S_ISDIR(about.st_mode)                     ? "folder"
                      : S_ISREG(about.st_mode) && !is_descriptor ? "file"
                                                                 : "stream");
    lua_pushfstring(L, "%I %I %I.%I", (lua_Integer)about.st_ino, (lua_Integer)about.st_size,
                    (lua_Integer)about.st_mtim.tv_sec, (lua_Integer)about.st_mtim.tv_nsec);
    return 2;
}

static int change_folder(lua_State *L) {
    const char *path = dw_lua_text(L, 1, "a path");
    dw_task task;
    dw_lua_task(L, &task);
    if (chdir(path) != 0) dw_lua_finish(L, &task, dw_file_error(&task, path, "enter the folder"));
    return 0;
}

int dw_open_paths(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"make_folder", make_folder},     {"resolve", resolve}, {"program", program}, {"state", state},
        {"change_folder", change_folder}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
