/* Whole networks: making, reading and writing them. */
#include "graph/bind.h"
#include "base/file.h"
#include "base/limits.h"
#include "network/bind.h"
#include "network/formats.h"
#include "network/generate.h"
#include "network/service.h"

static dw_network *push_network(lua_State *L) {
    dw_network *net = dw_lua_new(L, &dw_lua_network);
    dw_network_init(net);
    return net;
}

static void account(lua_State *L, const dw_network *net) {
    dw_lua_account(L,
                   (size_t)net->nodes.count * sizeof(dw_node) + (size_t)net->links.count * sizeof(dw_link));
}

static int new_network(lua_State *L) {
    push_network(L);
    return 1;
}

static int copy(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    dw_lua_need(L, dw_network_copy(push_network(L), net));
    account(L, net);
    return 1;
}

static const char *optional_text(lua_State *L, int index, const char *what) {
    return lua_isnoneornil(L, index) ? NULL : dw_lua_text(L, index, what);
}

/* read(path, encoding, ids, text) -> network, warnings. Without `text` it reads the file. */
static int read_network(lua_State *L) {
    dw_source source = {dw_lua_text(L, 1, "the path"), optional_text(L, 2, "encoding"),
                        optional_text(L, 3, "ids")};
    size_t length = 0;
    const char *given = luaL_optlstring(L, 4, NULL, &length);
    dw_buffer *text = dw_lua_scratch_buffer(L);
    dw_network *net = push_network(L);
    dw_task task;
    dw_lua_task(L, &task);
    if (given) dw_put_bytes(text, given, length);
    dw_status status =
        given ? dw_buffer_status(text)
              : dw_read_file(&task, dw_lua_file(L, source.path, false), dw_watch_network, &source, text);
    if (status == DW_OK) status = dw_read_network(&task, &source, text, net);
    dw_lua_finish(L, &task, status);
    account(L, net);
    dw_lua_push_warnings(L, &task);
    return 2;
}

/* write(network, format, path) -> text, warnings. With `path` it writes the file, and the text is nil. */
static int write_network(lua_State *L) {
    static const char *const formats[] = {"inp", "graphml", "controls", "rules", NULL};
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int format = luaL_checkoption(L, 2, NULL, formats);
    const char *path = optional_text(L, 3, "the path");
    dw_buffer *out = dw_lua_scratch_buffer(L);
    dw_task task;
    dw_lua_task(L, &task);
    dw_status status = format == 0   ? dw_write_inp(&task, net, out)
                       : format == 1 ? dw_write_graphml(&task, net, out)
                                     : dw_write_operations(&task, format == 3, net, out);
    if (status == DW_OK && path)
        status = dw_write_file(&task, dw_lua_file(L, path, true), out->bytes, out->length);
    dw_lua_finish(L, &task, status);
    if (path)
        lua_pushnil(L);
    else
        dw_lua_push_buffer(L, out);
    dw_lua_push_warnings(L, &task);
    return 2;
}

/* set_operations(network, rules, text) -> warnings */
static int set_operations(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    const char *given = dw_lua_text(L, 3, "the text");
    dw_buffer *text = dw_lua_scratch_buffer(L);
    dw_put(text, given);
    dw_lua_need(L, dw_buffer_status(text));
    dw_task task;
    dw_status status = dw_read_operations(dw_lua_task(L, &task), lua_toboolean(L, 2), text, net);
    dw_lua_finish(L, &task, status == DW_EFILE ? DW_EARGUMENT : status);
    dw_lua_push_warnings(L, &task);
    return 1;
}

/* generate(nodes, columns, spacing, loops, wander, seed) */
static int generate(lua_State *L) {
    dw_blueprint plan = {dw_lua_integer(L, 1, 1, DW_MOST_NODES, "the number of nodes"),
                         dw_lua_integer(L, 2, 1, DW_MOST_NODES, "the number of columns"),
                         luaL_checknumber(L, 3),
                         luaL_checknumber(L, 4),
                         luaL_checknumber(L, 5),
                         (uint64_t)luaL_checkinteger(L, 6)};
    dw_network *net = push_network(L);
    dw_task task;
    dw_lua_finish(L, &task, dw_generate(dw_lua_task(L, &task), &plan, net));
    account(L, net);
    return 1;
}

