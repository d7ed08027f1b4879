#include "base/limits.h"
#include "base/number.h"
#include "base/text.h"
#include "base/words.h"
#include "network/formats.h"
#include "network/graphml/document.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>

enum { CHUNK = 1 << 16 };

/* An element that is open. Whatever lies inside one that is IGNORED is ignored too. */
typedef struct {
    enum { IGNORED, ROOT, KEY, DEFAULT, GRAPH, ITEM, DATA, GRAPHICS, LABEL } role;
    int32_t domain, index; /* the item or key that it belongs to */
} frame;

typedef struct {
    dw_task *task;
    const char *path;
    dw_graphml *doc;
    xmlParserCtxtPtr context;
    dw_status status;
    DW_VECTOR(frame) open;
    dw_names key_ids;       /* a digit for the domain, then the ID */
    dw_buffer text, word;   /* of the open data or label; of the last attribute asked for */
    dw_graphml_datum datum; /* that is open; its key is DW_NONE once it proves to hold elements */
    const xmlChar **attributes;
    int attribute_count;
} parser;

static int32_t line_of(const parser *p) { return xmlSAX2GetLineNumber(p->context); }

#define FAIL(p, ...) DW_FAIL_AT((p)->task, (p)->path, line_of(p), __VA_ARGS__)

static void settle(parser *p, dw_status status) {
    if (p->text.failed || p->word.failed || p->doc->strings.failed) status = DW_ENOMEM;
    if (status == DW_OK) return;
    if (p->status == DW_OK) p->status = status;
    xmlStopParser(p->context);
}

/* Valid until the next call. */
static const char *attribute(parser *p, const char *name) {
    for (size_t i = 0; i < (size_t)p->attribute_count; i++) {
        const xmlChar **at = p->attributes + 5 * i;
        if (!dw_same_word((const char *)at[0], name)) continue;
        p->word.length = 0;
        dw_put_bytes(&p->word, at[3], (size_t)(at[4] - at[3]));
        return dw_buffer_text(&p->word);
    }
    return NULL;
}

static size_t store(parser *p, const char *text) {
    size_t offset = p->doc->strings.length;
    if (!text) return 0;
    dw_put_bytes(&p->doc->strings, text, strlen(text) + 1);
    return offset;
}

static const char *key_name(parser *p, int32_t domain, const char *id) {
    p->text.length = 0;
    dw_put_char(&p->text, (char)('0' + domain));
    dw_put(&p->text, id);
    return dw_buffer_text(&p->text);
}

/* With named keys, NetworkX declares one again for each type that its values have. */
static dw_status merge_key(parser *p, const char *id, dw_graphml_key *first, const dw_graphml_key *again) {
    if (strcmp(dw_graphml_text(p->doc, first->name), dw_graphml_text(p->doc, again->name)) != 0)
        return FAIL(p, "the key '%s' is declared twice", id);
    if (first->type != again->type)
        first->type = first->type <= DW_INTEGER && again->type <= DW_INTEGER ? DW_NUMBER : DW_TEXT;
    return DW_OK;
}

static dw_status add_key(parser *p, const char *id, dw_graphml_key key, int32_t *index) {
    DW_TRY(dw_names_add(&p->key_ids, key_name(p, key.domain, id), index));
    if (!key.name) key.name = store(p, id);
    DW_TRY(dw_buffer_status(&p->doc->strings));
    if (*index < p->doc->keys.count) return merge_key(p, id, &p->doc->keys.at[*index], &key);
    if (*index >= DW_MOST_ATTRIBUTES)
        return FAIL(p, "the file has more than the limit of %d keys", DW_MOST_ATTRIBUTES);
    key.line = line_of(p);
    return DW_PUSH(p->doc->keys, key);
}

static dw_status start_key(parser *p, frame *opened) {
    static const char *const domains[] = {"node", "edge", "graph", "all", NULL};
    static const char *const types[] = {"double", "float", "int", "long", "integer", "boolean", NULL};
    static const dw_value_type meanings[] = {DW_NUMBER,  DW_NUMBER,  DW_INTEGER,
                                             DW_INTEGER, DW_INTEGER, DW_FLAG};
    dw_graphml_key key = {.name = store(p, attribute(p, "attr.name")), .domain = DW_FOR_ALL, .type = DW_TEXT};
    const char *word = attribute(p, "for");
    if (word) key.domain = dw_find_word(word, domains);
    if (key.domain == DW_NONE) return DW_OK; /* for ports and the like */
    word = attribute(p, "attr.type");
    int32_t type = word ? dw_find_word(word, types) : DW_NONE;
    if (type != DW_NONE) key.type = meanings[type];
    word = attribute(p, "id");
    opened->role = KEY;
    return word ? add_key(p, word, key, &opened->index) : FAIL(p, "a <key> lacks its 'id'");
}

