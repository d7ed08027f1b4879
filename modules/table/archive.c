#include "table/archive.h"

#include "base/limits.h"
#include "base/memory.h"

#include <dlfcn.h>
#include <libxml/parser.h>
#include <zip.h>

enum { PIECE = 1 << 16 };

#define ROUTINES(X)                                                                                          \
    X(source_buffer_create)                                                                                  \
    X(source_free) X(open_from_source) X(discard) X(stat) X(fopen_index) X(fread) X(fclose)
#define DECLARE(name) __typeof__(zip_##name) *zip_##name;

struct dw_libzip {
    ROUTINES(DECLARE)
};

static bool find(void *handle, const char *name, void *function_variable) {
    void *address = dlsym(handle, name);
    memcpy(function_variable, &address, sizeof address);
    return address != NULL;
}

static dw_status load(dw_task *task, dw_archive *archive) {
    struct dw_libzip *library = archive->library = dw_alloc(1, sizeof *library);
    if (!library) return DW_ENOMEM;
    void *handle = dlopen("libzip.so.4", RTLD_LAZY);
    if (!handle) handle = dlopen("libzip.so.5", RTLD_LAZY);
#define FIND(name) &&find(handle, "zip_" #name, &library->zip_##name)
    if (handle ROUTINES(FIND)) return DW_OK;
    return DW_FAIL_AT(task, archive->path.bytes, 0, "workbooks need the package libzip4: %s", dlerror());
}

dw_status dw_archive_open(dw_task *task, const char *path, dw_buffer *bytes, dw_archive *archive) {
    archive->bytes = *bytes;
    *bytes = (dw_buffer){0};
    dw_put(&archive->path, path);
    DW_TRY(dw_buffer_status(&archive->path));
    path = dw_buffer_text(&archive->path);
    DW_TRY(load(task, archive));
    const struct dw_libzip *library = archive->library;
    zip_source_t *source =
        library->zip_source_buffer_create(archive->bytes.bytes, archive->bytes.length, 0, NULL);
    if (!source) return DW_ENOMEM;
    archive->zip = library->zip_open_from_source(source, ZIP_RDONLY, NULL);
    if (archive->zip) return DW_OK;
    library->zip_source_free(source);
    return DW_FAIL_AT(task, path, 0, "the workbook or zip archive is damaged or breaks off; save it again");
}

bool dw_archive_has(const dw_archive *archive, const char *part) {
    zip_stat_t about;
    return archive->zip && archive->library->zip_stat(archive->zip, part, ZIP_FL_NOCASE, &about) == 0;
}

void dw_archive_close(dw_archive *archive) {
    if (archive->zip) archive->library->zip_discard(archive->zip);
    dw_free(archive->library);
    dw_buffer_free(&archive->bytes);
    dw_buffer_free(&archive->path);
    *archive = (dw_archive){0};
}

const char *dw_xml_attribute(dw_xml_attributes attributes, const char *name, char *value, size_t size) {
    *value = '\0';
    for (int i = 0; i < attributes.count; i++) {
        const unsigned char **field = attributes.fields + 5 * i;
        if (strcmp((const char *)field[0], name) != 0) continue;
        size_t length = (size_t)(field[4] - field[3]);
        if (length >= size) length = size - 1;
        memcpy(value, field[3], length);
        value[length] = '\0';
    }
    return value;
}

typedef struct {
    dw_task *task;
    dw_archive *archive;
    const char *part;
    dw_xml_listener *listener;
    zip_file_t *file;
    xmlParserCtxtPtr context;
    int32_t depth;
    dw_status status;
} parser;

static dw_status damaged(const parser *p, const char *cause) {
    return DW_FAIL_AT(p->task, p->archive->path.bytes, 0, "the workbook is damaged in %.80s: %.*s", p->part,
                      (int)strcspn(cause, "\n"), cause);
}

static bool is_listening(const parser *p) { return p->status == DW_OK && !p->listener->satisfied; }

static void on_start(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri, int spaces,
                     const xmlChar **space_list, int count, int defaulted, const xmlChar **fields) {
    (void)prefix, (void)uri, (void)spaces, (void)space_list, (void)defaulted;
    parser *p = user;
    if (!is_listening(p)) return;
    p->status = ++p->depth > DW_DEEPEST_XML ? damaged(p, "its elements nest too deep")
                                            : p->listener->start(p->listener->user, (const char *)name,
                                                                 (dw_xml_attributes){count, fields});
}

