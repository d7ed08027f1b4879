#include "table/workbook.h"

#include "base/limits.h"
#include "base/words.h"

#include <stdio.h>
#include <stdlib.h>

enum { NAME_SIZE = 512, MOST_SHEETS = 10000, MOST_FORMATS = 1 << 16 };

typedef struct {
    dw_task *task;
    dw_workbook *book;
    char folder[NAME_SIZE]; /* of the part that lists the sheets */
    char main[NAME_SIZE], styles[2 * NAME_SIZE], strings[2 * NAME_SIZE];
    uint8_t *custom; /* by a format's number, its dw_cell_format plus one */
    bool in_styles, in_text, in_sounds;
    int32_t links;
} opening;

static bool is_named(const char *name, const char *wanted) { return strcmp(name, wanted) == 0; }

static bool ends_with(const char *text, const char *end) {
    size_t length = strlen(text);
    return length >= strlen(end) && is_named(text + length - strlen(end), end);
}

static bool is_true(dw_xml_attributes attributes, const char *name) {
    char value[8];
    dw_xml_attribute(attributes, name, value, sizeof value);
    return is_named(value, "1") || is_named(value, "true");
}

static dw_status refuse_count(const opening *o, const char *what) {
    return DW_FAIL_AT(o->task, o->book->archive.path.bytes, 0, "the workbook has too many %s", what);
}

static dw_status find_main(void *user, const char *name, dw_xml_attributes attributes) {
    opening *o = user;
    char type[NAME_SIZE];
    if (is_named(name, "Relationship") &&
        ends_with(dw_xml_attribute(attributes, "Type", type, sizeof type), "/officeDocument"))
        dw_xml_attribute(attributes, "Target", o->main, sizeof o->main);
    return DW_OK;
}

static dw_status list_sheet(void *user, const char *name, dw_xml_attributes attributes) {
    opening *o = user;
    dw_workbook *book = o->book;
    if (is_named(name, "workbookPr")) book->from_1904 |= is_true(attributes, "date1904");
    if (!is_named(name, "sheet")) return DW_OK;
    if (book->sheets.count == MOST_SHEETS) return refuse_count(o, "sheets");
    char word[NAME_SIZE];
    dw_sheet sheet = {.part = DW_NONE};
    DW_TRY(dw_names_add(&book->words, dw_xml_attribute(attributes, "name", word, sizeof word), &sheet.name));
    DW_TRY(dw_names_add(&book->words, dw_xml_attribute(attributes, "id", word, sizeof word), &sheet.link));
    sheet.hidden = ends_with(dw_xml_attribute(attributes, "state", word, sizeof word), "idden");
    return DW_PUSH(book->sheets, sheet);
}

static dw_status follow_link(void *user, const char *name, dw_xml_attributes attributes) {
    opening *o = user;
    dw_workbook *book = o->book;
    if (!is_named(name, "Relationship")) return DW_OK;
    if (++o->links > 2 * MOST_SHEETS) return refuse_count(o, "parts");
    char word[NAME_SIZE], part[2 * NAME_SIZE];
    dw_xml_attribute(attributes, "Target", word, sizeof word);
    snprintf(part, sizeof part, "%s%s", *word == '/' ? "" : o->folder, word + (*word == '/'));
    dw_xml_attribute(attributes, "Type", word, sizeof word);
    if (ends_with(word, "/styles")) memcpy(o->styles, part, sizeof part);
    if (ends_with(word, "/sharedStrings")) memcpy(o->strings, part, sizeof part);
    if (!ends_with(word, "/worksheet")) return DW_OK;
    int32_t link = dw_names_find(&book->words, dw_xml_attribute(attributes, "Id", word, sizeof word));
    for (int32_t i = 0; i < book->sheets.count; i++)
        if (book->sheets.at[i].link == link)
            DW_TRY(dw_names_add(&book->words, part, &book->sheets.at[i].part));
    return DW_OK;
}

/* The letters of a format code count, but not those in quotes, after a backslash or in [Red] and its like. */
static dw_cell_format format_of_code(const char *code) {
    bool day = false, time = false, month = false;
    for (const char *at = code; *at && *at != ';'; at++) {
        char letter = dw_upper(*at);
        bool counts_on =
            letter == '[' && at[1] && strchr("hHmMsS", at[1]) && (at[2] == ']' || at[2] == at[1]);
        const char *close = letter == '"' ? strchr(at + 1, '"') : letter == '[' ? strchr(at, ']') : NULL;
        if (close) at = close;
        if (strchr("\\_*", letter) && at[1]) at++;
        day |= letter == 'Y' || letter == 'D';
        time |= letter == 'H' || letter == 'S' || counts_on;
        month |= letter == 'M';
    }
    if (strpbrk(code, "#?") && !strpbrk(code, ":/")) return DW_CELL_NUMBER; /* a unit without its quotes */
    return day || (month && !time) ? DW_CELL_DATE : time ? DW_CELL_TIME : DW_CELL_NUMBER;
}

