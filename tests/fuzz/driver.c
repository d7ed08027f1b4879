/* Hands libFuzzer's inputs to the Lua file that DOWSER_FUZZ names. That file returns a function of the
 * input and of the path of a file that holds it. An error that escapes the function is a finding. */
#include "host.h"

#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { COUNTERS = 1 << 14 };

/* libFuzzer steers by these too, so it sees the parsers that are written in Lua. */
__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t line_counts[COUNTERS];

static lua_State *state;
static int input_file;

static void count_line(lua_State *L, lua_Debug *frame) {
    lua_getinfo(L, "S", frame);
    size_t function = 31 * frame->srclen + (size_t)frame->lastlinedefined;
    line_counts[(function * 613 + (size_t)frame->currentline) % COUNTERS]++;
}

/* follow(true) counts Lua's lines until follow(false). */
static int follow(lua_State *L) {
    lua_sethook(L, count_line, lua_toboolean(L, 1) ? LUA_MASKLINE : 0, 0);
    return 0;
}

static _Noreturn void give_up(const char *message) {
    fprintf(stderr, "FINDING: %s\n", message);
    abort();
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    const char *target = getenv("DOWSER_FUZZ");
    state = luaL_newstate();
    input_file = memfd_create("input", 0);
    if (!target || !state || input_file < 0) give_up("DOWSER_FUZZ must name a file in tests/fuzz/targets");
    luaL_openlibs(state);
    dw_install_library(state);
    lua_register(state, "follow", follow);
    if (luaL_dofile(state, target) != LUA_OK) give_up(lua_tostring(state, -1));
    lua_settop(state, 1);
    lua_pushfstring(state, "/proc/self/fd/%d", input_file);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    if (ftruncate(input_file, (off_t)length) != 0 || pwrite(input_file, bytes, length, 0) != (ssize_t)length)
        give_up("cannot store the input");
    lua_pushvalue(state, 1);
    lua_pushlstring(state, (const char *)bytes, length);
    lua_pushvalue(state, 2);
    if (lua_pcall(state, 2, 0, 0) != LUA_OK) give_up(lua_tostring(state, -1));
    return 0;
}
