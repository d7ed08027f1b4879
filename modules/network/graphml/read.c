/* A GraphML document as a network. Keys are matched by name: one that names a field sets it, and any
 * other becomes an attribute. */
#include "base/limits.h"
#include "base/text.h"
#include "base/words.h"
#include "network/formats.h"
#include "network/graphml/document.h"
#include "network/inp/reader.h"

#include <math.h>

typedef struct {
    char *text; /* NULL once it has been used */
    int32_t key, line;
} entry;

typedef struct {
    dw_task *task;
    const dw_source *source;
    dw_network *net;
    dw_graphml doc;
    DW_VECTOR(entry) entries; /* of the current item, defaults included */
    dw_ints fallbacks;        /* the keys that have a default */
    dw_names xml_ids;         /* of the nodes, by item */
    dw_ints node_of;          /* each node item's place in the network */
    dw_buffer word;
} reader;

#define FAIL(r, line, ...) DW_FAIL_AT((r)->task, (r)->source->path, line, __VA_ARGS__)

static const char *name_of(const reader *r, const entry *item) {
    return dw_graphml_text(&r->doc, r->doc.keys.at[item->key].name);
}

static dw_status gather(reader *r, int32_t domain, const dw_graphml_item *item) {
    r->entries.count = 0;
    for (int32_t i = 0; i < item->data.count; i++) {
        const dw_graphml_datum *datum = &r->doc.data.at[item->data.first + i];
        DW_TRY(DW_PUSH(r->entries, (entry){dw_graphml_text(&r->doc, datum->text), datum->key, datum->line}));
    }
    for (int32_t i = 0; i < r->fallbacks.count; i++) {
        const dw_graphml_key *key = &r->doc.keys.at[r->fallbacks.at[i]];
        entry fallback = {dw_graphml_text(&r->doc, key->fallback), r->fallbacks.at[i], key->line};
        bool wanted = key->domain == domain || key->domain == DW_FOR_ALL;
        for (int32_t k = 0; wanted && k < item->data.count; k++)
            wanted = strcmp(name_of(r, &r->entries.at[k]), name_of(r, &fallback)) != 0;
        if (wanted) DW_TRY(DW_PUSH(r->entries, fallback));
    }
    return DW_OK;
}

static entry *find(reader *r, const char *name) {
    for (int32_t i = 0; i < r->entries.count; i++) {
        entry *item = &r->entries.at[i];
        if (item->text && *item->text && dw_same_word(name_of(r, item), name)) return item;
    }
    return NULL;
}

/* The entry's text without blanks around it. Valid until the next call. */
static const char *trimmed(reader *r, const entry *item) {
    r->word.length = 0;
    dw_put_bytes(&r->word, item->text, strlen(item->text) + 1);
    return r->word.failed ? "" : dw_trim(r->word.bytes);
}

/* igraph writes NaN or nothing where an element has no value. */
static bool is_missing(const char *word) { return !*word || dw_same_word(word, "nan"); }

/* For a missing text, igraph writes Python's None. */
static void note_misfit(reader *r, entry *item) {
    if (strcmp(item->text, "None") == 0) {
        item->text = NULL;
        return;
    }
    dw_skip(&r->doc.skipped, "(but kept as an attribute) a value that does not fit its field,", item->text,
            item->line);
}

static int32_t take_type(reader *r, const char *const *types) {
    entry *item = find(r, "type");
    int32_t type = item ? dw_find_word(trimmed(r, item), types) : 0;
    if (type == DW_NONE)
        note_misfit(r, item);
    else if (item)
        item->text = NULL;
    return type == DW_NONE ? 0 : type;
}

static dw_status take_field(reader *r, entry *item, const dw_field *field, void *record) {
    const char *word =
        dw_field_type(field) == DW_TEXT && field->kind != DW_FIELD_CHOICE ? item->text : trimmed(r, item);
    dw_status status = DW_OK;
    if (dw_field_type(field) == DW_TEXT ? *word != '\0' : !is_missing(word))
        status = dw_set_field(r->task, r->net, field, record, (dw_value){DW_TEXT, 0, word});
    if (status == DW_EARGUMENT)
        note_misfit(r, item);
    else
        item->text = NULL;
    return status == DW_EARGUMENT ? DW_OK : status;
}

