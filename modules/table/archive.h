/* The XML parts of a zip archive in memory, such as a workbook. libzip is opened on first use. */
#ifndef DW_TABLE_ARCHIVE_H
#define DW_TABLE_ARCHIVE_H

#include "base/buffer.h"

/* A zeroed archive is closed. */
typedef struct {
    dw_buffer path, bytes;
    struct dw_libzip *library;
    struct zip *zip;
    int64_t unpacked; /* bytes so far, over all parts */
} dw_archive;

/* Open the archive whose bytes are in `bytes`, which it takes over. `path` names it in messages. */
dw_status dw_archive_open(dw_task *task, const char *path, dw_buffer *bytes, dw_archive *archive);
bool dw_archive_has(const dw_archive *archive, const char *part);
void dw_archive_close(dw_archive *archive);

/* An element's attributes, as libxml2 gives them: five pointers for each. */
typedef struct {
    int count;
    const unsigned char **fields;
} dw_xml_attributes;

/* Copy the value of an attribute, cut to fit. Gives "" if there is none. Prefixes do not count. */
const char *dw_xml_attribute(dw_xml_attributes attributes, const char *name, char *value, size_t size);

/* Who hears of a part's elements, by their names without prefixes. `end` and `text` may be NULL. */
typedef struct dw_xml_listener {
    dw_status (*start)(void *user, const char *name, dw_xml_attributes attributes);
    dw_status (*end)(void *user, const char *name);
    dw_status (*text)(void *user, const char *text, size_t length);
    void *user;
    bool satisfied; /* set it to stop early */
} dw_xml_listener;

/* Unpack and parse a part. Fails on a DTD, on damage, and past the limits on a file and on XML. */
dw_status dw_archive_parse(dw_task *task, dw_archive *archive, const char *part, dw_xml_listener *listener);

#endif
