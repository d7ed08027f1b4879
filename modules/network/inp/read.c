/* Finding the sections of an .inp file, and reading them stage by stage. */
#include "base/text.h"
#include "base/words.h"
#include "network/formats.h"
#include "network/inp/reader.h"

static dw_status read_title(dw_inp *in) {
    if (in->title.length > 0) dw_put_char(&in->title, '\n');
    dw_put(&in->title, in->words.at[0]);
    return dw_buffer_status(&in->title);
}

enum { TITLE, END, DOWSER, CONTROLS, RULES };

static const dw_inp_section sections[] = {[TITLE] = {"TITLE", DW_STAGE_OPTIONS, read_title, NULL},
                                          [END] = {"END", DW_STAGE_OPTIONS, NULL, NULL},
                                          [DOWSER] = {"DOWSER", DW_STAGE_DETAILS, dw_inp_attribute, NULL},
                                          [CONTROLS] = {"CONTROLS", DW_STAGE_DETAILS, dw_inp_control, NULL},
                                          [RULES] = {"RULES", DW_STAGE_DETAILS, dw_inp_rule, NULL},
                                          {"OPTIONS", DW_STAGE_OPTIONS, dw_inp_option, NULL},
                                          {"TIMES", DW_STAGE_OPTIONS, dw_inp_time_option, NULL},
                                          {"PATTERNS", DW_STAGE_TABLES, dw_inp_pattern, "pattern"},
                                          {"CURVES", DW_STAGE_TABLES, dw_inp_curve, "curve"},
                                          {"JUNCTIONS", DW_STAGE_NODES, dw_inp_junction, "junction"},
                                          {"RESERVOIRS", DW_STAGE_NODES, dw_inp_tank, "reservoir"},
                                          {"TANKS", DW_STAGE_NODES, dw_inp_tank, "tank"},
                                          {"PIPES", DW_STAGE_LINKS, dw_inp_pipe, "pipe"},
                                          {"PUMPS", DW_STAGE_LINKS, dw_inp_pump, "pump"},
                                          {"VALVES", DW_STAGE_LINKS, dw_inp_valve, "valve"},
                                          {"DEMANDS", DW_STAGE_DETAILS, dw_inp_demand, "demand of"},
                                          {"STATUS", DW_STAGE_DETAILS, dw_inp_status, "status of"},
                                          {"EMITTERS", DW_STAGE_DETAILS, dw_inp_emitter, "emitter of"},
                                          {"LEAKAGE", DW_STAGE_DETAILS, dw_inp_leakage, "leakage of"},
                                          {"COORDINATES", DW_STAGE_DETAILS, dw_inp_coordinates, NULL},
                                          {"VERTICES", DW_STAGE_DETAILS, dw_inp_vertex, NULL},
                                          {"LABELS", DW_STAGE_DETAILS, dw_inp_label, NULL},
                                          {"BACKDROP", DW_STAGE_DETAILS, dw_inp_backdrop, NULL},
                                          {"TAGS", DW_STAGE_DETAILS, dw_inp_tag, NULL},
                                          {"ENERGY", DW_STAGE_DETAILS, dw_inp_energy, NULL},
                                          {"QUALITY", DW_STAGE_DETAILS, dw_inp_keep, NULL},
                                          {"SOURCES", DW_STAGE_DETAILS, dw_inp_keep, NULL},
                                          {"REACTIONS", DW_STAGE_DETAILS, dw_inp_keep, NULL},
                                          {"MIXING", DW_STAGE_DETAILS, dw_inp_keep, NULL},
                                          {"REPORT", DW_STAGE_DETAILS, dw_inp_keep, NULL}};

/* Old releases went by the first four letters, and their files say [JUNCTION] or [VERTEX]. */
static const dw_inp_section *find_section(const char *name) {
    for (int32_t i = 0; i < DW_COUNT(sections); i++)
        if (dw_same_word(name, sections[i].name) ||
            (strlen(name) >= 4 && dw_has_stem(sections[i].name, name)))
            return &sections[i];
    return dw_same_word(name, "VERTEX") ? find_section("VERTICES") : NULL;
}

