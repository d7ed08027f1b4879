/* Finding the sections of an .inp file, and reading them stage by stage. */
#include "base/limits.h"
#include "base/text.h"
#include "base/words.h"
#include "network/formats.h"
#include "network/inp/reader.h"

static dw_status read_title(dw_inp *in) {
    if (in->title.length > 0) dw_put_char(&in->title, '\n');
    dw_put(&in->title, in->words.at[0]);
    in->at = (dw_anchor){DW_OWN_ITEMS, in->title_lines++, 0};
    return dw_buffer_status(&in->title);
}

#define SECTION(name, stage, read, noun) [DW_IN_##name] = {DW_IN_##name, DW_STAGE_##stage, read, noun}

static const dw_inp_section sections[DW_SECTIONS] = {SECTION(TITLE, OPTIONS, read_title, NULL),
                                                     SECTION(END, OPTIONS, NULL, NULL),
                                                     SECTION(DOWSER, DETAILS, dw_inp_attribute, NULL),
                                                     SECTION(CONTROLS, DETAILS, dw_inp_control, NULL),
                                                     SECTION(RULES, DETAILS, dw_inp_rule, NULL),
                                                     SECTION(OPTIONS, OPTIONS, dw_inp_option, NULL),
                                                     SECTION(TIMES, OPTIONS, dw_inp_time_option, NULL),
                                                     SECTION(PATTERNS, TABLES, dw_inp_pattern, "pattern"),
                                                     SECTION(CURVES, TABLES, dw_inp_curve, "curve"),
                                                     SECTION(JUNCTIONS, NODES, dw_inp_junction, "junction"),
                                                     SECTION(RESERVOIRS, NODES, dw_inp_tank, "reservoir"),
                                                     SECTION(TANKS, NODES, dw_inp_tank, "tank"),
                                                     SECTION(PIPES, LINKS, dw_inp_pipe, "pipe"),
                                                     SECTION(PUMPS, LINKS, dw_inp_pump, "pump"),
                                                     SECTION(VALVES, LINKS, dw_inp_valve, "valve"),
                                                     SECTION(DEMANDS, DETAILS, dw_inp_demand, "demand of"),
                                                     SECTION(STATUS, DETAILS, dw_inp_status, "status of"),
                                                     SECTION(EMITTERS, DETAILS, dw_inp_emitter, "emitter of"),
                                                     SECTION(LEAKAGE, DETAILS, dw_inp_leakage, "leakage of"),
                                                     SECTION(COORDINATES, DETAILS, dw_inp_coordinates, NULL),
                                                     SECTION(VERTICES, DETAILS, dw_inp_vertex, NULL),
                                                     SECTION(LABELS, DETAILS, dw_inp_label, NULL),
                                                     SECTION(BACKDROP, DETAILS, dw_inp_backdrop, NULL),
                                                     SECTION(TAGS, DETAILS, dw_inp_tag, NULL),
                                                     SECTION(ENERGY, DETAILS, dw_inp_keep, NULL),
                                                     SECTION(QUALITY, DETAILS, dw_inp_keep, NULL),
                                                     SECTION(SOURCES, DETAILS, dw_inp_keep, NULL),
                                                     SECTION(REACTIONS, DETAILS, dw_inp_keep, NULL),
                                                     SECTION(MIXING, DETAILS, dw_inp_keep, NULL),
                                                     SECTION(REPORT, DETAILS, dw_inp_keep, NULL)};

const dw_inp_section *dw_inp_section_of(int32_t id) { return &sections[id]; }

/* Old releases went by the first four letters, and their files say [JUNCTION] or [VERTEX]. */
static const dw_inp_section *find_section(const char *name) {
    for (int32_t i = DW_IN_TITLE; i < DW_SECTIONS; i++)
        if (dw_same_word(name, dw_section_names[i]) ||
            (strlen(name) >= 4 && dw_has_stem(dw_section_names[i], name)))
            return &sections[i];
    return dw_same_word(name, "VERTEX") ? &sections[DW_IN_VERTICES] : NULL;
}

