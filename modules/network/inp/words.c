/* The words of one line, read as numbers, times, keywords and IDs. */
#include "base/words.h"
#include "base/text.h"
#include "base/times.h"
#include "network/inp/reader.h"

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

dw_status dw_inp_time(dw_inp *in, int32_t at, const char *what, double *seconds) {
    DW_TRY(dw_inp_need(in, at, what));
    const char *word = in->words.at[at], *unit = at + 1 < in->words.count ? in->words.at[at + 1] : NULL;
    if (dw_parse_time(word, unit, seconds)) return DW_OK;
    return DW_INP_FAIL(in, "the %s must be a time such as 1.5, 1:30, 90 MIN or 6 AM, not '%s%s%s'", what,
                       word, unit ? " " : "", unit ? unit : "");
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
    const char *word = in->words.at[at];
    bool none = !*word || (strcmp(word, "*") == 0 && dw_names_find(ids, word) == DW_NONE);
    return none ? DW_OK : dw_inp_id(in, at, ids, noun, index);
}
