/* Guessing that a faulty line holds an ID with a space and no quotes, or a space that is none. */
#include "network/inp/reader.h"

#include <ctype.h>

enum { MOST_WORDS = 5 };

static const char *joined(dw_inp *in, int32_t from, int32_t count) {
    in->joined.length = 0;
    dw_inp_join(in, from, from + count, &in->joined);
    return dw_buffer_text(&in->joined);
}

static bool is_defined(const dw_network *net, const char *id) {
    const dw_names *tables[] = {&net->node_ids, &net->link_ids, &net->pattern_ids, &net->curve_ids};
    for (int32_t i = 0; i < DW_COUNT(tables); i++)
        if (dw_names_find(tables[i], id) != DW_NONE) return true;
    return false;
}

/* The links have not been read yet, so their text is whole. */
static bool links_mention(const dw_inp *in, const char *id) {
    for (int32_t i = 0; i < in->blocks.count; i++) {
        const dw_inp_block *block = &in->blocks.at[i];
        if (!block->section || block->section->stage != DW_STAGE_LINKS) continue;
        const char *found = memmem(block->start, (size_t)(block->end - block->start), id, strlen(id));
        if (found && (unsigned char)found[strlen(id)] <= '"') return true;
    }
    return false;
}

static bool is_number(const char *word) { return isdigit((unsigned char)word[strspn(word, "+-.")]); }

/* Whether the line makes sense if its first `count` words are the ID that it defines. */
static bool may_be_own_id(dw_inp *in, int32_t count) {
    char *const *words = in->words.at;
    if (count >= in->words.count) return false;
    if (in->section->stage == DW_STAGE_LINKS)
        return count + 1 < in->words.count && dw_names_find(&in->net->node_ids, words[1]) == DW_NONE &&
               dw_names_find(&in->net->node_ids, words[count]) != DW_NONE &&
               dw_names_find(&in->net->node_ids, words[count + 1]) != DW_NONE;
    if (in->section->stage != DW_STAGE_NODES && in->section->stage != DW_STAGE_TABLES) return false;
    if (!is_number(words[count])) return false;
    return !is_number(words[1]) ||
           (in->section->stage == DW_STAGE_NODES && links_mention(in, joined(in, 0, count)));
}

static const char *likely_id(dw_inp *in) {
    for (int32_t count = 2; count <= MOST_WORDS; count++) {
        for (int32_t from = 0; from + count <= in->words.count && from < 2 * MOST_WORDS; from++)
            if (is_defined(in->net, joined(in, from, count))) return joined(in, from, count);
        if (may_be_own_id(in, count)) return joined(in, 0, count);
    }
    return NULL;
}

void dw_inp_hint_at_quotes(dw_inp *in) {
    for (int32_t i = 0; i < in->words.count; i++) {
        if (!strstr(in->words.at[i], "\xc2\xa0")) continue;
        dw_set_message(in->task, "%s (a no-break space inside '%s' parts no words)", in->task->message,
                       in->words.at[i]);
        return;
    }
    const char *id = likely_id(in);
    if (id && *id)
        dw_set_message(in->task, "%s (an ID with a space needs quotes: \"%s\")", in->task->message, id);
}