/* The formats that need no code: the Western ones, and those of East Asian and Thai editions. */
static dw_cell_format built_in_format(long number) {
    static const struct {
        int first, last;
        dw_cell_format format;
    } ranges[] = {{14, 17, DW_CELL_DATE}, {18, 21, DW_CELL_TIME}, {22, 22, DW_CELL_DATE},
                  {27, 31, DW_CELL_DATE}, {32, 35, DW_CELL_TIME}, {36, 36, DW_CELL_DATE},
                  {45, 47, DW_CELL_TIME}, {50, 58, DW_CELL_DATE}, {71, 74, DW_CELL_DATE},
                  {75, 76, DW_CELL_TIME}, {77, 77, DW_CELL_DATE}, {78, 80, DW_CELL_TIME}};
    for (int32_t i = 0; i < DW_COUNT(ranges); i++)
        if (number >= ranges[i].first && number <= ranges[i].last) return ranges[i].format;
    return DW_CELL_NUMBER;
}

static dw_status start_style(void *user, const char *name, dw_xml_attributes attributes) {
    opening *o = user;
    char word[NAME_SIZE];
    long number = strtol(dw_xml_attribute(attributes, "numFmtId", word, sizeof word), NULL, 10);
    if (number < 0 || number >= MOST_FORMATS) number = 0;
    o->in_styles |= is_named(name, "cellXfs");
    if (is_named(name, "numFmt"))
        o->custom[number] = 1 + format_of_code(dw_xml_attribute(attributes, "formatCode", word, sizeof word));
    if (!o->in_styles || !is_named(name, "xf")) return DW_OK;
    uint8_t format = o->custom[number] ? o->custom[number] - 1 : (uint8_t)built_in_format(number);
    return DW_PUSH(o->book->formats, format);
}

static dw_status end_style(void *user, const char *name) {
    opening *o = user;
    if (is_named(name, "cellXfs")) o->in_styles = false;
    return DW_OK;
}

/* A string may come in several runs. Japanese ones also say how they sound, in rPh. */
static dw_status start_string(void *user, const char *name, dw_xml_attributes attributes) {
    (void)attributes;
    opening *o = user;
    o->in_sounds |= is_named(name, "rPh");
    o->in_text = is_named(name, "t") && !o->in_sounds;
    if (!is_named(name, "si")) return DW_OK;
    if (o->book->string_starts.count == DW_MOST_ROWS) return refuse_count(o, "strings");
    dw_put_char(&o->book->strings, '\0');
    return DW_PUSH(o->book->string_starts, (uint32_t)o->book->strings.length);
}

static dw_status end_string(void *user, const char *name) {
    opening *o = user;
    o->in_text = false;
    if (is_named(name, "rPh")) o->in_sounds = false;
    return DW_OK;
}

static dw_status add_to_string(void *user, const char *text, size_t length) {
    opening *o = user;
    if (o->in_text) dw_put_bytes(&o->book->strings, text, length);
    return dw_buffer_status(&o->book->strings);
}

static dw_status parse(opening *o, const char *part, dw_xml_listener listener) {
    listener.user = o;
    dw_archive *archive = &o->book->archive;
    return *part && dw_archive_has(archive, part) ? dw_archive_parse(o->task, archive, part, &listener)
                                                  : DW_OK;
}

static dw_status list_sheets(opening *o) {
    DW_TRY(parse(o, "_rels/.rels", (dw_xml_listener){.start = find_main}));
    const char *main_part = o->main + (*o->main == '/'), *slash = strrchr(main_part, '/');
    const char *name = slash ? slash + 1 : main_part;
    if (!ends_with(name, ".xml")) return DW_OK;
    char links[3 * NAME_SIZE];
    snprintf(o->folder, sizeof o->folder, "%.*s", (int)(name - main_part), main_part);
    snprintf(links, sizeof links, "%s_rels/%s.rels", o->folder, name);
    DW_TRY(parse(o, main_part, (dw_xml_listener){.start = list_sheet}));
    return parse(o, links, (dw_xml_listener){.start = follow_link});
}

dw_status dw_workbook_open(dw_task *task, const char *path, dw_buffer *bytes, dw_workbook *book) {
    DW_SCRATCH uint8_t *custom = dw_alloc(MOST_FORMATS, 1);
    if (!custom) return DW_ENOMEM;
    opening o = {.task = task, .book = book, .main = "xl/workbook.xml", .custom = custom};
    DW_TRY(dw_archive_open(task, path, bytes, &book->archive));
    DW_TRY(list_sheets(&o));
    if (book->sheets.count == 0)
        return DW_FAIL_AT(task, path, 0,
                          "this zip archive is no .xlsx workbook; unpack it, or save it as .xlsx or CSV");
    DW_TRY(parse(&o, o.styles, (dw_xml_listener){.start = start_style, .end = end_style}));
    DW_TRY(parse(&o, o.strings,
                 (dw_xml_listener){.start = start_string, .end = end_string, .text = add_to_string}));
    dw_put_char(&book->strings, '\0');
    return dw_buffer_status(&book->strings);
}

void dw_workbook_close(dw_workbook *book) {
    dw_archive_close(&book->archive);
    dw_names_free(&book->words);
    dw_free(book->sheets.at);
    dw_free(book->formats.at);
    dw_buffer_free(&book->strings);
    dw_free(book->string_starts.at);
    *book = (dw_workbook){0};
}
