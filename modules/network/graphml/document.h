/* What a GraphML file says, before it is read as a network. Keys may come in any order and edges
 * before their nodes, so the parser only collects. */
#ifndef DW_NETWORK_GRAPHML_DOCUMENT_H
#define DW_NETWORK_GRAPHML_DOCUMENT_H

#include "network/network.h"
#include "network/skipped.h"

enum { DW_FOR_NODE, DW_FOR_EDGE, DW_FOR_GRAPH, DW_FOR_ALL };

/* Texts are offsets into `strings`, and 0 stands for none. */
typedef struct {
    size_t name, fallback;
    int32_t domain, line;
    dw_value_type type;
} dw_graphml_key;

typedef struct {
    size_t text;
    int32_t key, line;
} dw_graphml_datum;

typedef struct {
    size_t id, source, target;
    int32_t line;
    bool is_group; /* a node that holds a graph */
    dw_span data;
    /* From yEd's graphics. */
    bool placed;
    dw_point centre;
    size_t label;
    dw_span bends;
} dw_graphml_item;

typedef struct {
    dw_buffer strings;
    DW_VECTOR(dw_graphml_key) keys;
    DW_VECTOR(dw_graphml_item) items[DW_FOR_ALL]; /* by domain; there is one graph */
    DW_VECTOR(dw_graphml_datum) data;
    DW_VECTOR(dw_point) points;
    dw_skipped skipped;
} dw_graphml;

static inline char *dw_graphml_text(const dw_graphml *doc, size_t offset) {
    return offset ? doc->strings.bytes + offset : NULL;
}

/* Fill the zeroed `doc` from UTF-8 text, piece by piece and without a tree. Nothing outside the text
 * is ever opened, and entity declarations are refused. */
dw_status dw_graphml_parse(dw_task *task, const char *path, dw_buffer *text, dw_graphml *doc);
void dw_graphml_free(dw_graphml *doc);

#endif