static int graph(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    dw_graph *made = dw_lua_new(L, &dw_lua_graph);
    dw_lua_built_graph(L, made, dw_network_graph(net, made));
    return 1;
}

static int path(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    lua_pushstring(L, dw_text(net, net->path));
    return 1;
}

static void count_type(lua_State *L, const char *type, int32_t count) {
    lua_pushfstring(L, "%ss", type);
    lua_pushinteger(L, count);
    lua_rawset(L, -3);
}

/* counts(network) -> {junctions =, ..., length =} */
static int counts(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int32_t nodes[3] = {0}, links[3] = {0};
    double length = 0;
    for (int32_t i = 0; i < net->nodes.count; i++) nodes[net->nodes.at[i].is.type]++;
    for (int32_t i = 0; i < net->links.count; i++) {
        links[net->links.at[i].is.type]++;
        if (net->links.at[i].length > 0) length += net->links.at[i].length;
    }
    lua_newtable(L);
    for (int type = 0; type < 3; type++) {
        count_type(L, dw_node_types[type], nodes[type]);
        count_type(L, dw_link_types[type], links[type]);
    }
    dw_lua_set_integer(L, "patterns", net->patterns.count);
    dw_lua_set_integer(L, "curves", net->curves.count);
    dw_lua_set_integer(L, "controls", net->controls.count);
    dw_lua_set_integer(L, "rules", net->rules.count);
    lua_pushnumber(L, length);
    lua_setfield(L, -2, "length");
    return 1;
}

/* size(network) -> nodes, links */
static int size(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    lua_pushinteger(L, net->nodes.count);
    lua_pushinteger(L, net->links.count);
    return 2;
}

/* sites(network, states) -> sites. The flows come first among the states, then the heads. */
static int sites(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int32_t count, links = net->links.count;
    const int32_t *states = dw_lua_indices(L, 2, links + net->nodes.count, "a state", &count);
    lua_createtable(L, count, 0);
    for (int32_t i = 0; i < count; i++) {
        lua_createtable(L, 0, 2);
        lua_pushstring(L, states[i] < links ? "flow" : "pressure");
        lua_setfield(L, -2, "kind");
        lua_pushstring(L, states[i] < links ? dw_name(&net->link_ids, states[i])
                                            : dw_name(&net->node_ids, states[i] - links));
        lua_setfield(L, -2, "id");
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

/* service(network) -> the states that can shut, that are shut, and that are cut off */
static int service(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int32_t states = net->links.count + net->nodes.count;
    uint8_t *found = dw_lua_scratch_array(L, (size_t)states, sizeof *found);
    bool *flags = dw_lua_scratch_array(L, (size_t)states, sizeof *flags);
    dw_lua_need(L, dw_find_service(net, found));
    for (int wanted = DW_CAN_SHUT; wanted <= DW_UNSUPPLIED; wanted++) {
        for (int32_t state = 0; state < states; state++) flags[state] = found[state] == wanted;
        dw_lua_push_flagged(L, flags, states);
    }
    return 3;
}

int dw_open_network(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", new_network},
                                         {"copy", copy},
                                         {"read", read_network},
                                         {"write", write_network},
                                         {"set_operations", set_operations},
                                         {"generate", generate},
                                         {"graph", graph},
                                         {"path", path},
                                         {"counts", counts},
                                         {"size", size},
                                         {"sites", sites},
                                         {"service", service},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    luaL_setfuncs(L, dw_lua_element_functions, 0);
    luaL_setfuncs(L, dw_lua_table_functions, 0);
    luaL_setfuncs(L, dw_lua_edit_functions, 0);
    dw_lua_metatable(L, &dw_lua_network);
    lua_setfield(L, -2, "Network");
    return 1;
}
