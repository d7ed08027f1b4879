/* Reading a section line by line, so that no word is passed over in silence and no comment is lost. */
#include "base/text.h"
#include "network/inp/reader.h"

/* A spreadsheet saves a comment in quotes. Only a label's text may start with a semicolon. */
static void take_quoted_comment(dw_inp *in) {
    int32_t at = *in->words.at[0] == ';' ? 0 : in->words.count - 1;
    if (*in->words.at[at] != ';' || (at == 2 && in->section && in->section->id == DW_IN_LABELS)) return;
    in->comment = dw_trim(in->words.at[at] + 1);
    in->words.count = at;
}

static dw_status split_line(dw_inp *in, char *line, bool whole) {
    if (!whole) {
        DW_TRY(dw_inp_split(line, &in->words, &in->comment));
        if (in->words.count > 0) take_quoted_comment(in);
        return DW_OK;
    }
    in->words.count = 0;
    in->comment = NULL;
    line = dw_trim(line);
    return *line ? DW_PUSH(in->words, line) : DW_OK;
}

static int32_t section_id(const dw_inp *in) { return in->section ? in->section->id : DW_IN_PREAMBLE; }

/* `text` comes after the semicolon. */
static dw_status keep_comment(dw_inp *in, const char *text) {
    in->heading = text;
    in->joined.length = 0;
    dw_put_char(&in->joined, ';');
    dw_put(&in->joined, text);
    DW_TRY(dw_buffer_status(&in->joined));
    while ((unsigned char)in->joined.bytes[in->joined.length - 1] <= ' ') in->joined.length--;
    return dw_inp_remark(in, section_id(in), dw_buffer_text(&in->joined));
}

/* Tie the comments above a line, and the one beside it, to what the line defines. */
static dw_status anchor_comments(dw_inp *in) {
    dw_network *net = in->net;
    for (; in->waiting < net->remarks.count; in->waiting++)
        if (in->begun[in->section->id]) net->remarks.at[in->waiting].at = in->at;
    in->begun[in->section->id] = true;
    if (!in->comment || !*in->comment) return DW_OK;
    dw_remark remark = {.section = in->section->id, .at = in->at, .beside = true};
    DW_TRY(dw_store_text(net, in->comment, &remark.text));
    in->waiting++;
    return DW_PUSH(net->remarks, remark);
}

static dw_status read_words(dw_inp *in) {
    in->used = 1;
    in->at = (dw_anchor){DW_SECTION_END, 0, 0};
    dw_status status = in->section->read(in);
    if (status == DW_EFILE) dw_inp_hint_at_quotes(in);
    DW_TRY(status);
    if (in->used < in->words.count) dw_skip(&in->skipped, "the spare word", in->words.at[in->used], in->line);
    return in->at.list == DW_SECTION_END && !in->comment ? DW_OK : anchor_comments(in);
}

/* EPANET refuses an unknown section, so it is kept as comments at the top of the file. */
static dw_status skip_unknown(dw_inp *in, const dw_inp_block *block, bool *named) {
    if (!*named) {
        dw_skip(&in->skipped, "the unknown section", block->name, block->line);
        in->joined.length = 0;
        dw_put_format(&in->joined, ";[%s]", block->name);
        DW_TRY(dw_buffer_status(&in->joined));
        DW_TRY(dw_inp_remark(in, DW_IN_PREAMBLE, dw_buffer_text(&in->joined)));
    }
    *named = true;
    return dw_inp_skip_line(in, NULL, 0);
}

static dw_status read_line(dw_inp *in, const dw_inp_block *block, char *line, bool *named) {
    bool on_header = line == block->start && !block->headless;
    char *first = line + strspn(line, " \t");
    if (*first == ';') return keep_comment(in, first + 1);
    DW_TRY(split_line(in, first, section_id(in) == DW_IN_TITLE));
    if (in->words.count == 0) return in->comment ? keep_comment(in, in->comment) : DW_OK;
    if (!in->section) return skip_unknown(in, block, named);
    return on_header ? dw_inp_skip_line(in, "the text beside a section's name", 0) : read_words(in);
}

dw_status dw_inp_read_block(dw_inp *in, const dw_inp_block *block) {
    bool named = false;
    in->section = block->section;
    in->heading = NULL;
    in->line = block->line;
    in->waiting = in->net->remarks.count;
    for (char *at = block->start, *stop; at < block->end; at = stop + 1, in->line++) {
        stop = memchr(at, '\n', (size_t)(block->end - at));
        if (!stop) stop = block->end;
        *stop = '\0';
        DW_TRY(dw_tick(in->task, "reading", in->lines_read++, in->lines));
        DW_TRY(read_line(in, block, at, &named));
    }
    in->section = NULL;
    return DW_OK;
}
