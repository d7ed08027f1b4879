/* A table of distinct strings, numbered from 0 in order of arrival. */
#ifndef DW_BASE_NAMES_H
#define DW_BASE_NAMES_H

#include "base/buffer.h"
#include "base/memory.h"

enum { DW_NONE = -1 };

typedef struct {
    uint32_t hash;
    int32_t number; /* the index plus one; 0 marks a free slot */
} dw_name_slot;

/* A zeroed table is empty. */
typedef struct {
    dw_buffer text;
    DW_VECTOR(uint32_t) starts;
    dw_name_slot *slots;
    uint32_t slot_count;
} dw_names;

static inline int32_t dw_names_count(const dw_names *names) { return names->starts.count; }

/* Valid until the next name is added. DW_NONE gives NULL. */
static inline const char *dw_name(const dw_names *names, int32_t index) {
    return index == DW_NONE ? NULL : names->text.bytes + names->starts.at[index];
}

/* The index of `name`, or DW_NONE. */
int32_t dw_names_find(const dw_names *names, const char *name);

/* Give the index of `name`, adding it if it is new. `name` must not point into the table. */
dw_status dw_names_add(dw_names *names, const char *name, int32_t *index);

/* Say that `name` will be looked up soon, so that the memory access can overlap other work. */
void dw_names_prefetch(const dw_names *names, const char *name);

dw_status dw_names_reserve(dw_names *names, int32_t extra);

/* Fill the empty table `to` with the names whose `dropped` flag is false (all, if it is NULL). */
dw_status dw_names_copy(dw_names *to, const dw_names *from, const bool *dropped);
void dw_names_free(dw_names *names);

#endif