static dw_status take_fields(reader *r, const dw_field *fields, dw_element *record) {
    entry *valve = record->type == DW_VALVE && fields == dw_link_fields ? find(r, "valve") : NULL;
    if (valve) DW_TRY(take_field(r, valve, dw_find_field(fields, "valve", DW_VALVE), record));
    for (int32_t i = 0; i < r->entries.count; i++) {
        entry *item = &r->entries.at[i];
        const dw_field *field =
            item->text && item != valve ? dw_find_field(fields, name_of(r, item), record->type) : NULL;
        if (field) DW_TRY(take_field(r, item, field, record));
    }
    return DW_OK;
}

static dw_status keep_attribute(reader *r, const entry *item, dw_span *attributes) {
    static const char *const infinities[] = {"inf", "-inf", "infinity", "-infinity", NULL};
    dw_value_type type = r->doc.keys.at[item->key].type;
    const char *word = type == DW_TEXT ? item->text : trimmed(r, item);
    double number;
    bool flag;
    if (type != DW_TEXT && is_missing(word)) return DW_OK;
    if (type == DW_FLAG) {
        if (!dw_parse_flag(word, &flag))
            return FAIL(r, item->line, "%s must be true or false, not '%s'", name_of(r, item), word);
        word = flag ? "true" : "false";
    } else if (type != DW_TEXT && dw_find_word(word, infinities) != DW_NONE) {
        type = DW_TEXT;
    } else if (type != DW_TEXT && !dw_parse_number(word, &number)) {
        return FAIL(r, item->line, "%s must be a number, not '%s'", name_of(r, item), word);
    }
    return dw_set_attribute(r->net, attributes, name_of(r, item), type, word);
}

static dw_status keep_attributes(reader *r, const dw_graphml_item *item, dw_span *attributes) {
    if (item->label)
        DW_TRY(dw_set_attribute(r->net, attributes, "label", DW_TEXT, dw_graphml_text(&r->doc, item->label)));
    for (int32_t i = 0; i < r->entries.count; i++)
        if (r->entries.at[i].text) DW_TRY(keep_attribute(r, &r->entries.at[i], attributes));
    return dw_buffer_status(&r->word);
}

static double first_number(reader *r, const char *const *names) {
    for (double value; *names; names++) {
        const entry *item = find(r, *names);
        if (item && dw_parse_number(trimmed(r, item), &value)) return value;
    }
    return NAN;
}

static void place_node(reader *r, const dw_graphml_item *item, dw_node *node) {
    static const char *const longitudes[] = {"longitude", "lon", "lng", "long", NULL}, *const latitudes[] = {
                                                                                           "latitude", "lat",
                                                                                           NULL};
    if (!isnan(node->x) || !isnan(node->y)) return;
    dw_point at = {first_number(r, longitudes), first_number(r, latitudes)};
    if (!isnan(at.x) && !isnan(at.y))
        r->net->options.map_units = DW_MAP_DEGREES;
    else if (item->placed)
        at = item->centre;
    else
        return;
    node->x = at.x;
    node->y = at.y;
}

/* The ID in the attribute that the caller chose, or NULL. */
static const char *chosen_id(reader *r, const dw_graphml_item *item) {
    if (!r->source->ids) return NULL;
    const entry *given = find(r, r->source->ids);
    if (given) return given->text;
    return dw_same_word(r->source->ids, "label") ? dw_graphml_text(&r->doc, item->label) : NULL;
}

static dw_status add_node(reader *r, const dw_graphml_item *item) {
    DW_TRY(gather(r, DW_FOR_NODE, item));
    const char *id = r->source->ids ? chosen_id(r, item) : dw_graphml_text(&r->doc, item->id);
    if (!id)
        return FAIL(r, item->line, "node '%s' has no '%s' to serve as its ID",
                    dw_graphml_text(&r->doc, item->id), r->source->ids);
    dw_node node = dw_blank_node(take_type(r, dw_node_types));
    node.is.line = item->line;
    DW_TRY(take_fields(r, dw_node_fields, &node.is));
    dw_use_curve(r->net, node.curve, DW_VOLUME_CURVE);
    place_node(r, item, &node);
    DW_TRY(keep_attributes(r, item, &node.is.attributes));
    return dw_blame_line(r->task, dw_add_node(r->task, r->net, id, &node), r->source->path, item->line);
}