/* Skipping a section whose name has a typing error would change the network. */
static dw_status refuse_misspelling(dw_inp *in, const char *name) {
    for (int32_t i = DW_IN_CONTROLS; i < DW_SECTIONS; i++)
        if (strlen(name) > 4 && dw_word_distance(name, dw_section_names[i]) == 1)
            return DW_INP_FAIL(in, "unknown section '[%s]' (did you mean '[%s]'?)", name,
                               dw_section_names[i]);
    return DW_OK;
}

static bool starts_line(const char *text, const char *at) {
    while (at > text && at[-1] != '\n') {
        if (at - text >= 2 && dw_is_no_break_space(at - 2))
            at -= 2;
        else if ((unsigned char)*--at > ' ')
            return false;
    }
    return true;
}

/* Keep the text before the first section, or after [END]. A line becomes a comment if it could be taken for a
 * section or for XML once it is written. */
static dw_status keep_prose(dw_inp *in, int32_t section, const char *start, const char *end) {
    const char *doubtful_end = section == DW_IN_PREAMBLE ? end : start + strcspn(start, "\n");
    in->joined.length = 0;
    for (const char *at = start; at < end; at++) {
        if ((*at == '[' || *at == '<') && at < doubtful_end && starts_line(start, at))
            dw_put_char(&in->joined, ';');
        if (*at != '\r') dw_put_char(&in->joined, *at);
    }
    if (in->joined.length == 0) return dw_buffer_status(&in->joined);
    dw_buffer_text(&in->joined);
    DW_TRY(dw_buffer_status(&in->joined));
    const char *prose = dw_trim(in->joined.bytes);
    return *prose ? dw_inp_remark(in, section, prose) : DW_OK;
}

/* End the block that is open, or the text before the first, at `end`. */
static dw_status close_block(dw_inp *in, const char *text, char *end) {
    if (in->blocks.count == 0) return keep_prose(in, DW_IN_PREAMBLE, text, end);
    dw_inp_block *last = &in->blocks.at[in->blocks.count - 1];
    bool prose = last->section == &sections[DW_IN_END];
    last->end = prose ? last->start : end;
    return prose ? keep_prose(in, DW_IN_END, last->start, end) : DW_OK;
}

/* Start a block at the header `at`. Dowser's own section is the only one that counts after [END]. */
static dw_status read_header(dw_inp *in, const char *text, char *at) {
    const dw_inp_block *last = in->blocks.count ? &in->blocks.at[in->blocks.count - 1] : NULL;
    bool ended = last && last->section == &sections[DW_IN_END];
    bool in_prose = !last || last->section == &sections[DW_IN_TITLE];
    char name[64] = "", *close = at + strcspn(at, "]\r\n");
    if ((size_t)(close - at) < sizeof name) memcpy(name, at + 1, (size_t)(close - at - 1));
    const dw_inp_section *section = find_section(dw_trim(name));
    if (ended && section != &sections[DW_IN_DOWSER]) {
        if (section && section->read) dw_skip(&in->skipped, "the section after [END]", name, in->line);
        return DW_OK;
    }
    if (!section && last) DW_TRY(refuse_misspelling(in, dw_trim(name)));
    if (!section && in_prose && (!last || close[*close != '\0'] > ' ' || *close != ']')) return DW_OK;
    if (*close != ']') return DW_INP_FAIL(in, "the section name '[%s' lacks its ']'", name);
    DW_TRY(close_block(in, text, at));
    *close = '\0';
    return DW_PUSH(in->blocks, (dw_inp_block){section, at + 1, close + 1, NULL, in->line, false});
}