static void on_end(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
    (void)prefix, (void)uri;
    parser *p = user;
    p->depth--;
    if (is_listening(p) && p->listener->end)
        p->status = p->listener->end(p->listener->user, (const char *)name);
}

static void on_text(void *user, const xmlChar *text, int length) {
    parser *p = user;
    if (is_listening(p) && p->listener->text)
        p->status = p->listener->text(p->listener->user, (const char *)text, (size_t)length);
}

static void on_dtd(void *user, const xmlChar *name, const xmlChar *public_id, const xmlChar *system_id) {
    (void)name, (void)public_id, (void)system_id;
    parser *p = user;
    p->status = damaged(p, "it has a DTD");
    xmlStopParser(p->context);
}

static void on_error(void *user, xmlErrorPtr error) {
    parser *p = user;
    if (!is_listening(p) || error->level != XML_ERR_FATAL) return;
    p->status =
        error->code == XML_ERR_NO_MEMORY ? DW_ENOMEM : damaged(p, error->message ? error->message : "");
}

/* libxml2 takes quadratic time on many names, and on many attributes in a tag. */
static dw_status check_waiting(const parser *p) {
    if (xmlDictSize(p->context->dict) > DW_MOST_XML_NAMES)
        return damaged(p, "it has too many different names");
    if (p->context->instate != XML_PARSER_START_TAG) return DW_OK;
    int32_t count = 0;
    for (const xmlChar *at = p->context->input->cur; at < p->context->input->end; at++) count += *at == '=';
    return count > DW_MOST_XML_ATTRIBUTES ? damaged(p, "a tag has too many attributes") : DW_OK;
}

static dw_status check_size(const parser *p, uint64_t further) {
    if (further <= DW_LARGEST_FILE && p->archive->unpacked + (int64_t)further <= DW_LARGEST_FILE)
        return DW_OK;
    return DW_FAIL_AT(p->task, p->archive->path.bytes, 0,
                      "the workbook unpacks to more than the limit of %d GB", DW_LARGEST_FILE / 1000000000);
}

static void free_parser(parser *p) {
    if (p->file) p->archive->library->zip_fclose(p->file);
    if (p->context) xmlFreeDoc(p->context->myDoc);
    xmlFreeParserCtxt(p->context);
}

static dw_status parse_pieces(parser *p, int64_t size) {
    DW_SCRATCH char *piece = dw_alloc(PIECE, 1);
    if (!piece) return DW_ENOMEM;
    for (int64_t done = 0, got = 1; got > 0 && is_listening(p); done += got) {
        got = p->archive->library->zip_fread(p->file, piece, PIECE);
        if (got < 0 || done + got > size) return damaged(p, "it cannot be unpacked");
        p->archive->unpacked += got;
        xmlParseChunk(p->context, piece, (int)got, got == 0);
        if (is_listening(p)) DW_TRY(check_waiting(p));
        DW_TRY(dw_poll(p->task, "reading the workbook", done, size));
    }
    return is_listening(p) && !p->context->wellFormed ? damaged(p, "it is not well-formed XML") : p->status;
}

dw_status dw_archive_parse(dw_task *task, dw_archive *archive, const char *part, dw_xml_listener *listener) {
    xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC,
                             .startElementNs = on_start,
                             .endElementNs = on_end,
                             .characters = on_text,
                             .ignorableWhitespace = on_text,
                             .cdataBlock = on_text,
                             .internalSubset = on_dtd,
                             .serror = on_error};
    DW_CLEANUP(free_parser) parser p = {.task = task, .archive = archive, .part = part, .listener = listener};
    zip_stat_t about;
    if (archive->library->zip_stat(archive->zip, part, ZIP_FL_NOCASE, &about) != 0)
        return damaged(&p, "it is missing");
    DW_TRY(check_size(&p, about.size));
    p.file = archive->library->zip_fopen_index(archive->zip, about.index, 0);
    if (!p.file) return damaged(&p, "it cannot be unpacked, or needs a password");
    p.context = xmlCreatePushParserCtxt(&handler, &p, NULL, 0, NULL);
    if (!p.context) return DW_ENOMEM;
    /* With no DTD, NOENT only turns &amp; in attributes into &. */
    xmlCtxtUseOptions(p.context, XML_PARSE_NONET | XML_PARSE_NOENT);
    return parse_pieces(&p, (int64_t)about.size);
}
