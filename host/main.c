/* Sets up the interpreter, and hands the arguments to host/cli.lua. */
#include "host.h"

#include <errno.h>
#include <lualib.h>
#include <signal.h>

enum { BAD_INPUT = 2, INTERRUPTED = 130 };

static int run(lua_State *L) {
    char **argv = lua_touserdata(L, 1);
    luaL_openlibs(L);
    dw_install_library(L);
    dw_watch_state(L);
    lua_getglobal(L, "require");
    lua_pushliteral(L, "dowser.host.cli");
    lua_call(L, 1, 1);
    lua_newtable(L);
    for (int i = 0; argv[i]; i++) {
        lua_pushstring(L, argv[i]);
        lua_rawseti(L, -2, i);
    }
    lua_call(L, 1, 1);
    return 1;
}

int main(int argc, char **argv) {
    (void)argc;
    signal(SIGPIPE, SIG_DFL); /* a closed pipe ends the program quietly, even if the parent ignores them */
    lua_State *L = luaL_newstate();
    if (!L) {
        fputs("dowser: not enough memory\n", stderr);
        return BAD_INPUT;
    }
    lua_pushcfunction(L, run);
    lua_pushlightuserdata(L, argv);
    int status = BAD_INPUT;
    if (lua_pcall(L, 1, 1, 0) == LUA_OK)
        status = (int)lua_tointeger(L, -1);
    else if (dw_take_interrupt())
        status = INTERRUPTED;
    else
        fprintf(stderr, "dowser: %s\n", lua_tostring(L, -1));
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "dowser: cannot write the output: %s\n", strerror(errno));
        status = BAD_INPUT;
    }
    signal(SIGINT, SIG_DFL); /* its handler uses the state */
    lua_close(L);
    return status;
}