/* The valves and reservoirs that stand for leaks are left out if the leaks themselves are there to read. */
static void drop_leak_sections(dw_inp *in) {
    bool has_own = false;
    for (int32_t i = 0; i < in->blocks.count; i++)
        has_own |= in->blocks.at[i].section == &sections[DW_IN_DOWSER];
    for (int32_t i = 0; has_own && i < in->blocks.count; i++) {
        dw_inp_block *block = &in->blocks.at[i];
        if (dw_has_stem(block->start + strspn(block->start, " \t"), DW_LEAK_SECTION_MARK))
            block->end = block->start;
    }
}

dw_status dw_inp_open(dw_inp *in, char *text, int64_t line) {
    char *end = text + strlen(text), *counted = text;
    in->line = line;
    for (char *at = text; (at = memchr(at, '[', (size_t)(end - at))); at++) {
        if (!starts_line(text, at)) continue;
        in->line += dw_count_lines(counted, at);
        counted = at;
        DW_TRY(read_header(in, text, at));
    }
    if (in->blocks.count > 0) DW_TRY(close_block(in, text, end));
    drop_leak_sections(in);
    in->lines = in->line - line + dw_count_lines(counted, end);
    return DW_OK;
}

static dw_status read_stage(dw_inp *in, dw_inp_stage stage) {
    for (int32_t i = 0; i < in->blocks.count; i++) {
        const dw_inp_block *block = &in->blocks.at[i];
        if ((block->section ? block->section->stage : DW_STAGE_OPTIONS) == stage)
            DW_TRY(dw_inp_read_block(in, block));
    }
    return DW_OK;
}

dw_status dw_inp_read_tables(dw_inp *in) {
    in->net->options.viscosity = in->wall_order = 1; /* as a file would give them */
    DW_TRY(read_stage(in, DW_STAGE_OPTIONS));
    DW_TRY(dw_store_text(in->net, dw_buffer_text(&in->title), &in->net->options.title));
    DW_TRY(dw_inp_finish_options(in));
    return read_stage(in, DW_STAGE_TABLES);
}

static int64_t count_filled_lines(const dw_inp_block *block) {
    int64_t count = 0;
    for (const char *at = block->start; at && at < block->end;) {
        while (at < block->end && (unsigned char)*at <= ' ') at++;
        count += at < block->end && *at != ';';
        at = memchr(at, '\n', (size_t)(block->end - at));
    }
    return count;
}

/* About the number of elements of a stage, to size the tables once. Too many are refused before any is read.
 */
static dw_status count_elements(const dw_inp *in, dw_inp_stage stage, bool exactly, int32_t *elements) {
    int64_t count = 0, bytes = 0;
    for (int32_t i = 0; i < in->blocks.count; i++) {
        const dw_inp_block *block = &in->blocks.at[i];
        if (!block->section || block->section->stage != stage) continue;
        count += exactly ? count_filled_lines(block) : dw_count_lines(block->start, block->end);
        bytes += block->end - block->start;
        dw_status status = dw_check_count(in->task, stage == DW_STAGE_LINKS, count);
        if (status != DW_OK)
            return exactly ? dw_blame_line(in->task, status, in->path, block->line)
                           : count_elements(in, stage, true, elements);
    }
    *elements = (int32_t)(count > bytes / 16 ? bytes / 16 : count); /* less where most lines are blank */
    return DW_OK;
}

dw_status dw_inp_read_elements(dw_inp *in) {
    int32_t nodes = 0, links = 0;
    DW_TRY(count_elements(in, DW_STAGE_NODES, false, &nodes));
    DW_TRY(count_elements(in, DW_STAGE_LINKS, false, &links));
    DW_TRY(DW_RESERVE(in->net->nodes, nodes));
    DW_TRY(DW_RESERVE(in->net->links, links));
    DW_TRY(dw_names_reserve(&in->net->node_ids, nodes));
    DW_TRY(dw_names_reserve(&in->net->link_ids, links));
    DW_TRY(read_stage(in, DW_STAGE_NODES));
    return read_stage(in, DW_STAGE_LINKS);
}

