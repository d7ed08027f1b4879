/* Telling the formats apart, and decoding their text. */
#include "network/formats.h"

#include "base/limits.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/words.h"

#include <stdio.h>

enum { NAME_SIZE = 64 };

/* The encoding that an XML declaration names. UTF is left to the decoder, which sees it for itself:
 * editors change a file's encoding without changing its declaration. */
static const char *declared_encoding(dw_buffer *text, char name[NAME_SIZE]) {
    const char *start = dw_buffer_text(text);
    if (strncmp(start, "<?xml", 5) != 0) return NULL;
    const char *word = memmem(start, strcspn(start, ">"), "encoding", 8);
    if (!word || sscanf(word + 8, " = %*[\"']%63[-A-Za-z0-9_.]", name) != 1) return NULL;
    return dw_has_stem(name, "UTF") ? NULL : name;
}

static const char *first_foreign_id(const dw_names *ids) {
    for (int32_t i = 0; i < dw_names_count(ids); i++)
        if (!dw_is_ascii(dw_name(ids, i), strlen(dw_name(ids, i)))) return dw_name(ids, i);
    return NULL;
}

static void warn_of_guess(dw_task *task, const char *path, const dw_network *net) {
    const char *id = first_foreign_id(&net->node_ids);
    if (!id) id = first_foreign_id(&net->link_ids);
    if (id)
        dw_warn(task, path, 0,
                "not UTF-8, so read as Windows-1252; if the ID '%s' looks wrong, name the encoding", id);
}

static bool is_xml(const char *text) {
    const char *start = text + strspn(text, " \t\r\n");
    return start[0] == '<' && (strchr("?!", start[1]) || memmem(start, strnlen(start, 256), "graph", 5));
}

dw_status dw_watch_network(dw_task *task, const void *source, const dw_buffer *so_far) {
    const dw_source *from = source;
    DW_CLEANUP(dw_buffer_free) dw_buffer text = {0};
    DW_TRY(dw_decode_start(task, from->path, from->encoding, so_far, &text));
    if (!text.bytes) return DW_OK;
    if (dw_count_lines(text.bytes, text.bytes + text.length) > DW_MOST_PIPED_LINES)
        return DW_FAIL_AT(task, from->path, 0, "the pipe gives more than the limit of %d million lines",
                          DW_MOST_PIPED_LINES / 1000000);
    if (is_xml(text.bytes)) return dw_count_graphml_tags(task, from->path, &text);
    DW_TRY(dw_check_lines(task, from->path, text.bytes, text.length));
    return dw_watch_inp(task, from->path, &text);
}

dw_status dw_read_network(dw_task *task, const dw_source *source, dw_buffer *text, dw_network *net) {
    char name[NAME_SIZE];
    bool guessed;
    const char *encoding = source->encoding ? source->encoding : declared_encoding(text, name);
    dw_status status = dw_decode_text(task, source->path, encoding, text, &guessed);
    DW_TRY(source->encoding ? status : dw_blame_line(task, status, source->path, 1));
    bool xml = is_xml(text->bytes);
    if (source->ids && !xml)
        return DW_FAIL_AT(task, source->path, 0, "only GraphML can take its IDs from '%s'", source->ids);
    DW_TRY(xml ? dw_read_graphml(task, source, text, net) : dw_read_inp(task, source->path, text, net));
    if (guessed) warn_of_guess(task, source->path, net);
    return dw_store_text(net, source->path, &net->path);
}
