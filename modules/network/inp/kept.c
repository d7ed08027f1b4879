/* Lines on water quality, energy and reporting: not used, but written back as they came. */
#include "base/words.h"
#include "network/inp/reader.h"
#include "network/inp/writer.h"

dw_status dw_inp_keep(dw_inp *in) {
    dw_kept_line kept;
    in->joined.length = 0;
    for (int32_t i = 0; i < in->words.count; i++) {
        const char *word = in->words.at[i],
                   *quote = !*word || (i == 0 && *word == '[') || strpbrk(word, " \t;") ? "\"" : "";
        dw_put_format(&in->joined, "%s%s%s%s", i ? " " : "", quote, word, quote);
    }
    if (in->comment && *in->comment) dw_put_format(&in->joined, " ;%s", in->comment);
    DW_TRY(dw_buffer_status(&in->joined));
    DW_TRY(dw_store_text(in->net, in->section->name, &kept.section));
    DW_TRY(dw_store_text(in->net, dw_buffer_text(&in->joined), &kept.text));
    return DW_PUSH(in->net->kept, kept);
}

/* Which word of a kept line names a node or a link. */
static const struct {
    const char *section, *stem;
    int32_t at;
    bool node;
} subjects[] = {
    {"QUALITY", "", 0, true},       {"SOURCES", "", 0, true},        {"MIXING", "", 0, true},
    {"REACTIONS", "TANK", 1, true}, {"REACTIONS", "BULK", 1, false}, {"REACTIONS", "WALL", 1, false},
    {"ENERGY", "PUMP", 1, false},   {"REPORT", "NODE", 1, true},     {"REPORT", "LINK", 1, false}};

/* EPANET would refuse a line about an element that has been removed. */
static bool is_orphan(const dw_network *net, const char *section, const dw_words *words) {
    for (int32_t i = 0; i < DW_COUNT(subjects); i++) {
        if (strcmp(section, subjects[i].section) != 0 || !dw_has_stem(words->at[0], subjects[i].stem))
            continue;
        bool list = strcmp(section, "REPORT") == 0;
        bool range = !list && words->count == subjects[i].at + 3 &&
                     (subjects[i].at == 1 ? *section == 'R' : *section == 'Q');
        for (int32_t at = subjects[i].at; !range && at < words->count && (list || at == subjects[i].at);
             at++) {
            const char *id = words->at[at];
            if (list && (dw_same_word(id, "ALL") || dw_same_word(id, "NONE"))) continue;
            if (dw_names_find(subjects[i].node ? &net->node_ids : &net->link_ids, id) == DW_NONE) return true;
        }
    }
    return strcmp(section, "OPTIONS") == 0 && words->count > 2 && dw_has_stem(words->at[1], "TRACE") &&
           dw_names_find(&net->node_ids, words->at[2]) == DW_NONE;
}

void dw_inp_put_kept(dw_inp_writer *w, const char *section) {
    const dw_network *net = w->net;
    int32_t wanted = dw_names_find(&net->texts, section);
    DW_CLEANUP(dw_buffer_free) dw_buffer line = {0};
    dw_words words = {0};
    for (int32_t i = 0; i < net->kept.count && w->status == DW_OK; i++) {
        if (net->kept.at[i].section != wanted) continue;
        const char *text = dw_text(net, net->kept.at[i].text);
        char *comment;
        line.length = 0;
        dw_put_bytes(&line, text, strlen(text) + 1);
        w->status = line.failed ? DW_ENOMEM : dw_inp_split(line.bytes, &words, &comment);
        if (w->status != DW_OK || words.count == 0 || is_orphan(net, section, &words)) continue;
        dw_inp_put_word(w, text);
        dw_inp_end_line(w, NULL);
    }
    dw_free(words.at);
}

void dw_inp_put_kept_sections(dw_inp_writer *w) {
    static const char *const sections[] = {"ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT"};
    for (int32_t i = 0; i < DW_COUNT(sections); i++) {
        dw_inp_put_section(w, sections[i], NULL);
        dw_inp_put_kept(w, sections[i]);
    }
}