static dw_status find_end(reader *r, const dw_graphml_item *edge, size_t end, int32_t *item) {
    dw_status status = dw_find_id(r->task, &r->xml_ids, "node", dw_graphml_text(&r->doc, end), item);
    return dw_blame_line(r->task, status, r->source->path, edge->line);
}

/* A group is only a frame around other nodes, unless an edge ends at it. */
static dw_status add_nodes(reader *r) {
    dw_graphml_item *nodes = r->doc.items[DW_FOR_NODE].at;
    int32_t count = r->doc.items[DW_FOR_NODE].count, index;
    for (int32_t i = 0; i < count; i++) {
        DW_TRY(dw_names_add(&r->xml_ids, dw_graphml_text(&r->doc, nodes[i].id), &index));
        if (index < i)
            return FAIL(r, nodes[i].line, "the ID '%s' already belongs to the node on line %d",
                        dw_name(&r->xml_ids, index), nodes[index].line);
    }
    for (int32_t i = 0; i < 2 * r->doc.items[DW_FOR_EDGE].count; i++) {
        dw_graphml_item *edge = &r->doc.items[DW_FOR_EDGE].at[i / 2];
        size_t *end = i % 2 ? &edge->target : &edge->source;
        DW_TRY(find_end(r, edge, *end, &index));
        nodes[index].is_group = false;
        *end = (size_t)index; /* from here on, an end is a node item */
    }
    for (int32_t i = 0; i < count; i++) {
        DW_TRY(dw_tick(r->task, "reading nodes", i, count));
        DW_TRY(DW_PUSH(r->node_of, r->net->nodes.count));
        if (!nodes[i].is_group) DW_TRY(add_node(r, &nodes[i]));
    }
    return DW_OK;
}

/* Read "x y, x y, ..." up to the end or a bracket. On a fault `points` ends up empty. */
static dw_status read_points(reader *r, const char *at, dw_span *points) {
    double pair[2];
    for (int32_t part = 0; *(at += strspn(at, " \t\r\n")) && *at != ')';) {
        size_t length = strcspn(at, " \t\r\n,)");
        r->word.length = 0;
        dw_put_bytes(&r->word, at, length);
        if (length == 0)
            part = 0;
        else if (part < 2 && !dw_parse_number(dw_buffer_text(&r->word), &pair[part]))
            return points->count = 0, DW_OK;
        else if (++part == 2)
            DW_TRY(DW_SPAN_PUSH(r->net->points, *points, (dw_point){pair[0], pair[1]}));
        at += length ? length : 1;
    }
    return DW_OK;
}

static double distance(const dw_node *node, dw_point point) {
    return hypot(node->x - point.x, node->y - point.y);
}

/* OSMnx gives a line from end to end, in either direction. */
static dw_status take_geometry(reader *r, entry *item, dw_link *link) {
    dw_span line = {0};
    if (!dw_has_stem(item->text, "LINESTRING") || !strchr(item->text, '(')) return DW_OK;
    DW_TRY(read_points(r, strchr(item->text, '(') + 1, &line));
    if (line.count < 2) return DW_OK;
    const dw_node *from = &r->net->nodes.at[link->from];
    int32_t last = line.first + line.count - 1;
    bool backwards = distance(from, r->net->points.at[last]) < distance(from, r->net->points.at[line.first]);
    for (int32_t i = 1; i < line.count - 1; i++) {
        dw_point point = r->net->points.at[backwards ? last - i : line.first + i];
        DW_TRY(DW_SPAN_PUSH(r->net->points, link->vertices, point));
    }
    item->text = NULL;
    return DW_OK;
}

static dw_status take_vertices(reader *r, const dw_graphml_item *item, dw_link *link) {
    entry *own = find(r, "vertices"), *geometry = find(r, "geometry");
    if (own) DW_TRY(read_points(r, own->text, &link->vertices));
    if (own && link->vertices.count > 0)
        own->text = NULL;
    else if (geometry)
        DW_TRY(take_geometry(r, geometry, link));
    for (int32_t i = 0; i < item->bends.count && !own && !geometry; i++)
        DW_TRY(DW_SPAN_PUSH(r->net->points, link->vertices, r->doc.points.at[item->bends.first + i]));
    return DW_OK;
}

