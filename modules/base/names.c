#include "base/names.h"

/* FNV-1a, then a multiplication that carries the last bytes into the bits that pick a slot. */
static uint32_t hash_of(const char *name) {
    uint64_t hash = 0xcbf29ce484222325u;
    for (; *name; name++) hash = (hash ^ (unsigned char)*name) * 0x100000001b3u;
    return (uint32_t)(((hash ^ hash >> 29) * 0x9e3779b97f4a7c15u) >> 32);
}

/* The slot that holds `name`, or the free one where it belongs. */
static dw_name_slot *probe(const dw_names *names, const char *name, uint32_t hash) {
    uint32_t mask = names->slot_count - 1;
    for (uint32_t at = hash & mask;; at = (at + 1) & mask) {
        dw_name_slot *slot = &names->slots[at];
        if (slot->number == 0) return slot;
        if (slot->hash == hash && strcmp(names->text.bytes + names->starts.at[slot->number - 1], name) == 0)
            return slot;
    }
}

int32_t dw_names_find(const dw_names *names, const char *name) {
    return names->slots ? probe(names, name, hash_of(name))->number - 1 : DW_NONE;
}

void dw_names_prefetch(const dw_names *names, const char *name) {
    if (names->slots) __builtin_prefetch(&names->slots[hash_of(name) & (names->slot_count - 1)]);
}

dw_status dw_names_reserve(dw_names *names, int32_t extra) {
    DW_TRY(DW_RESERVE(names->starts, extra));
    int64_t wanted = ((int64_t)names->starts.count + extra) * 3 / 2 + 1, count = 16;
    if (wanted <= names->slot_count) return DW_OK;
    while (count < wanted) count *= 2;
    dw_name_slot *slots = count <= INT32_MAX ? dw_alloc((size_t)count, sizeof *slots) : NULL;
    if (!slots) return DW_ENOMEM;
    uint32_t mask = (uint32_t)count - 1;
    for (uint32_t i = 0; i < names->slot_count; i++) {
        if (names->slots[i].number == 0) continue;
        uint32_t at = names->slots[i].hash & mask;
        while (slots[at].number != 0) at = (at + 1) & mask;
        slots[at] = names->slots[i];
    }
    dw_free(names->slots);
    names->slots = slots;
    names->slot_count = (uint32_t)count;
    return DW_OK;
}

dw_status dw_names_add(dw_names *names, const char *name, int32_t *index) {
    DW_TRY(dw_names_reserve(names, 1));
    uint32_t hash = hash_of(name);
    dw_name_slot *slot = probe(names, name, hash);
    if (slot->number == 0) {
        size_t start = names->text.length;
        if (start > UINT32_MAX) return DW_ENOMEM;
        dw_put_bytes(&names->text, name, strlen(name) + 1);
        if (names->text.failed) {
            names->text.failed = false;
            return DW_ENOMEM;
        }
        names->starts.at[names->starts.count++] = (uint32_t)start;
        *slot = (dw_name_slot){hash, names->starts.count};
    }
    *index = slot->number - 1;
    return DW_OK;
}

static dw_status copy_whole(dw_names *to, const dw_names *from) {
    dw_put_bytes(&to->text, from->text.bytes, from->text.length);
    to->slots = dw_alloc(from->slot_count, sizeof *to->slots);
    if (!to->slots || to->text.failed) return DW_ENOMEM;
    to->slot_count = from->slot_count;
    memcpy(to->slots, from->slots, from->slot_count * sizeof *to->slots);
    return DW_COPY(to->starts, from->starts);
}

dw_status dw_names_copy(dw_names *to, const dw_names *from, const bool *dropped) {
    if (!dropped && to->slot_count == 0 && dw_names_count(from) > 0) return copy_whole(to, from);
    DW_TRY(dw_names_reserve(to, dw_names_count(from)));
    for (int32_t i = 0, index; i < dw_names_count(from); i++)
        if (!dropped || !dropped[i]) DW_TRY(dw_names_add(to, dw_name(from, i), &index));
    return DW_OK;
}

void dw_names_free(dw_names *names) {
    dw_buffer_free(&names->text);
    dw_free(names->starts.at);
    dw_free(names->slots);
    *names = (dw_names){0};
}