/* EPANET's editor names the pattern 1 whether or not there is one. */
static void note_missing_pattern(dw_inp *in) {
    const char *id = dw_text(in->net, in->net->options.default_pattern);
    if (id && strcmp(id, "1") != 0 && dw_names_find(&in->net->pattern_ids, id) == DW_NONE)
        dw_skip(&in->skipped, "the undefined default pattern", id, in->default_pattern_line);
}

dw_status dw_inp_read_details(dw_inp *in) {
    in->demands_listed = dw_alloc((size_t)in->net->nodes.count, sizeof(bool));
    if (!in->demands_listed) return DW_ENOMEM;
    DW_TRY(read_stage(in, DW_STAGE_DETAILS));
    DW_TRY(dw_inp_finish_rule(in));
    DW_TRY(dw_inp_finish_curves(in));
    DW_TRY(dw_inp_finish_kept(in));
    DW_TRY(dw_check_number_style(in->task, &in->style, in->path));
    dw_sort_remarks(in->net);
    note_missing_pattern(in);
    dw_warn_skipped(in->task, &in->skipped, in->path);
    return DW_OK;
}

void dw_inp_free(dw_inp *in) {
    dw_free(in->blocks.at);
    dw_free(in->words.at);
    dw_free(in->curve_hints.at);
    dw_free(in->demands_listed);
    dw_buffer_free(&in->title);
    dw_buffer_free(&in->joined);
}

static dw_status refuse_sectionless(dw_inp *in, char *text) {
    char *first = text + strspn(text, " \t\r\n");
    if (!*first) return DW_FAIL_AT(in->task, in->path, 0, "the file is empty");
    size_t length = strcspn(first, "\r\n");
    return DW_FAIL_AT(
        in->task, in->path, 1 + dw_count_lines(text, first),
        "no network: the file starts with '%.*s', is not GraphML, and has no section such as [JUNCTIONS]",
        (int)dw_utf8_prefix(first, length < 40 ? length : 40), first);
}

dw_status dw_watch_inp(dw_task *task, const char *path, dw_buffer *text) {
    DW_CLEANUP(dw_network_free) dw_network net = {0};
    dw_network_init(&net);
    DW_CLEANUP(dw_inp_free) dw_inp in = {.task = task, .path = path, .net = &net};
    DW_TRY(dw_inp_open(&in, text->bytes, 1));
    if (in.blocks.count == 0) return refuse_sectionless(&in, text->bytes);
    const dw_inp_block *last = &in.blocks.at[in.blocks.count - 1];
    if (last->section == &sections[DW_IN_END] && text->bytes + text->length - last->start > DW_LONGEST_PROSE)
        return DW_FAIL_AT(task, path, last->line,
                          "the pipe goes on after [END] for more than the limit of %d MB",
                          DW_LONGEST_PROSE / 1000000);
    int32_t count;
    DW_TRY(count_elements(&in, DW_STAGE_NODES, false, &count));
    return count_elements(&in, DW_STAGE_LINKS, false, &count);
}

dw_status dw_read_inp(dw_task *task, const char *path, dw_buffer *text, dw_network *net) {
    DW_CLEANUP(dw_inp_free) dw_inp in = {.task = task, .path = path, .net = net};
    net->options.units = DW_GPM;
    DW_TRY(dw_check_lines(task, path, text->bytes, text->length));
    DW_TRY(dw_inp_open(&in, text->bytes, 1));
    if (in.blocks.count == 0) return refuse_sectionless(&in, text->bytes);
    DW_TRY(dw_inp_read_tables(&in));
    DW_TRY(dw_inp_read_elements(&in));
    if (net->nodes.count == 0)
        return DW_FAIL_AT(task, path, in.blocks.at[0].line,
                          "no network: no line under [JUNCTIONS], [RESERVOIRS] or [TANKS]");
    return dw_inp_read_details(&in);
}