static dw_status start_item(parser *p, int32_t domain, frame *opened) {
    dw_graphml_item item = {.id = store(p, attribute(p, "id")), .line = line_of(p)};
    if (domain == DW_FOR_NODE && !item.id) return FAIL(p, "a <node> lacks its 'id'");
    if (domain == DW_FOR_EDGE) {
        item.source = store(p, attribute(p, "source"));
        item.target = store(p, attribute(p, "target"));
        if (!item.source || !item.target)
            return FAIL(p, "an <edge> lacks its '%s'", item.source ? "target" : "source");
    }
    *opened = (frame){domain == DW_FOR_GRAPH ? GRAPH : ITEM, domain, p->doc->items[domain].count};
    return DW_PUSH(p->doc->items[domain], item);
}

static dw_status start_data(parser *p, frame *opened) {
    const char *id = attribute(p, "key");
    if (!id) return FAIL(p, "a <data> lacks its 'key'");
    p->datum = (dw_graphml_datum){0, dw_names_find(&p->key_ids, key_name(p, opened->domain, id)), line_of(p)};
    if (p->datum.key == DW_NONE) p->datum.key = dw_names_find(&p->key_ids, key_name(p, DW_FOR_ALL, id));
    if (p->datum.key == DW_NONE)
        DW_TRY(add_key(p, id, (dw_graphml_key){.domain = opened->domain, .type = DW_TEXT}, &p->datum.key));
    opened->role = DATA;
    p->text.length = 0;
    return DW_OK;
}

static double coordinate(parser *p, const char *name) {
    const char *word = attribute(p, name);
    double value;
    return word && dw_parse_number(word, &value) ? value : 0;
}

/* yEd's y axis points down. */
static dw_status start_graphics(parser *p, const char *name, frame *opened) {
    dw_graphml_item *item = &p->doc->items[opened->domain].at[opened->index];
    p->datum.key = DW_NONE;
    opened->role = GRAPHICS;
    if (!item->placed && (strcmp(name, "Geometry") == 0 || strcmp(name, "RectD") == 0)) {
        item->placed = true;
        item->centre.x = coordinate(p, "x") + coordinate(p, "width") / 2;
        item->centre.y = -(coordinate(p, "y") + coordinate(p, "height") / 2);
    } else if (strcmp(name, "Point") == 0) {
        dw_point bend = {coordinate(p, "x"), -coordinate(p, "y")};
        return DW_SPAN_PUSH(p->doc->points, item->bends, bend);
    } else if (strcmp(name, "NodeLabel") == 0 || strcmp(name, "EdgeLabel") == 0 ||
               strcmp(name, "Label.Text") == 0) {
        opened->role = LABEL;
        p->text.length = 0;
    }
    return DW_OK;
}

static dw_status start_in_graph(parser *p, const char *name, frame *opened) {
    if (strcmp(name, "node") == 0) return start_item(p, DW_FOR_NODE, opened);
    if (strcmp(name, "edge") == 0) return start_item(p, DW_FOR_EDGE, opened);
    if (strcmp(name, "data") == 0 && opened->domain == DW_FOR_GRAPH) return start_data(p, opened);
    if (strcmp(name, "data") != 0 && strcmp(name, "desc") != 0)
        dw_skip(&p->doc->skipped, "the element", name, line_of(p));
    return DW_OK;
}

static dw_status start_in_root(parser *p, const char *name, frame *opened) {
    if (strcmp(name, "key") == 0) return start_key(p, opened);
    if (strcmp(name, "graph") != 0) return DW_OK;
    if (p->doc->items[DW_FOR_GRAPH].count == 0) return start_item(p, DW_FOR_GRAPH, opened);
    const char *id = attribute(p, "id");
    dw_skip(&p->doc->skipped, "the further graph", id ? id : name, line_of(p));
    return DW_OK;
}

static dw_status start(parser *p, const char *name, frame parent, frame *opened) {
    switch (parent.role) {
    case ROOT: return start_in_root(p, name, opened);
    case GRAPH: return start_in_graph(p, name, opened);
    case DATA:
    case GRAPHICS: return start_graphics(p, name, opened);
    case KEY:
        if (strcmp(name, "default") == 0) opened->role = DEFAULT;
        p->text.length = 0;
        return DW_OK;
    case ITEM:
        if (strcmp(name, "graph") == 0) { /* nested graphs are flattened */
            p->doc->items[parent.domain].at[parent.index].is_group = true;
            opened->role = GRAPH;
        }
        return strcmp(name, "data") == 0 ? start_data(p, opened) : DW_OK;
    default: return DW_OK;
    }
}