/* Skipping a section whose name has a typing error would change the network. */
static dw_status refuse_misspelling(dw_inp *in, const char *name) {
    for (int32_t i = CONTROLS; i < DW_COUNT(sections); i++)
        if (strlen(name) > 4 && dw_word_distance(name, sections[i].name) == 1)
            return DW_INP_FAIL(in, "unknown section '[%s]' (did you mean '[%s]'?)", name, sections[i].name);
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

/* Start a block at the header `at`. Dowser's own section is the only one that counts after [END]. */
static dw_status read_header(dw_inp *in, char *at, bool *ended) {
    dw_inp_block *last = in->blocks.count ? &in->blocks.at[in->blocks.count - 1] : NULL;
    bool in_prose = !last || *ended || last->section == &sections[TITLE];
    char name[64] = "", *close = at + strcspn(at, "]\r\n");
    if ((size_t)(close - at) < sizeof name) memcpy(name, at + 1, (size_t)(close - at - 1));
    const dw_inp_section *section = find_section(dw_trim(name));
    if (*ended && section != &sections[DOWSER]) return DW_OK;
    if (!section && last && !*ended) DW_TRY(refuse_misspelling(in, dw_trim(name)));
    if (!section && in_prose && (!last || close[*close != '\0'] > ' ' || *close != ']')) return DW_OK;
    if (*close != ']') return DW_INP_FAIL(in, "the section name '[%s' lacks its ']'", name);
    if (last && !last->end) last->end = at;
    *ended = section == &sections[END];
    char *start = close + strcspn(close, "\n");
    *close = '\0';
    return DW_PUSH(in->blocks, (dw_inp_block){section, at + 1, start, *ended ? start : NULL, in->line});
}

dw_status dw_inp_open(dw_inp *in, char *text, int64_t line) {
    char *end = text + strlen(text), *counted = text;
    bool ended = false;
    in->line = line;
    for (char *at = text; (at = memchr(at, '[', (size_t)(end - at))); at++) {
        if (!starts_line(text, at)) continue;
        in->line += dw_count_lines(counted, at);
        counted = at;
        DW_TRY(read_header(in, at, &ended));
    }
    if (in->blocks.count > 0 && !in->blocks.at[in->blocks.count - 1].end)
        in->blocks.at[in->blocks.count - 1].end = end;
    in->lines = in->line - line + dw_count_lines(counted, end);
    return DW_OK;
}

/* A spreadsheet saves a comment in quotes. Only a label's text may start with a semicolon. */
static void take_quoted_comment(dw_inp *in) {
    int32_t at = *in->words.at[0] == ';' ? 0 : in->words.count - 1;
    if (*in->words.at[at] != ';' || (at == 2 && in->section && in->section->read == dw_inp_label)) return;
    in->comment = dw_trim(in->words.at[at] + 1);
    in->words.count = at;
}

static dw_status split_line(dw_inp *in, char *line) {
    if (in->section != &sections[TITLE]) {
        DW_TRY(dw_inp_split(line, &in->words, &in->comment));
        if (in->words.count > 0) take_quoted_comment(in);
        return DW_OK;
    }
    line = dw_trim(line);
    in->words.count = 0;
    in->comment = NULL;
    return *line && *line != ';' ? DW_PUSH(in->words, line) : DW_OK;
}

static dw_status read_block(dw_inp *in, const dw_inp_block *block) {
    in->section = block->section;
    in->heading = NULL;
    in->line = block->line;
    for (char *at = block->start, *stop; at < block->end; at = stop + 1, in->line++) {
        stop = memchr(at, '\n', (size_t)(block->end - at));
        if (!stop) stop = block->end;
        *stop = '\0';
        DW_TRY(split_line(in, at));
        DW_TRY(dw_tick(in->task, "reading", in->lines_read++, in->lines));
        if (in->words.count == 0) {
            if (in->comment) in->heading = in->comment;
        } else if (block->section) {
            DW_TRY(block->section->read(in));
        } else {
            dw_skip(&in->skipped, "the unknown section", block->name, block->line);
            break;
        }
    }
    in->section = NULL;
    return DW_OK;
}

static dw_status read_stage(dw_inp *in, dw_inp_stage stage) {
    for (int32_t i = 0; i < in->blocks.count; i++) {
        const dw_inp_block *block = &in->blocks.at[i];
        if ((block->section ? block->section->stage : DW_STAGE_OPTIONS) == stage)
            DW_TRY(read_block(in, block));
    }
    return DW_OK;
}

dw_status dw_inp_read_tables(dw_inp *in) {
    in->net->options.viscosity = 1; /* as a file would give it */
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

dw_status dw_inp_read_details(dw_inp *in) {
    in->demands_listed = dw_alloc((size_t)in->net->nodes.count, sizeof(bool));
    if (!in->demands_listed) return DW_ENOMEM;
    DW_TRY(read_stage(in, DW_STAGE_DETAILS));
    DW_TRY(dw_inp_finish_rule(in));
    DW_TRY(dw_inp_finish_curves(in));
    DW_TRY(dw_check_number_style(in->task, &in->style, in->path));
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

dw_status dw_read_operations(dw_task *task, bool rules, dw_buffer *text, dw_network *net) {
    DW_CLEANUP(dw_inp_free)
    dw_inp in = {.task = task, .path = rules ? "rules" : "controls", .net = net, .units = dw_si_units()};
    if (!dw_buffer_reserve(text, 1)) return DW_ENOMEM;
    dw_inp_block block = {&sections[rules ? RULES : CONTROLS], "", text->bytes, text->bytes + text->length,
                          1};
    int32_t *count = rules ? &net->rules.count : &net->controls.count, old = *count;
    dw_status status = read_block(&in, &block);
    if (status == DW_OK) status = dw_inp_finish_rule(&in);
    if (status == DW_OK) status = dw_check_number_style(task, &in.style, in.path);
    *count = status == DW_OK ? *count - old : old;
    if (status != DW_OK || *count == 0) return status;
    if (rules)
        memmove(net->rules.at, net->rules.at + old, (size_t)*count * sizeof(dw_rule));
    else
        memmove(net->controls.at, net->controls.at + old, (size_t)*count * sizeof(dw_control));
    return DW_OK;
}
