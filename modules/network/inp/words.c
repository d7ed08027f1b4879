/* The words of one line, read as numbers, times, keywords and IDs. */
#include "base/words.h"
#include "base/text.h"
#include "base/times.h"
#include "network/inp/reader.h"

#include <stdio.h>
#include <stdlib.h>

static bool is_blank(char c) { return c && (unsigned char)c <= ' '; }

/* No-break spaces count as blanks around a word, but not inside one. */
static char *skip_blanks(char *at) {
    for (;; at += is_blank(*at) ? 1 : 2) {
        while (*at == ' ') at++;
        if ((signed char)*at > ' ' || !(is_blank(*at) || dw_is_no_break_space(at))) return at;
    }
}

static char *end_word(char *start) {
    char *at = start;
    while ((unsigned char)*at > ' ' && *at != ';') at++;
    for (char *end = at; end[-1] == '\xa0' && end - start > 2 && end[-2] == '\xc2'; end -= 2) end[-2] = '\0';
    return at;
}

dw_status dw_inp_split(char *line, dw_words *words, char **comment) {
    words->count = 0;
    char *at = line;
    for (;;) {
        at = skip_blanks(at);
        if (!*at || *at == ';') break;
        char *closing = *at == '"' ? strchr(at + 1, '"') : NULL;
        DW_TRY(DW_PUSH(*words, closing ? at + 1 : at));
        at = closing ? closing : end_word(at);
        if (!*at || *at == ';') break;
        *at++ = '\0';
    }
    *comment = *at ? dw_trim(at + 1) : NULL;
    *at = '\0';
    return DW_OK;
}

dw_status dw_inp_blame(dw_inp *in, dw_status status) {
    if (status == DW_EARGUMENT && in->section && in->section->noun && in->words.count > 0)
        dw_set_message(in->task, "%s '%s': %s", in->section->noun, in->words.at[0], in->task->message);
    return dw_blame_line(in->task, status, in->path, in->line);
}

dw_status dw_inp_need(dw_inp *in, int32_t at, const char *what) {
    if (at >= in->used) in->used = at + 1;
    if (at < in->words.count) return DW_OK;
    return DW_INP_FAIL(in, "the line ends after '%s', without its %s", in->words.at[in->words.count - 1],
                       what);
}

dw_status dw_inp_number(dw_inp *in, int32_t at, const char *what, dw_range range, dw_quantity quantity,
                        double *value) {
    DW_TRY(dw_inp_need(in, at, what));
    const char *word = in->words.at[at], *fault = "a number";
    if (dw_parse_written_number(&in->style, word, in->line, value)) {
        if (quantity != DW_PLAIN) *value = dw_to_si(&in->units, quantity, *value);
        fault = dw_range_fault(range, *value);
    }
    return fault ? DW_INP_FAIL(in, "the %s must be %s, not '%s'", what, fault, word) : DW_OK;
}

dw_status dw_inp_optional_number(dw_inp *in, int32_t at, const char *what, dw_range range,
                                 dw_quantity quantity, double *value) {
    return at < in->words.count ? dw_inp_number(in, at, what, range, quantity, value) : DW_OK;
}

dw_status dw_inp_size(dw_inp *in, int32_t at, const char *what, dw_quantity quantity, double *value) {
    if (dw_inp_number(in, at, what, DW_NOT_NEGATIVE, quantity, value) != DW_OK)
        return dw_inp_number(in, at, what, DW_POSITIVE, quantity, value); /* for its message */
    if (*value > 0 || in->warned_of_zero) return DW_OK;
    dw_warn(in->task, in->path, in->line, "%s '%s' has a %s of 0, so the network cannot be simulated",
            in->section->noun, in->words.at[0], what);
    in->warned_of_zero = true;
    return DW_OK;
}

/* "18 PM" and "18:30AM" can only be on the 24-hour clock. */
static bool read_late_clock(const char *word, const char *unit, double *seconds) {
    char number[32];
    int length = (int)strspn(word, "0123456789.,:");
    const char *half = unit && !word[length] ? unit : unit ? "" : word + length;
    if (!dw_same_word(half, "AM") && !dw_same_word(half, "PM")) return false;
    return snprintf(number, sizeof number, "%.*s", length, word) < (int)sizeof number &&
           dw_parse_time(number, NULL, seconds) && *seconds <= 86400;
}

