/* The REPL's line editor, over libedit. */
#include "host.h"

#include "base/file.h"
#include "base/memory.h"

#include <errno.h>
#include <histedit.h>
#include <locale.h>
#include <sys/stat.h>

typedef struct {
    EditLine *line;
    History *history;
    lua_State *L; /* while reading; the prompt is at index 2 and the completer at 3 */
} editor;

static void release(void *object) {
    editor *e = object;
    if (e->line) el_end(e->line);
    if (e->history) history_end(e->history);
    *e = (editor){0};
}

static const dw_lua_type editor_type = {"dowser.editor", sizeof(editor), release};

static lua_State *reader_of(EditLine *line) {
    editor *e = NULL;
    el_get(line, EL_CLIENTDATA, &e);
    return e->L;
}

static const char *prompt(EditLine *line) { return lua_tostring(reader_of(line), 2); }

static int call_completer(lua_State *L) {
    const LineInfo *info = lua_touserdata(L, 2);
    lua_settop(L, 1);
    lua_pushlstring(L, info->buffer, (size_t)(info->cursor - info->buffer));
    lua_call(L, 1, 2);
    return 2;
}

/* The completer takes the text before the cursor, and gives text to insert and text to show. */
static unsigned char complete(EditLine *line, int key) {
    (void)key;
    lua_State *L = reader_of(line);
    unsigned char outcome = CC_ERROR;
    lua_pushcfunction(L, call_completer);
    lua_pushvalue(L, 3);
    lua_pushlightuserdata(L, (void *)el_line(line));
    if (lua_pcall(L, 2, 2, 0) == LUA_OK) {
        if (lua_type(L, -2) == LUA_TSTRING && el_insertstr(line, lua_tostring(L, -2)) == 0)
            outcome = CC_REFRESH;
        if (lua_type(L, -1) == LUA_TSTRING) {
            printf("\n%s\n", lua_tostring(L, -1));
            outcome = CC_REDISPLAY;
        }
    }
    lua_settop(L, 4);
    return outcome;
}

/* open(history file or nil) -> editor */
static int open_editor(lua_State *L) {
    const char *path = luaL_optstring(L, 1, NULL);
    editor *e = dw_lua_new(L, &editor_type);
    setlocale(LC_CTYPE, ""); /* libedit needs it for letters beyond ASCII; numbers are not affected */
    e->history = history_init();
    e->line = el_init("dowser", stdin, stdout, stderr);
    if (!e->history || !e->line) dw_lua_fail(L, "not enough memory");
    HistEvent event;
    history(e->history, &event, H_SETSIZE, 1000);
    history(e->history, &event, H_SETUNIQUE, 1);
    if (path) history(e->history, &event, H_LOAD, path);
    el_set(e->line, EL_CLIENTDATA, e);
    el_set(e->line, EL_PROMPT, prompt);
    el_set(e->line, EL_EDITOR, "emacs");
    el_set(e->line, EL_SIGNAL, 1);
    el_set(e->line, EL_HIST, history, e->history);
    el_set(e->line, EL_ADDFN, "complete", "Complete a name", complete);
    el_set(e->line, EL_BIND, "^I", "complete", NULL);
    el_set(e->line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(e->line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(e->line, EL_BIND, "\033[3~", "ed-delete-next-char", NULL);
    el_source(e->line, NULL);
    return 1;
}

/* libedit would write in place, and lose the history on a full disk. Only its owner may read it. */
static void save_history(const editor *e, const char *path) {
    FILE *scratch = tmpfile();
    if (!scratch) return;
    HistEvent event;
    long length = history(e->history, &event, H_SAVE_FP, scratch) < 0 ? -1 : ftell(scratch);
    DW_SCRATCH char *bytes =
        length > 0 && fseek(scratch, 0, SEEK_SET) == 0 ? dw_alloc((size_t)length, 1) : NULL;
    bool whole = bytes && !ferror(scratch) && fread(bytes, (size_t)length, 1, scratch) == 1;
    fclose(scratch);
    if (!whole) return;
    mode_t mask = umask(077);
    dw_write_file(&(dw_task){0}, path, bytes, (size_t)length);
    umask(mask);
}

/* read(editor, prompt, completer, history file or nil) -> a line; false after Ctrl-C; nil at the end */
static int read_line(lua_State *L) {
    editor *e = dw_lua_check(L, 1, &editor_type);
    luaL_checkstring(L, 2);
    const char *path = luaL_optstring(L, 4, NULL);
    lua_settop(L, 4);
    e->L = L;
    int count;
    const char *text = el_gets(e->line, &count);
    bool stopped = !text && count < 0 && errno == EINTR;
    if (dw_take_interrupt() || stopped) {
        lua_pushboolean(L, false);
        return 1;
    }
    if (!text) return 0;
    size_t length = strlen(text);
    const char *line = lua_pushlstring(L, text, length - (length > 0 && text[length - 1] == '\n'));
    HistEvent event;
    if (*line && history(e->history, &event, H_ENTER, line) >= 0 && path) save_history(e, path);
    return 1;
}

int dw_open_editor(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", open_editor}, {"read", read_line}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
