#include "graph/bind.h"
#include "plot/layout.h"
#include "plot/pack.h"
#include "plot/render.h"
#include "plot/reproject.h"

#include <math.h>

/* lay_out(graph, xs, ys) -> both lists without their holes */
static int lay_out(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    lua_settop(L, 3);
    double *xs = dw_lua_numbers(L, 2, graph->vertices), *ys = dw_lua_numbers(L, 3, graph->vertices);
    dw_task task;
    dw_lua_finish(L, &task, dw_lay_out(dw_lua_task(L, &task), graph, xs, ys));
    dw_lua_push_numbers(L, xs, graph->vertices);
    dw_lua_push_numbers(L, ys, graph->vertices);
    return 2;
}

/* render(svg, width, height, dpi) -> a PNG file, or without dpi a PDF file. The size is in inches. */
static int render(lua_State *L) {
    dw_picture picture = {.width = luaL_checknumber(L, 2), .height = luaL_checknumber(L, 3)};
    picture.svg = luaL_checklstring(L, 1, &picture.length);
    double dpi = luaL_optnumber(L, 4, 0);
    dw_buffer *out = dw_lua_scratch_buffer(L);
    dw_task task;
    dw_lua_task(L, &task);
    dw_lua_finish(L, &task,
                  dpi > 0 ? dw_render_png(&task, &picture, dpi, out) : dw_render_pdf(&task, &picture, out));
    dw_lua_push_buffer(L, out);
    return 1;
}

/* to_lonlat(crs, xs, ys, count) -> longitudes, latitudes, how many lie outside the system's area */
static int to_lonlat(lua_State *L) {
    const char *crs = dw_lua_text(L, 1, "the coordinate system");
    int32_t count = dw_lua_integer(L, 4, 0, INT32_MAX, "the count"), strays = 0;
    double *xs = dw_lua_numbers(L, 2, count), *ys = dw_lua_numbers(L, 3, count);
    dw_task task;
    dw_lua_finish(L, &task, dw_to_lonlat(dw_lua_task(L, &task), crs, xs, ys, count, &strays));
    dw_lua_push_numbers(L, xs, count);
    dw_lua_push_numbers(L, ys, count);
    lua_pushinteger(L, strays);
    return 3;
}

/* code_series(values, count, scale) -> codes, low, step, on that scale */
static int code_series(lua_State *L) {
    static const char *const scales[] = {"linear", "sqrt", "log", NULL};
    int32_t count = dw_lua_integer(L, 2, 0, INT32_MAX, "the count");
    int scale = luaL_checkoption(L, 3, NULL, scales);
    double *values = dw_lua_numbers(L, 1, count);
    uint8_t *codes = dw_lua_scratch_array(L, (size_t)count, 1);
    for (int32_t i = 0; i < count && scale > 0; i++)
        values[i] = scale == 2 ? log(values[i]) : copysign(sqrt(fabs(values[i])), values[i]);
    dw_coding coding = dw_code_series(values, count, codes);
    lua_pushlstring(L, (const char *)codes, (size_t)count);
    lua_pushnumber(L, coding.low);
    lua_pushnumber(L, coding.step);
    return 3;
}

/* pack_codes(codes, times) -> text */
static int pack_codes(lua_State *L) {
    size_t length;
    const uint8_t *codes = (const uint8_t *)luaL_checklstring(L, 1, &length);
    int32_t times = dw_lua_integer(L, 2, 1, INT32_MAX, "the number of times");
    dw_buffer *out = dw_lua_scratch_buffer(L);
    dw_lua_need(L, dw_pack_codes(codes, length, (size_t)times, out));
    dw_lua_push_buffer(L, out);
    return 1;
}

int dw_open_plot(lua_State *L) {
    static const luaL_Reg functions[] = {{"lay_out", lay_out},       {"render", render},
                                         {"to_lonlat", to_lonlat},   {"code_series", code_series},
                                         {"pack_codes", pack_codes}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