/* The ID that the current edge asks for, or NULL. NetworkX moves IDs into the data. */
static const char *wanted_id(reader *r, const dw_graphml_item *item) {
    const char *id = chosen_id(r, item);
    if (!id) id = dw_graphml_text(&r->doc, item->id);
    const entry *given = id && *id ? NULL : find(r, "id");
    return given ? given->text : id && *id ? id : NULL;
}

typedef struct {
    dw_names wanted, pairs;
    dw_ints wishes, parallels; /* how often each wanted ID, and each pair of ends, has come */
    int32_t repeated;
} edge_names;

static void free_edge_names(edge_names *names) {
    dw_names_free(&names->wanted);
    dw_names_free(&names->pairs);
    dw_free(names->wishes.at);
    dw_free(names->parallels.at);
}

static dw_status tally(dw_names *names, dw_ints *counts, const char *name, int32_t *count) {
    int32_t index;
    DW_TRY(dw_names_add(names, name, &index));
    if (index == counts->count) DW_TRY(DW_PUSH(*counts, 0));
    *count = ++counts->at[index];
    return DW_OK;
}

/* "from-to", then "from-to#2" and so on, avoiding every ID that some edge asks for. */
static dw_status make_id(reader *r, edge_names *names, const dw_link *link, dw_buffer *id) {
    dw_put_format(id, "%s-%s", dw_name(&r->net->node_ids, link->from), dw_name(&r->net->node_ids, link->to));
    size_t length = id->length;
    do {
        int32_t count;
        id->length = length;
        DW_TRY(tally(&names->pairs, &names->parallels, dw_buffer_text(id), &count));
        if (count > 1) dw_put_format(id, "#%d", count);
        DW_TRY(dw_buffer_status(id));
    } while (dw_names_find(&names->wanted, dw_buffer_text(id)) != DW_NONE ||
             dw_names_find(&r->net->link_ids, id->bytes) != DW_NONE);
    return DW_OK;
}

static dw_status add_link(reader *r, edge_names *names, const dw_graphml_item *item) {
    DW_TRY(gather(r, DW_FOR_EDGE, item));
    const char *id = wanted_id(r, item);
    dw_link link = dw_blank_link(take_type(r, dw_link_types));
    link.is.line = item->line;
    link.from = r->node_of.at[item->source];
    link.to = r->node_of.at[item->target];
    /* Where most IDs repeat, they only number the parallel edges. */
    bool numbering = 2 * (int64_t)names->repeated > r->doc.items[DW_FOR_EDGE].count;
    DW_CLEANUP(dw_buffer_free) dw_buffer made = {0};
    int32_t wish = id && !numbering ? dw_names_find(&names->wanted, id) : DW_NONE;
    if (wish < 0 || wish >= names->wishes.count || names->wishes.at[wish] > 1) {
        DW_TRY(make_id(r, names, &link, &made));
        id = dw_buffer_text(&made);
    }
    entry *twin = find(r, "id");
    if (twin && strcmp(twin->text, id) == 0) twin->text = NULL;
    DW_TRY(take_fields(r, dw_link_fields, &link.is));
    dw_use_curve(r->net, link.curve, dw_link_curve_kind(&link));
    DW_TRY(take_vertices(r, item, &link));
    DW_TRY(keep_attributes(r, item, &link.is.attributes));
    return dw_blame_line(r->task, dw_add_link(r->task, r->net, id, &link), r->source->path, item->line);
}

static dw_status add_links(reader *r) {
    DW_CLEANUP(free_edge_names) edge_names names = {0};
    const dw_graphml_item *edges = r->doc.items[DW_FOR_EDGE].at;
    int32_t count = r->doc.items[DW_FOR_EDGE].count;
    for (int32_t i = 0, wishes = 0; i < count; i++, wishes = 0) {
        DW_TRY(gather(r, DW_FOR_EDGE, &edges[i]));
        const char *id = wanted_id(r, &edges[i]);
        if (id) DW_TRY(tally(&names.wanted, &names.wishes, id, &wishes));
        names.repeated += wishes == 2 ? 2 : wishes > 2;
    }
    for (int32_t i = 0; i < count; i++) {
        DW_TRY(dw_tick(r->task, "reading links", i, count));
        DW_TRY(add_link(r, &names, &edges[i]));
    }
    return DW_OK;
}

