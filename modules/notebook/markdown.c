#include "notebook/markdown.h"

#include <cmark.h>
#include <stdlib.h>

/* cmark would drop a tag, and with it an ID such as <a>. */
static void keep_as_text(cmark_node *tag) {
    cmark_node *words = cmark_node_new(CMARK_NODE_TEXT), *replacement = words;
    cmark_node_set_literal(words, cmark_node_get_literal(tag));
    if (cmark_node_get_type(tag) == CMARK_NODE_HTML_BLOCK) {
        replacement = cmark_node_new(CMARK_NODE_PARAGRAPH);
        cmark_node_append_child(replacement, words);
    }
    cmark_node_free(cmark_node_replace(tag, replacement) ? tag : replacement);
}

dw_status dw_markdown_html(const char *source, size_t length, dw_buffer *out) {
    cmark_node *document = cmark_parse_document(source, length, CMARK_OPT_VALIDATE_UTF8);
    cmark_iter *walk = cmark_iter_new(document);
    while (cmark_iter_next(walk) != CMARK_EVENT_DONE) {
        cmark_node *node = cmark_iter_get_node(walk);
        cmark_node_type type = cmark_node_get_type(node);
        if (type == CMARK_NODE_HTML_BLOCK || type == CMARK_NODE_HTML_INLINE) keep_as_text(node);
    }
    cmark_iter_free(walk);
    char *html = cmark_render_html(document, CMARK_OPT_DEFAULT);
    dw_put(out, html);
    free(html);
    cmark_node_free(document);
    return dw_buffer_status(out);
}