static dw_status refuse_attributes(parser *p) {
    return FAIL(p, "a tag has more than the limit of %d attributes", DW_MOST_XML_ATTRIBUTES);
}

static void on_start(void *user, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int attribute_count, int defaulted,
                     const xmlChar **attributes) {
    (void)prefix, (void)uri, (void)namespace_count, (void)namespaces, (void)defaulted;
    parser *p = user;
    if (p->status != DW_OK) {
        xmlStopParser(p->context);
        return;
    }
    const char *name = (const char *)local;
    p->attributes = attributes;
    p->attribute_count = attribute_count;
    frame opened = {ROOT, 0, 0};
    if (p->open.count >= DW_DEEPEST_XML) {
        settle(p, FAIL(p, "<%s> is nested deeper than the limit of %d elements", name, DW_DEEPEST_XML));
    } else if (attribute_count > DW_MOST_XML_ATTRIBUTES) {
        settle(p, refuse_attributes(p));
    } else if (p->open.count > 0) {
        frame parent = p->open.at[p->open.count - 1];
        opened = (frame){IGNORED, parent.domain, parent.index};
        settle(p, start(p, name, parent, &opened));
    } else if (strcmp(name, "graphml") != 0) {
        settle(p, FAIL(p, "no network: this XML starts with '%s', not with 'graphml'", name));
    }
    settle(p, DW_PUSH(p->open, opened));
}

static void on_end(void *user, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri) {
    (void)local, (void)prefix, (void)uri;
    parser *p = user;
    if (p->status != DW_OK) return;
    frame closed = p->open.at[--p->open.count];
    const char *text = dw_buffer_text(&p->text);
    bool blank = !text[strspn(text, " \t\r\n")];
    if (closed.role == DEFAULT && !blank) p->doc->keys.at[closed.index].fallback = store(p, text);
    if (closed.role != LABEL && closed.role != DATA) return;
    dw_graphml_item *item = &p->doc->items[closed.domain].at[closed.index];
    if (closed.role == LABEL && !item->label && !blank) item->label = store(p, dw_trim(p->text.bytes));
    if (closed.role == DATA && p->datum.key != DW_NONE) {
        p->datum.text = store(p, text);
        settle(p, DW_SPAN_PUSH(p->doc->data, item->data, p->datum));
    }
}

static void on_text(void *user, const xmlChar *text, int length) {
    parser *p = user;
    int role = p->open.count > 0 ? (int)p->open.at[p->open.count - 1].role : IGNORED;
    if (role == DATA || role == DEFAULT || role == LABEL) dw_put_bytes(&p->text, text, (size_t)length);
}

static void on_entity(void *user, const xmlChar *name, int type, const xmlChar *public_id,
                      const xmlChar *system_id, xmlChar *content) {
    (void)type, (void)public_id, (void)system_id, (void)content;
    parser *p = user;
    settle(p, FAIL(p, "the file declares the entity '%s', and Dowser expands none", (const char *)name));
}

/* A default from a DTD is copied into every element, as an entity would be. */
static void on_attribute_rule(void *user, const xmlChar *element, const xmlChar *name, int type, int use,
                              const xmlChar *fallback, xmlEnumerationPtr choices) {
    (void)element, (void)type, (void)use;
    parser *p = user;
    xmlFreeEnumeration(choices);
    if (fallback)
        settle(p,
               FAIL(p, "the file's DTD gives '%s' a default, and Dowser expands none", (const char *)name));
}

#if LIBXML_VERSION >= 21200
typedef const xmlError reported_error;
#else
typedef xmlError reported_error;
#endif

static void on_error(void *user, reported_error *error) {
    parser *p = user;
    if (p->status != DW_OK || (error->level != XML_ERR_FATAL && error->code != XML_WAR_UNDECLARED_ENTITY))
        return;
    const char *text = error->message ? error->message : "";
    if (error->code == XML_ERR_DOCUMENT_END && p->open.count > 0)
        text = "the file breaks off before '</graphml>'";
    if (strstr(text, "detected an error in element content")) text = "a '<' that starts no tag";
    if (strstr(text, "Huge input lookup")) text = "a tag or comment runs on past the limit of 10 MB";
    p->status = error->code == XML_ERR_NO_MEMORY
                    ? DW_ENOMEM
                    : DW_FAIL_AT(p->task, p->path, error->line, "not well-formed XML: %.*s",
                                 (int)strcspn(text, "\n"), text);
}

