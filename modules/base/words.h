/* Keywords without regard to ASCII case, and the nearest known name for a mistyped one. */
#ifndef DW_BASE_WORDS_H
#define DW_BASE_WORDS_H

#include "base/names.h"

static inline char dw_upper(char c) { return c >= 'a' && c <= 'z' ? (char)(c - 'a' + 'A') : c; }

bool dw_same_word(const char *word, const char *other);
bool dw_has_stem(const char *word, const char *stem);

/* The place of `word` in a list that ends with NULL, or DW_NONE. */
int32_t dw_find_word(const char *word, const char *const *list);

/* The place of the first stem in the list that `word` begins with, or DW_NONE. */
int32_t dw_find_stem(const char *word, const char *const *stems);

/* Typing errors between two words, ignoring case: a letter added, dropped, changed or swapped
 * with the next. Only the first 63 bytes of each count. */
int32_t dw_word_distance(const char *word, const char *other);

enum { DW_HINT_SIZE = 256 };

/* " (did you mean 'x'?)" if exactly one name is nearest to `word` and it is near; else "". */
const char *dw_hint_name(const dw_names *names, const char *word, char hint[DW_HINT_SIZE]);

/* "a, b or c" for a list that ends with NULL. */
const char *dw_list_words(const char *const *list, char text[DW_HINT_SIZE]);

#endif
