/* The kernel's two processes: starting the worker, the channel between them, and interrupts. */
#include "host.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { PIPE_BYTES = 1 << 16 /* all that a pipe holds */, GRACE_MS = 1000 };

static sigset_t only_interrupt(void) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    return set;
}

static void hold_interrupts(bool hold) {
    sigset_t set = only_interrupt();
    sigprocmask(hold ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
}

static void need(lua_State *L, bool done) {
    if (!done) dw_lua_fail(L, "cannot start the kernel: %s", strerror(errno));
}

static int check_file(lua_State *L, int index) { return dw_lua_integer(L, index, 0, INT32_MAX, "a file"); }

/* fork() -> pid, files. The worker gets the pid 0 and `files.channel`. The server also gets the worker's
 * `stdout` and `stderr`, and `interrupt`, which can be read after each SIGINT. */
static int fork_worker(lua_State *L) {
    int channel[2] = {-1, -1}, out[2] = {-1, -1}, err[2] = {-1, -1};
    need(L, socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) == 0 && pipe2(out, O_CLOEXEC) == 0 &&
                pipe2(err, O_CLOEXEC) == 0);
    hold_interrupts(true);
    fflush(NULL);
    pid_t pid = fork();
    need(L, pid >= 0);
    setpgid(pid, 0); /* a group of its own: the server alone decides when it is interrupted */
    lua_pushinteger(L, pid);
    lua_newtable(L);
    dw_lua_set_integer(L, "channel", channel[pid == 0]);
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        need(L, freopen("/dev/null", "r", stdin) && dup2(out[1], STDOUT_FILENO) >= 0 &&
                    dup2(err[1], STDERR_FILENO) >= 0);
        close(out[0]);
        close(err[0]);
        dw_watch_from_afar();
    } else {
        sigset_t set = only_interrupt();
        int interrupt = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
        need(L, interrupt >= 0 && fcntl(out[0], F_SETFL, O_NONBLOCK) == 0 &&
                    fcntl(err[0], F_SETFL, O_NONBLOCK) == 0);
        dw_lua_set_integer(L, "stdout", out[0]);
        dw_lua_set_integer(L, "stderr", err[0]);
        dw_lua_set_integer(L, "interrupt", interrupt);
    }
    close(channel[pid != 0]);
    close(out[1]);
    close(err[1]);
    return 2;
}

/* read(file) -> what is there now, or nothing at its end */
static int read_some(lua_State *L) {
    char bytes[PIPE_BYTES];
    ssize_t got = read(check_file(L, 1), bytes, sizeof bytes);
    lua_pushlstring(L, bytes, got > 0 ? (size_t)got : 0);
    return got != 0;
}

static bool put(int channel, const void *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t moved = send(channel, (const char *)bytes + done, length - done, MSG_NOSIGNAL);
        if (moved < 0 && errno != EINTR) return false;
        if (moved > 0) done += (size_t)moved;
    }
    return true;
}

static bool get(int channel, void *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t moved = read(channel, (char *)bytes + done, length - done);
        if (moved == 0 || (moved < 0 && errno != EINTR)) return false;
        if (moved > 0) done += (size_t)moved;
    }
    return true;
}

/* tell(channel, text). If the other side has gone, the next `hear` says so. */
static int tell(lua_State *L) {
    size_t length;
    const char *text = luaL_checklstring(L, 2, &length);
    if (put(check_file(L, 1), &length, sizeof length)) put(check_file(L, 1), text, length);
    return 0;
}

/* hear(channel) -> text, or nothing if the other side has gone */
static int hear(lua_State *L) {
    size_t length;
    int channel = check_file(L, 1);
    if (!get(channel, &length, sizeof length)) return 0;
    luaL_Buffer text;
    if (!get(channel, luaL_buffinitsize(L, &text, length), length)) return 0;
    luaL_pushresultsize(&text, length);
    return 1;
}

/* ask(channel, text) -> the answer. It is one call, so that no interrupt comes between the two halves. */
static int ask(lua_State *L) {
    tell(L);
    return hear(L);
}

static pid_t check_pid(lua_State *L) { return dw_lua_integer(L, 1, 2, INT32_MAX, "a process"); }

/* interrupt(pid): the worker, and the programs that it has started */
static int interrupt_worker(lua_State *L) {
    kill(-check_pid(L), SIGINT);
    return 0;
}

/* stop(pid, channel): give the worker a moment to close its files, then end it and its programs */
static int stop(lua_State *L) {
    pid_t pid = check_pid(L);
    close(check_file(L, 2));
    kill(-pid, SIGINT);
    siginfo_t ended = {0};
    for (int waited = 0; waited < GRACE_MS && !ended.si_pid; waited++) {
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        waitid(P_PID, (id_t)pid, &ended, WEXITED | WNOHANG | WNOWAIT); /* its number stays taken */
    }
    kill(-pid, SIGKILL);
    waitpid(pid, NULL, 0);
    return 0;
}

/* forget_interrupt(): drop one that came too late for the last cell */
static int forget_interrupt(lua_State *L) {
    (void)L;
    sigset_t set = only_interrupt();
    sigtimedwait(&set, NULL, &(struct timespec){0});
    return 0;
}

/* interruptible(host.protect, f, ...) -> its results. At all other times the worker holds interrupts back. */
static int interruptible(lua_State *L) {
    hold_interrupts(false);
    int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
    hold_interrupts(true);
    dw_take_interrupt();
    return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

static int parent(lua_State *L) {
    lua_pushinteger(L, getppid());
    return 1;
}

int dw_open_worker(lua_State *L) {
    static const luaL_Reg functions[] = {{"fork", fork_worker},
                                         {"read", read_some},
                                         {"tell", tell},
                                         {"hear", hear},
                                         {"ask", ask},
                                         {"interrupt", interrupt_worker},
                                         {"stop", stop},
                                         {"forget_interrupt", forget_interrupt},
                                         {"interruptible", interruptible},
                                         {"parent", parent},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