/* The text is UTF-8 by now, whatever its declaration says. */
static void blank_declaration(char *text) {
    text += strspn(text, " \t\r\n");
    const char *end = strncmp(text, "<?xml ", 6) == 0 ? strstr(text, "?>") : NULL;
    for (; end && text < end + 2; text++)
        if (*text != '\n') *text = ' ';
}

/* libxml2 takes quadratic time on many names, on a long DTD, and on many attributes in a tag. It parses the
 * last two only once they are whole, so they are measured while they wait. */
static dw_status check_waiting(parser *p) {
    if (p->status != DW_OK) return DW_OK;
    const xmlParserInput *input = p->context->input;
    if (xmlDictSize(p->context->dict) > DW_MOST_XML_NAMES)
        return FAIL(p, "the file has more than the limit of %d different names of tags and attributes",
                    DW_MOST_XML_NAMES);
    if (p->context->instate == XML_PARSER_DTD && input->end - input->cur > DW_LONGEST_DTD)
        return FAIL(p, "the DTD is longer than the limit of %d kB", DW_LONGEST_DTD / 1000);
    if (p->context->instate != XML_PARSER_START_TAG) return DW_OK;
    int32_t count = 0;
    for (const xmlChar *at = input->cur; at < input->end; at++) count += *at == '=';
    return count > DW_MOST_XML_ATTRIBUTES ? refuse_attributes(p) : DW_OK;
}

/* Counting tags is far quicker than parsing them, so a network that is too large is refused early. */
dw_status dw_count_graphml_tags(dw_task *task, const char *path, const dw_buffer *text) {
    int64_t nodes = 0, edges = 0;
    if (text->length / strlen("<node id='1'/>") <= DW_MOST_NODES) return DW_OK;
    for (const char *at = text->bytes; (at = strchr(at, '<')); at++) {
        nodes += at[1] == 'n' && strncmp(at, "<node ", 6) == 0;
        edges += at[1] == 'e' && strncmp(at, "<edge ", 6) == 0;
        if (nodes <= DW_MOST_NODES && edges <= DW_MOST_LINKS) continue;
        bool links = edges > DW_MOST_LINKS;
        return dw_blame_line(task, dw_check_count(task, links, links ? edges : nodes), path,
                             1 + dw_count_lines(text->bytes, at));
    }
    return DW_OK;
}

static void free_parser(parser *p) {
    if (p->context) xmlFreeDoc(p->context->myDoc);
    xmlFreeParserCtxt(p->context);
    dw_free(p->open.at);
    dw_names_free(&p->key_ids);
    dw_buffer_free(&p->text);
    dw_buffer_free(&p->word);
}

dw_status dw_graphml_parse(dw_task *task, const char *path, dw_buffer *text, dw_graphml *doc) {
    xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC,
                             .startElementNs = on_start,
                             .endElementNs = on_end,
                             .characters = on_text,
                             .ignorableWhitespace = on_text,
                             .cdataBlock = on_text,
                             .entityDecl = on_entity,
                             .attributeDecl = on_attribute_rule,
                             .serror = on_error};
    DW_CLEANUP(free_parser) parser p = {.task = task, .path = path, .doc = doc};
    DW_TRY(dw_count_graphml_tags(task, path, text));
    p.context = xmlCreatePushParserCtxt(&handler, &p, NULL, 0, NULL);
    if (!p.context) return DW_ENOMEM;
    /* With no declared entities, NOENT only turns &amp; in attributes into &. */
    xmlCtxtUseOptions(p.context, XML_PARSE_NONET | XML_PARSE_NOENT);
    dw_put_char(&doc->strings, '\0');
    blank_declaration(text->bytes);
    for (size_t done = 0; done < text->length && p.status == DW_OK; done += CHUNK) {
        bool last = text->length - done <= CHUNK;
        xmlParseChunk(p.context, text->bytes + done, last ? (int)(text->length - done) : CHUNK, last);
        DW_TRY(check_waiting(&p));
        DW_TRY(dw_poll(task, "reading", (int64_t)done, (int64_t)text->length));
    }
    settle(&p, DW_OK);
    if (p.status == DW_OK && (!p.context->wellFormed || p.open.count > 0))
        return FAIL(&p, "not well-formed XML");
    return p.status;
}

void dw_graphml_free(dw_graphml *doc) {
    dw_buffer_free(&doc->strings);
    dw_free(doc->keys.at);
    for (int domain = 0; domain < DW_FOR_ALL; domain++) dw_free(doc->items[domain].at);
    dw_free(doc->data.at);
    dw_free(doc->points.at);
}
