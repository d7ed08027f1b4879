/* The order in which `pairs` gives a table's keys: numbers, then strings, each ascending, and then the rest.
 */
#ifndef DW_HOST_KEYS_H
#define DW_HOST_KEYS_H

#include "base/memory.h"

typedef enum { DW_INTEGER_KEY, DW_FLOAT_KEY, DW_STRING_KEY, DW_OTHER_KEY } dw_key_kind;

typedef struct {
    dw_key_kind kind;
    int32_t place; /* in Lua's own order, from 0 */
    union {
        int64_t integer;
        double number;
        const char *text;
    };
    size_t length;
} dw_key;

static inline long double dw_key_magnitude(const dw_key *of) {
    return of->kind == DW_INTEGER_KEY ? (long double)of->integer : (long double)of->number;
}

/* Below 0 if `a` comes first. The two must differ. */
static inline int dw_compare_keys(const dw_key *a, const dw_key *b) {
    if (a->kind == DW_STRING_KEY && b->kind == DW_STRING_KEY) {
        size_t shared = a->length < b->length ? a->length : b->length, at = 0;
        while (at < shared && a->text[at] == b->text[at]) at++;
        if (at == shared) return a->length < b->length ? -1 : 1;
        return (unsigned char)a->text[at] - (unsigned char)b->text[at];
    }
    if (a->kind == DW_INTEGER_KEY && b->kind == DW_INTEGER_KEY) return a->integer < b->integer ? -1 : 1;
    if (a->kind <= DW_FLOAT_KEY && b->kind <= DW_FLOAT_KEY)
        return dw_key_magnitude(a) < dw_key_magnitude(b) ? -1 : 1;
    return a->kind != b->kind ? (int)a->kind - (int)b->kind : a->place - b->place;
}

/* Fill `places` with those of the keys in that order. Key i must have the place i. The time is linear if all
 * are integers, or all are short strings. */
dw_status dw_order_keys(const dw_key *keys, int32_t count, int32_t *places);

#endif
