#include "network/skipped.h"

#include "base/buffer.h"
#include "base/memory.h"
#include "base/text.h"

#include <stdio.h>

void dw_skip(dw_skipped *skipped, const char *what, const char *word, int64_t line) {
    int kind = 0;
    while (kind < DW_SKIPPED_KINDS - 1 && skipped->kinds[kind].what &&
           strcmp(skipped->kinds[kind].what, what) != 0)
        kind++;
    if (skipped->kinds[kind].count++ > 0) return;
    skipped->kinds[kind].what = what;
    skipped->kinds[kind].line = line;
    size_t length = dw_utf8_prefix(word, strnlen(word, sizeof skipped->kinds[kind].word - 1));
    memcpy(skipped->kinds[kind].word, word, length);
}

void dw_warn_skipped(dw_task *task, const dw_skipped *skipped, const char *path) {
    DW_CLEANUP(dw_buffer_free) dw_buffer text = {0};
    for (int i = 0; i < DW_SKIPPED_KINDS && skipped->kinds[i].what; i++) {
        dw_put_format(&text, "%s%s '%s' (line %lld", i ? "; " : "", skipped->kinds[i].what,
                      skipped->kinds[i].word, (long long)skipped->kinds[i].line);
        if (skipped->kinds[i].count > 1)
            dw_put_format(&text, ", and %lld more", (long long)skipped->kinds[i].count - 1);
        dw_put_char(&text, ')');
    }
    if (skipped->kinds[0].what)
        dw_warn(task, path, skipped->kinds[0].line, "skipped %s", dw_buffer_text(&text));
}