/* The graph's own data. Under `epanet` it may hold the .inp sections that GraphML has no place for. */
static dw_status read_graph(reader *r, dw_inp *in) {
    const dw_graphml_item *graph = &r->doc.items[DW_FOR_GRAPH].at[0];
    DW_TRY(gather(r, DW_FOR_GRAPH, graph));
    entry *format = find(r, "dowser_format"), *sections = find(r, "epanet"), *crs = find(r, "crs");
    double version;
    if (format && (!dw_parse_number(trimmed(r, format), &version) || version > DW_NETWORK_FORMAT))
        return FAIL(r, format->line, "format '%s' needs a later Dowser", format->text);
    if (format && sections) {
        DW_TRY(dw_inp_open(in, sections->text, sections->line));
        sections->text = NULL;
    }
    DW_TRY(dw_inp_read_tables(in));
    if (crs && !format && strcasestr(crs->text, "epsg:4326")) r->net->options.map_units = DW_MAP_DEGREES;
    if (format) format->text = NULL;
    return keep_attributes(r, graph, &r->net->own_attributes);
}

/* Each default is copied to every element, so written out they must fit in a file. Of two defaults for one
 * name, the first counts. */
static dw_status find_fallbacks(reader *r) {
    const dw_graphml *doc = &r->doc;
    double bytes = 0;
    for (int32_t i = 0; i < doc->keys.count; i++) {
        const dw_graphml_key *key = &doc->keys.at[i];
        const char *name = dw_graphml_text(doc, key->name);
        bool wanted = key->fallback;
        for (int32_t k = 0; wanted && k < r->fallbacks.count; k++) {
            const dw_graphml_key *earlier = &doc->keys.at[r->fallbacks.at[k]];
            wanted = earlier->domain != key->domain || strcmp(dw_graphml_text(doc, earlier->name), name) != 0;
        }
        if (!wanted) continue;
        DW_TRY(DW_PUSH(r->fallbacks, i));
        size_t each =
            strlen("<data key=''></data>") + strlen(name) + strlen(dw_graphml_text(doc, key->fallback));
        for (int domain = 0; domain < DW_FOR_ALL; domain++)
            if (key->domain == domain || key->domain == DW_FOR_ALL)
                bytes += (double)each * doc->items[domain].count;
        if (bytes > DW_LARGEST_FILE)
            return FAIL(r, key->line, "with the default of '%.60s', the file expands past the limit of %d GB",
                        name, DW_LARGEST_FILE / 1000000000);
    }
    return DW_OK;
}

static void free_reader(reader *r) {
    dw_graphml_free(&r->doc);
    dw_free(r->entries.at);
    dw_free(r->fallbacks.at);
    dw_free(r->node_of.at);
    dw_names_free(&r->xml_ids);
    dw_buffer_free(&r->word);
}

dw_status dw_read_graphml(dw_task *task, const dw_source *source, dw_buffer *text, dw_network *net) {
    DW_CLEANUP(free_reader) reader r = {.task = task, .source = source, .net = net};
    DW_CLEANUP(dw_inp_free) dw_inp in = {.task = task, .path = source->path, .net = net};
    DW_TRY(dw_graphml_parse(task, source->path, text, &r.doc));
    dw_buffer_free(text);
    if (r.doc.items[DW_FOR_NODE].count == 0) return FAIL(&r, 1, "no network: the file has no <node>");
    DW_TRY(find_fallbacks(&r));
    dw_status status = read_graph(&r, &in);
    if (status == DW_OK) status = add_nodes(&r);
    if (status == DW_OK) status = add_links(&r);
    DW_TRY(dw_buffer_status(&r.word)); /* a word that could not be copied was read as empty */
    DW_TRY(status);
    in.skipped = r.doc.skipped;
    return dw_inp_read_details(&in);
}
