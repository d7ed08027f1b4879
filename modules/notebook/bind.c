#include "base/bind.h"

#include "notebook/markdown.h"

#include <sha2.h>

static int markdown(lua_State *L) {
    size_t length;
    const char *source = luaL_checklstring(L, 1, &length);
    dw_buffer *html = dw_lua_scratch_buffer(L);
    dw_lua_need(L, dw_markdown_html(source, length, html));
    dw_lua_push_buffer(L, html);
    return 1;
}

static int sha256(lua_State *L) {
    size_t length;
    const char *bytes = luaL_checklstring(L, 1, &length);
    char digest[SHA256_DIGEST_STRING_LENGTH];
    lua_pushstring(L, SHA256Data((const uint8_t *)bytes, length, digest));
    return 1;
}

/* sha256_file(path) -> digest, or nil if the file cannot be read */
static int sha256_file(lua_State *L) {
    char digest[SHA256_DIGEST_STRING_LENGTH];
    lua_pushstring(L, SHA256File(dw_lua_text(L, 1, "a path"), digest));
    return 1;
}

int dw_open_notebook(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"markdown", markdown}, {"sha256", sha256}, {"sha256_file", sha256_file}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
