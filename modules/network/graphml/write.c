/* A network as GraphML: a key per field or attribute in use, and edges directed as the links are. */
#include "base/number.h"
#include "base/text.h"
#include "network/fields.h"
#include "network/formats.h"
#include "network/inp/writer.h"

typedef struct {
    dw_task *task;
    const dw_network *net;
    dw_buffer body, text;
    dw_names keys; /* a letter for the domain, a digit for the type, then the name */
    dw_buffer key;
    bool out_of_memory, replaced;
} writer;

/* XML 1.0 has no way to write most control characters, U+FFFE or U+FFFF. */
static void put_escaped(writer *w, dw_buffer *out, const char *text, bool in_attribute) {
    for (const char *end = text + strlen(text); text < end;) {
        size_t length = dw_utf8_length(text, end);
        bool blank = strchr("\t\n\r", *text);
        bool reserved = length == 3 && memcmp(text, "\xef\xbf", 2) == 0 && (unsigned char)text[2] >= 0xbe;
        if (length == 0 || reserved || ((unsigned char)*text < ' ' && !blank)) {
            dw_put(out, "\xef\xbf\xbd");
            w->replaced = true;
        } else if (*text == '&' || *text == '<' || *text == '>') {
            dw_put(out, *text == '&' ? "&amp;" : *text == '<' ? "&lt;" : "&gt;");
        } else if (*text == '\r' || (in_attribute && (blank || *text == '"'))) {
            dw_put_format(out, "&#%d;", *text);
        } else {
            dw_put_bytes(out, text, length);
        }
        text += length ? length : 1;
    }
}

static void put_data(writer *w, char domain, const char *name, dw_value_type type, const char *text) {
    int32_t index = 0;
    w->key.length = 0;
    dw_put_bytes(&w->key, (char[]){domain, (char)('0' + type)}, 2);
    dw_put(&w->key, name);
    w->out_of_memory |= dw_names_add(&w->keys, dw_buffer_text(&w->key), &index) != DW_OK;
    dw_put(&w->body, domain == 'g' ? "    <data key=\"d" : "      <data key=\"d");
    dw_put_number(&w->body, index);
    dw_put(&w->body, "\">");
    put_escaped(w, &w->body, text, false);
    dw_put(&w->body, "</data>\n");
}

static void put_attributes(writer *w, char domain, dw_span span) {
    for (int32_t i = 0; i < span.count; i++) {
        const dw_attribute *attribute = &w->net->attributes.at[span.first + i];
        put_data(w, domain, dw_text(w->net, attribute->name), attribute->type,
                 dw_text(w->net, attribute->text));
    }
}

/* Numbers and flags that are as in a blank element are left out. */
static void put_fields(writer *w, char domain, const dw_field *field, const dw_element *record,
                       const dw_element *blank) {
    for (char number[DW_NUMBER_SIZE]; field->name; field++) {
        if (field->alias || !dw_field_applies(field, record->type)) continue;
        dw_value value = dw_get_field(w->net, field, record), usual = dw_get_field(w->net, field, blank);
        bool given = field->kind == DW_FIELD_DEMAND && ((const dw_node *)record)->demands.count > 0;
        if (value.type == DW_NOTHING || (value.type != DW_TEXT && value.number == usual.number && !given))
            continue;
        put_data(w, domain, field->name, value.type,
                 value.type == DW_TEXT     ? value.text
                 : value.type == DW_NUMBER ? dw_format_number(value.number, number)
                                           : "true");
    }
    put_attributes(w, domain, record->attributes);
}

static void put_id(writer *w, const char *before, const dw_names *ids, int32_t index) {
    dw_put(&w->body, before);
    put_escaped(w, &w->body, dw_name(ids, index), true);
    dw_put_char(&w->body, '"');
}

