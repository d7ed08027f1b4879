#include "base/words.h"

#include <stdio.h>

enum { LONGEST = 63 };

bool dw_has_stem(const char *word, const char *stem) {
    for (; *stem; word++, stem++)
        if (dw_upper(*word) != dw_upper(*stem)) return false;
    return true;
}

bool dw_same_word(const char *word, const char *other) {
    for (; dw_upper(*word) == dw_upper(*other); word++, other++)
        if (!*word) return true;
    return false;
}

int32_t dw_find_word(const char *word, const char *const *list) {
    for (int32_t i = 0; list[i]; i++)
        if (dw_same_word(word, list[i])) return i;
    return DW_NONE;
}

int32_t dw_find_stem(const char *word, const char *const *stems) {
    for (int32_t i = 0; stems[i]; i++)
        if (dw_has_stem(word, stems[i])) return i;
    return DW_NONE;
}

static int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }

int32_t dw_word_distance(const char *word, const char *other) {
    int32_t rows = (int32_t)strnlen(word, LONGEST), columns = (int32_t)strnlen(other, LONGEST);
    int32_t cost[3][LONGEST + 1] = {{0}};
    for (int32_t j = 0; j <= columns; j++) cost[0][j] = j;
    for (int32_t i = 1; i <= rows; i++) {
        int32_t *now = cost[i % 3], *before = cost[(i + 2) % 3], *earlier = cost[(i + 1) % 3];
        now[0] = i;
        for (int32_t j = 1; j <= columns; j++) {
            char a = dw_upper(word[i - 1]), b = dw_upper(other[j - 1]);
            now[j] = least(before[j - 1] + (a != b), least(before[j], now[j - 1]) + 1);
            if (i > 1 && j > 1 && a == dw_upper(other[j - 2]) && b == dw_upper(word[i - 2]))
                now[j] = least(now[j], earlier[j - 2] + 1);
        }
    }
    return cost[rows % 3][columns];
}

const char *dw_hint_name(const dw_names *names, const char *word, char hint[DW_HINT_SIZE]) {
    int32_t best = DW_NONE, bar = least((int32_t)strnlen(word, LONGEST) / 3, 2) + 1, ties = 0;
    for (int32_t i = 0; i < dw_names_count(names); i++) {
        int32_t distance = dw_word_distance(word, dw_name(names, i));
        ties += distance == bar;
        if (distance >= bar) continue;
        best = i;
        bar = distance;
        ties = 0;
    }
    hint[0] = '\0';
    if (best != DW_NONE && ties == 0)
        snprintf(hint, DW_HINT_SIZE, " (did you mean '%.200s'?)", dw_name(names, best));
    return hint;
}

const char *dw_list_words(const char *const *list, char text[DW_HINT_SIZE]) {
    text[0] = '\0';
    for (int32_t i = 0; list[i]; i++) {
        size_t used = strlen(text);
        snprintf(text + used, DW_HINT_SIZE - used, "%s%s",
                 i == 0        ? ""
                 : list[i + 1] ? ", "
                               : " or ",
                 list[i]);
    }
    return text;
}