dw_status dw_inp_time(dw_inp *in, int32_t at, const char *what, double *seconds) {
    DW_TRY(dw_inp_need(in, at, what));
    const char *word = in->words.at[at], *unit = at + 1 < in->words.count ? in->words.at[at + 1] : NULL;
    if (unit) DW_TRY(dw_inp_need(in, at + 1, "unit"));
    if (dw_parse_time(word, unit, seconds)) return DW_OK;
    if (!read_late_clock(word, unit, seconds))
        return DW_INP_FAIL(in, "the %s must be a time such as 1.5, 1:30, 90 MIN or 6 AM, not '%s%s%s'", what,
                           word, unit ? " " : "", unit ? unit : "");
    if (!in->warned_of_clock)
        dw_warn(in->task, in->path, in->line, "'%s%s%s' is read as a time on the 24-hour clock", word,
                unit ? " " : "", unit ? unit : "");
    in->warned_of_clock = true;
    return DW_OK;
}

dw_status dw_inp_choice(dw_inp *in, int32_t at, const char *what, const char *const *stems, int32_t *choice) {
    char list[DW_HINT_SIZE];
    DW_TRY(dw_inp_need(in, at, what));
    *choice = dw_find_stem(in->words.at[at], stems);
    if (*choice != DW_NONE) return DW_OK;
    return DW_INP_FAIL(in, "the %s must be %s, not '%s'", what, dw_list_words(stems, list), in->words.at[at]);
}

dw_status dw_inp_id(dw_inp *in, int32_t at, const dw_names *ids, const char *noun, int32_t *index) {
    DW_TRY(dw_inp_need(in, at, noun));
    return dw_inp_blame(in, dw_find_id(in->task, ids, noun, in->words.at[at], index));
}

dw_status dw_inp_optional_id(dw_inp *in, int32_t at, const dw_names *ids, const char *noun, int32_t *index) {
    if (at >= in->words.count) return DW_OK;
    DW_TRY(dw_inp_need(in, at, noun));
    const char *word = in->words.at[at];
    bool none = !*word || (strcmp(word, "*") == 0 && dw_names_find(ids, word) == DW_NONE);
    return none ? DW_OK : dw_inp_id(in, at, ids, noun, index);
}

/* As in EPANET: by the whole number that each ID starts with if both bounds have one, and else as text. */
bool dw_inp_in_range(const char *id, const char *low, const char *high) {
    long long number = strtoll(id, NULL, 10), from = strtoll(low, NULL, 10), to = strtoll(high, NULL, 10);
    if (from > 0 && to > 0) return from <= number && number <= to;
    return strcmp(low, id) <= 0 && strcmp(id, high) <= 0;
}

void dw_inp_join(const dw_inp *in, int32_t from, int32_t to, dw_buffer *out) {
    for (int32_t i = from; i < to; i++) {
        const char *word = in->words.at[i];
        const char *quote = !*word || (i == 0 && *word == '[') || strpbrk(word, " \t;") ? "\"" : "";
        dw_put_format(out, "%s%s%s%s", i > from ? " " : "", quote, word, quote);
    }
}

dw_status dw_inp_remark(dw_inp *in, int32_t section, const char *text) {
    dw_remark remark = {.section = section,
                        .at = {in->begun[section] ? DW_SECTION_END : DW_SECTION_TOP, 0, 0}};
    DW_TRY(dw_names_add(&in->net->texts, text, &remark.text));
    return DW_PUSH(in->net->remarks, remark);
}

dw_status dw_inp_skip_line(dw_inp *in, const char *what, int32_t at) {
    if (what) dw_skip(&in->skipped, what, in->words.at[at], in->line);
    in->joined.length = 0;
    dw_put_char(&in->joined, ';');
    dw_inp_join(in, 0, in->words.count, &in->joined);
    if (in->comment && *in->comment) dw_put_format(&in->joined, " ;%s", in->comment);
    in->comment = NULL;
    in->used = in->words.count;
    DW_TRY(dw_buffer_status(&in->joined));
    return dw_inp_remark(in, in->section ? in->section->id : DW_IN_PREAMBLE, dw_buffer_text(&in->joined));
}