static void put_node(writer *w, int32_t index) {
    const dw_node *node = &w->net->nodes.at[index], blank = dw_blank_node(node->is.type);
    put_id(w, "    <node id=\"", &w->net->node_ids, index);
    dw_put(&w->body, ">\n");
    put_data(w, 'n', "type", DW_TEXT, dw_node_types[node->is.type]);
    put_fields(w, 'n', dw_node_fields, &node->is, &blank.is);
    dw_put(&w->body, "    </node>\n");
}

static void put_edge(writer *w, int32_t index) {
    const dw_link *link = &w->net->links.at[index], blank = dw_blank_link(link->is.type);
    put_id(w, "    <edge id=\"", &w->net->link_ids, index);
    put_id(w, " source=\"", &w->net->node_ids, link->from);
    put_id(w, " target=\"", &w->net->node_ids, link->to);
    dw_put(&w->body, ">\n");
    put_data(w, 'e', "type", DW_TEXT, dw_link_types[link->is.type]);
    put_fields(w, 'e', dw_link_fields, &link->is, &blank.is);
    w->text.length = 0;
    for (int32_t i = 0; i < link->vertices.count; i++) {
        if (i > 0) dw_put(&w->text, ", ");
        dw_put_number(&w->text, w->net->points.at[link->vertices.first + i].x);
        dw_put_char(&w->text, ' ');
        dw_put_number(&w->text, w->net->points.at[link->vertices.first + i].y);
    }
    if (w->text.length > 0) put_data(w, 'e', "vertices", DW_TEXT, dw_buffer_text(&w->text));
    dw_put(&w->body, "    </edge>\n");
}

static void put_keys(writer *w, dw_buffer *out) {
    static const char *const types[] = {
        [DW_NUMBER] = "double", [DW_INTEGER] = "long", [DW_FLAG] = "boolean", [DW_TEXT] = "string"};
    for (int32_t i = 0; i < dw_names_count(&w->keys); i++) {
        const char *key = dw_name(&w->keys, i);
        dw_put_format(out, "  <key id=\"d%d\" for=\"%s\" attr.name=\"", i,
                      *key == 'g'   ? "graph"
                      : *key == 'n' ? "node"
                                    : "edge");
        put_escaped(w, out, key + 2, true);
        dw_put_format(out, "\" attr.type=\"%s\"/>\n", types[key[1] - '0']);
    }
}

static void free_writer(writer *w) {
    dw_buffer_free(&w->body);
    dw_buffer_free(&w->text);
    dw_buffer_free(&w->key);
    dw_names_free(&w->keys);
}

dw_status dw_write_graphml(dw_task *task, const dw_network *net, dw_buffer *out) {
    DW_CLEANUP(free_writer) writer w = {.task = task, .net = net};
    char version[DW_NUMBER_SIZE];
    DW_TRY(dw_write_inp_remainder(task, net, &w.text));
    put_data(&w, 'g', "dowser_format", DW_INTEGER, dw_format_number(DW_NETWORK_FORMAT, version));
    put_data(&w, 'g', "epanet", DW_TEXT, dw_buffer_text(&w.text));
    put_attributes(&w, 'g', net->own_attributes);
    for (int64_t i = 0, total = (int64_t)net->nodes.count + net->links.count; i < total; i++) {
        DW_TRY(dw_tick(task, "writing", i, total));
        if (i < net->nodes.count)
            put_node(&w, (int32_t)i);
        else
            put_edge(&w, (int32_t)(i - net->nodes.count));
    }
    if (w.out_of_memory || w.body.failed || w.text.failed || w.key.failed) return DW_ENOMEM;
    dw_put(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
    put_keys(&w, out);
    dw_put(out, "  <graph id=\"G\" edgedefault=\"directed\">\n");
    dw_put_bytes(out, w.body.bytes, w.body.length);
    dw_put(out, "  </graph>\n</graphml>\n");
    if (w.replaced)
        dw_warn(task, "dowser", 0, "control characters, which XML cannot hold, are written as U+FFFD");
    return dw_buffer_status(out);
}
