/* Ctrl-C and the progress line. */
#include "host.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static lua_State *watched;
static volatile sig_atomic_t interrupted, afar;

enum { TIDYING_INSTRUCTIONS = 200 };
static int raised, tidied;

/* It stays set until dw_take_interrupt, so that a script's own pcall cannot swallow Ctrl-C. Once it has
 * raised, Dowser's own code may run a few more instructions, for its __close handlers. */
static void stop_lua(lua_State *L, lua_Debug *frame) {
    if (!interrupted) return;
    lua_getinfo(L, "S", frame);
    bool own = strncmp(frame->source, DW_OWN_CHUNK, strlen(DW_OWN_CHUNK)) == 0;
    if (raised && own && tidied < TIDYING_INSTRUCTIONS) {
        tidied++;
        return;
    }
    raised = true;
    lua_pushliteral(L, "interrupted");
    lua_error(L);
}

static void on_interrupt(int number) {
    if (interrupted && !afar) { /* the first one was not heard */
        signal(number, SIG_DFL);
        raise(number);
    }
    interrupted = true;
    lua_sethook(watched, stop_lua, LUA_MASKCOUNT, 1); /* Lua allows this in a signal handler */
}

void dw_watch_from_afar(void) { afar = true; }

bool dw_take_interrupt(void) {
    if (!interrupted) return false;
    lua_sethook(watched, NULL, 0, 0);
    interrupted = false;
    raised = tidied = 0;
    return true;
}

typedef struct {
    bool terminal, shown;
    double next; /* when to draw; 0 before the work's first report */
} progress_line;

static bool on_progress(void *user, const char *what, int64_t done, int64_t total) {
    progress_line *line = user;
    if (interrupted) raised = true; /* by the work that is told to stop */
    if (!line->terminal || afar) return !interrupted;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    double now = (double)clock.tv_sec + (double)clock.tv_nsec / 1e9;
    if (line->next == 0) line->next = now + 0.3;
    if (now >= line->next || total == DW_UNBROKEN) {
        fprintf(stderr, total > 0 ? "\r%s: %d%%\033[K" : "\r%s...\033[K", what,
                total > 0 ? (int)(100 * (double)done / (double)total) : 0);
        line->next = now + 0.1;
        line->shown = true;
    }
    return !interrupted;
}

static void on_end(void *user) {
    progress_line *line = user;
    if (line->shown) fputs("\r\033[K", stderr);
    line->shown = false;
    line->next = 0;
}

void dw_watch_state(lua_State *L) {
    static progress_line line;
    static const dw_lua_watcher watcher = {on_progress, on_end, dw_take_interrupt, &line};
    line.terminal = isatty(STDERR_FILENO);
    watched = L;
    dw_lua_watch(L, &watcher);
    struct sigaction action = {.sa_handler = on_interrupt}; /* no SA_RESTART: a waiting read must end */
    sigaction(SIGINT, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* the write then fails, and says why */
}
