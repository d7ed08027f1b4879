/* The Lua module "probe": it counts the program's blocks of memory, makes a chosen allocation fail, and
 * interrupts a call that runs long. The linker puts it in (see boundary.mk), so the program has no hooks. */
#include <dlfcn.h>
#include <lauxlib.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <suitesparse/SuiteSparse_config.h>
#include <sys/time.h>
#include <unistd.h>

/* A larger block is refused, as on a small machine. */
enum { LARGEST_BLOCK = 64 << 20, SECONDS_TO_STOP = 10, HUNG = 99 };

/* BINDING is one of Lua's allocations that a binding asks for. */
typedef enum { NOTHING, CORE, LUA, BINDING, GLPK } source;
static const char *const sources[] = {"nothing", "core", "lua", "binding", "glpk", NULL};

static atomic_long blocks, asked;
static long doomed;
static source counted;
static bool lasting, eager;
static int lua_refusals;
static volatile sig_atomic_t overdue;
static lua_Alloc real_lua_allocate;

static bool must_fail(source from) {
    if (from != counted) return false;
    long number = ++asked;
    return number == doomed || (lasting && number > doomed);
}

void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
char *__real_realpath(const char *path, char *room);
void __real_dw_free(void *block);

void *__wrap_calloc(size_t count, size_t size) {
    if (must_fail(CORE) || (size && count > LARGEST_BLOCK / size)) return NULL;
    blocks++;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    if (must_fail(CORE) || size > LARGEST_BLOCK) return NULL;
    blocks += !block;
    return __real_realloc(block, size);
}

void *__wrap_malloc(size_t size) { return __wrap_realloc(NULL, size); }

char *__wrap_realpath(const char *path, char *room) {
    char *resolved = __real_realpath(path, room);
    blocks += resolved && !room;
    return resolved;
}

void __wrap_dw_free(void *block) {
    blocks -= block != NULL;
    __real_dw_free(block);
}

void __wrap_dw_free_variable(void *variable) { __wrap_dw_free(*(void **)variable); }

/* This takes the place of GLPK's own, which is then asked for more than it gives. */
__attribute__((visibility("default"))) void *glp_alloc(int count, int size) {
    static void *(*real)(int, int);
    if (!real) *(void **)&real = dlsym(RTLD_NEXT, "glp_alloc");
    return real(must_fail(GLPK) ? -1 : count, size);
}

/* Lua collects and asks again before it gives up, so a failure is two refusals. */
static void *allocate(void *user, void *block, size_t old_size, size_t size) {
    if (size > (block ? old_size : 0)) {
        if (!lua_refusals && must_fail(LUA)) lua_refusals = 2;
        if (lua_refusals) return lua_refusals--, NULL;
        if (size > LARGEST_BLOCK) return NULL;
    }
    return real_lua_allocate(user, block, old_size, size);
}

static void before_binding_allocates(lua_State *L) {
    if (eager) lua_gc(L, LUA_GCSTEP, 0);
    if (must_fail(BINDING)) lua_refusals = 2;
}

#define WATCH(result, name, parameters, arguments)                                                           \
    result __real_##name parameters;                                                                         \
    result __wrap_##name parameters {                                                                        \
        before_binding_allocates(L);                                                                         \
        return __real_##name arguments;                                                                      \
    }

WATCH(void, lua_createtable, (lua_State * L, int items, int fields), (L, items, fields))
WATCH(void *, lua_newuserdatauv, (lua_State * L, size_t size, int values), (L, size, values))
WATCH(const char *, lua_pushlstring, (lua_State * L, const char *text, size_t size), (L, text, size))
WATCH(const char *, lua_pushstring, (lua_State * L, const char *text), (L, text))

/* failing(source, n, lasting, f) -> how many allocations f asked of the source, and what pcall(f) gives.
 * The n-th fails, and if `lasting` all that follow. */
static int failing(lua_State *L) {
    doomed = luaL_checkinteger(L, 2);
    lasting = lua_toboolean(L, 3);
    asked = 0;
    lua_settop(L, 4);
    counted = luaL_checkoption(L, 1, NULL, sources);
    bool ok = lua_pcall(L, 0, 1, 0) == LUA_OK;
    counted = NOTHING;
    lua_refusals = 0;
    lua_pushinteger(L, asked);
    lua_pushboolean(L, ok);
    lua_pushvalue(L, 4);
    return 3;
}

/* held() -> the blocks that the C code holds, and the lowest free file descriptor */
static int held(lua_State *L) {
    int lowest = dup(STDIN_FILENO);
    close(lowest);
    lua_pushinteger(L, blocks);
    lua_pushinteger(L, lowest);
    return 2;
}

/* eager(on): take a step of the collector wherever a binding allocates */
static int set_eager(lua_State *L) {
    eager = lua_toboolean(L, 1);
    return 0;
}

static void on_overdue(int number) {
    static const char message[] = "the call went on after Ctrl-C\n";
    (void)number;
    if (overdue++) _exit(write(STDERR_FILENO, message, sizeof message - 1) ? HUNG : 1);
    raise(SIGINT);
}

/* limit(seconds): press Ctrl-C after this much CPU time, and end the program if that is not heard. */
static int limit(lua_State *L) {
    long micro = (long)(1e6 * luaL_checknumber(L, 1));
    struct itimerval timer = {{SECONDS_TO_STOP, 0}, {micro / 1000000, micro % 1000000}};
    setitimer(ITIMER_VIRTUAL, &timer, NULL);
    overdue = 0;
    return 0;
}

static int lift(lua_State *L) {
    (void)L;
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){0}, NULL);
    return 0;
}

static int open_probe(lua_State *L) {
    static const luaL_Reg functions[] = {{"failing", failing}, {"held", held}, {"eager", set_eager},
                                         {"limit", limit},     {"lift", lift}, {NULL, NULL}};
    void *user;
    real_lua_allocate = lua_getallocf(L, &user);
    lua_setallocf(L, allocate, user);
    SuiteSparse_config.malloc_func = __wrap_malloc;
    SuiteSparse_config.free_func = __wrap_dw_free;
    sigaction(SIGVTALRM, &(struct sigaction){.sa_handler = on_overdue, .sa_flags = SA_RESTART}, NULL);
    luaL_newlib(L, functions);
    return 1;
}

void __real_luaL_openlibs(lua_State *L);

void __wrap_luaL_openlibs(lua_State *L) {
    __real_luaL_openlibs(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, open_probe);
    lua_setfield(L, -2, "probe");
    lua_pop(L, 1);
}
