/* ZeroMQ sockets for the Jupyter kernel. The library is opened on first use, since loading it and those that
 * it needs takes longer than most commands do. */
#include "host.h"

#include <dlfcn.h>
#include <errno.h>
#include <zmq.h>

enum { MOST_SOCKETS = 8, MOST_POLLED = 16, LINGER_MS = 1000 };

/* clang-format off */
#define ROUTINES(X) \
    X(ctx_new) X(ctx_term) X(socket) X(close) X(setsockopt) X(bind) X(send) X(poll) X(strerror) \
    X(msg_init) X(msg_recv) X(msg_data) X(msg_size) X(msg_more) X(msg_close)
/* clang-format on */
#define DECLARE(name) __typeof__(zmq_##name) *(name);

typedef struct {
    ROUTINES(DECLARE)
    void *context, *sockets[MOST_SOCKETS];
    int32_t count;
    zmq_msg_t frame; /* the one being received; it is here so that an error leaks nothing */
} hub;

static void release(void *object) {
    hub *h = object;
    if (!h->context) return;
    h->msg_close(&h->frame);
    while (h->count > 0) h->close(h->sockets[--h->count]);
    h->ctx_term(h->context); /* waits until the last messages have gone */
    h->context = NULL;
}

static const dw_lua_type HUB = {"dowser.sockets", sizeof(hub), release};

static bool find(void *library, const char *name, void *function_variable) {
    void *address = dlsym(library, name);
    memcpy(function_variable, &address, sizeof address);
    return address != NULL;
}

/* open() -> hub, which owns the sockets */
static int open_hub(lua_State *L) {
    hub *h = dw_lua_new(L, &HUB);
    void *library = dlopen("libzmq.so.5", RTLD_LAZY);
#define FIND(name) &&find(library, "zmq_" #name, (void *)&h->name)
    if (!(library ROUTINES(FIND))) dw_lua_fail(L, "the kernel needs the package libzmq5: %s", dlerror());
    h->msg_init(&h->frame);
    h->context = h->ctx_new();
    if (!h->context) dw_lua_fail(L, "cannot start ZeroMQ: %s", h->strerror(errno));
    return 1;
}

static void *check_socket(lua_State *L, const hub *h, int index) {
    return h->sockets[dw_lua_integer(L, index, 1, h->count, "a socket") - 1];
}

/* bind(hub, "router" or "publisher", endpoint) -> socket; or nil, why not */
static int bind_socket(lua_State *L) {
    static const char *const kinds[] = {"router", "publisher", NULL};
    hub *h = dw_lua_check(L, 1, &HUB);
    bool router = luaL_checkoption(L, 2, NULL, kinds) == 0;
    const char *endpoint = dw_lua_text(L, 3, "an address");
    luaL_argcheck(L, h->context && h->count < MOST_SOCKETS, 1, "no room for a socket");
    void *socket = h->socket(h->context, router ? ZMQ_ROUTER : ZMQ_PUB);
    if (socket) {
        h->sockets[h->count++] = socket;
        int linger = LINGER_MS, yes = 1, ipv6 = strchr(endpoint, '[') != NULL, backlog = 100000;
        h->setsockopt(socket, ZMQ_LINGER, &linger, sizeof linger);
        h->setsockopt(socket, ZMQ_SNDHWM, &backlog, sizeof backlog);
        h->setsockopt(socket, ZMQ_IPV6, &ipv6, sizeof ipv6);
        if (router) h->setsockopt(socket, ZMQ_ROUTER_HANDOVER, &yes, sizeof yes); /* clients reconnect */
    }
    if (!socket || h->bind(socket, endpoint) != 0) {
        const char *cause = h->strerror(errno);
        lua_pushnil(L);
        lua_pushstring(L, cause);
        return 2;
    }
    lua_pushinteger(L, h->count);
    return 1;
}

/* send(hub, socket, frames) */
static int send_frames(lua_State *L) {
    hub *h = dw_lua_check(L, 1, &HUB);
    void *socket = check_socket(L, h, 2);
    for (lua_Integer i = 1, count = luaL_len(L, 3); i <= count; i++, lua_pop(L, 1)) {
        size_t length;
        lua_geti(L, 3, i);
        const char *bytes = luaL_checklstring(L, -1, &length);
        while (h->send(socket, bytes, length, i < count ? ZMQ_SNDMORE : 0) < 0)
            if (errno != EINTR) dw_lua_fail(L, "cannot send: %s", h->strerror(errno));
    }
    return 0;
}

/* receive(hub, socket) -> frames, or nothing if no message waits */
static int receive_frames(lua_State *L) {
    hub *h = dw_lua_check(L, 1, &HUB);
    void *socket = check_socket(L, h, 2);
    lua_newtable(L);
    for (lua_Integer i = 1; i == 1 || h->msg_more(&h->frame); i++) {
        if (h->msg_recv(&h->frame, socket, ZMQ_DONTWAIT) < 0) return 0;
        lua_pushlstring(L, h->msg_data(&h->frame), h->msg_size(&h->frame));
        lua_rawseti(L, -2, i);
    }
    return 1;
}

/* poll(hub, sockets, files, seconds) -> the names of those with something to read, as a set. Both are
 * tables by name. */
static int poll_all(lua_State *L) {
    hub *h = dw_lua_check(L, 1, &HUB);
    long timeout = (long)(1000 * luaL_checknumber(L, 4)) + 1;
    zmq_pollitem_t items[MOST_POLLED];
    int count = 0;
    lua_settop(L, 4);
    luaL_checkstack(L, MOST_POLLED + 8, NULL);
    for (int list = 2; list <= 3; list++) {
        luaL_checktype(L, list, LUA_TTABLE);
        for (lua_pushnil(L); lua_next(L, list); lua_copy(L, -2, -1)) { /* each name stays on the stack */
            luaL_argcheck(L, count < MOST_POLLED, list, "too many");
            items[count++] = list == 2 ? (zmq_pollitem_t){check_socket(L, h, -1), 0, ZMQ_POLLIN, 0}
                                       : (zmq_pollitem_t){NULL, (int)lua_tointeger(L, -1), ZMQ_POLLIN, 0};
        }
    }
    luaL_argcheck(L, h->context, 1, "closed");
    if (h->poll(items, count, timeout) < 0 && errno != EINTR)
        dw_lua_fail(L, "cannot wait for messages: %s", h->strerror(errno));
    lua_newtable(L);
    for (int i = 0; i < count; i++) {
        if (!items[i].revents) continue;
        lua_pushvalue(L, 5 + i);
        lua_pushboolean(L, true);
        lua_rawset(L, -3);
    }
    return 1;
}

int dw_open_sockets(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", open_hub},    {"bind", bind_socket},
                                         {"send", send_frames}, {"receive", receive_frames},
                                         {"poll", poll_all},    {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
