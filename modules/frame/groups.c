#include "frame/groups.h"

#include "base/limits.h"

#include <math.h>
#include <string.h>

dw_status dw_row_groups_make(dw_row_groups *groups, int32_t rows) {
    int32_t *of = dw_alloc((size_t)rows, sizeof *of);
    if (!of) return DW_ENOMEM;
    *groups = (dw_row_groups){of, rows, 1};
    return DW_OK;
}

void dw_row_groups_free(dw_row_groups *groups) {
    dw_free(groups->of);
    *groups = (dw_row_groups){0};
}

/* A hash table from an old group and a value to a new group. */
typedef struct {
    uint64_t bits;
    int32_t old, number; /* the new group plus one; 0 marks a free slot */
} slot;

typedef struct {
    slot *slots;
    int power; /* of two, their number */
} table;

static void free_table(table *t) { dw_free(t->slots); }

static inline slot *find(const table *t, uint64_t bits, int32_t old) {
    uint64_t mixed = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15U + (uint64_t)old * 0xC2B2AE3D27D4EB4FU;
    size_t mask = ((size_t)1 << t->power) - 1;
    size_t at = (mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9U >> (64 - t->power);
    while (t->slots[at].number && (t->slots[at].bits != bits || t->slots[at].old != old))
        at = (at + 1) & mask;
    return t->slots + at;
}

static dw_status grow(table *t) {
    table wider = {.power = t->slots ? t->power + 2 : 10};
    wider.slots = dw_alloc((size_t)1 << wider.power, sizeof(slot));
    if (!wider.slots) return DW_ENOMEM;
    for (size_t i = 0; t->slots && i < (size_t)1 << t->power; i++)
        if (t->slots[i].number) *find(&wider, t->slots[i].bits, t->slots[i].old) = t->slots[i];
    free_table(t);
    *t = wider;
    return DW_OK;
}

dw_status dw_row_groups_split(dw_task *task, dw_row_groups *groups, const dw_column *key, bool lonely) {
    DW_CLEANUP(free_table) table seen = {0};
    DW_TRY(grow(&seen));
    int32_t count = 0;
    for (int32_t row = 0; row < groups->rows; row++) {
        DW_TRY(dw_tick(task, "grouping rows", row, groups->rows));
        double value = isnan(key->at[row]) ? NAN : key->at[row] + 0.0; /* one NaN, and one zero */
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        slot *found = find(&seen, bits, groups->of[row]);
        if (!found->number || (lonely && isnan(value))) *found = (slot){bits, groups->of[row], ++count};
        groups->of[row] = found->number - 1;
        if (count > ((int64_t)1 << seen.power) / 3) DW_TRY(grow(&seen));
    }
    groups->count = count;
    return DW_OK;
}

dw_status dw_row_groups_members(const dw_row_groups *groups, dw_group_members *members) {
    members->first = dw_alloc((size_t)groups->count + 2, sizeof(int32_t));
    members->rows = dw_alloc((size_t)groups->rows, sizeof(int32_t));
    if (!members->first || !members->rows) return DW_ENOMEM;
    int32_t *next = members->first + 1;
    for (int32_t row = 0; row < groups->rows; row++) next[groups->of[row] + 1]++;
    for (int32_t g = 0; g < groups->count; g++) next[g + 1] += next[g];
    for (int32_t row = 0; row < groups->rows; row++) members->rows[next[groups->of[row]]++] = row;
    return DW_OK;
}

void dw_group_members_free(dw_group_members *members) {
    dw_free(members->first);
    dw_free(members->rows);
}

static dw_status add_pair(dw_task *task, dw_column *left, double a, dw_column *right, double b) {
    if (left->count >= DW_MOST_ROWS)
        return DW_FAIL(task, DW_EARGUMENT, "join: it gives more than %d million rows; are the keys right?",
                       DW_MOST_ROWS / 1000000);
    DW_TRY(dw_tick(task, "joining rows", left->count, 0));
    DW_TRY(DW_PUSH(*left, a));
    return DW_PUSH(*right, b);
}

dw_status dw_row_groups_join(dw_task *task, const dw_row_groups *groups, dw_join join, dw_column *left,
                             dw_column *right) {
    DW_CLEANUP(dw_group_members_free) dw_group_members members = {0};
    DW_TRY(dw_row_groups_members(groups, &members));
    DW_SCRATCH int32_t *on_left = dw_alloc((size_t)groups->count, sizeof *on_left);
    if (!on_left) return DW_ENOMEM;
    for (int32_t row = 0; row < join.left_rows; row++) on_left[groups->of[row]]++;
    for (int32_t row = 0; row < join.left_rows; row++) {
        int32_t g = groups->of[row], first = members.first[g] + on_left[g], end = members.first[g + 1];
        if (first == end && join.all_left) DW_TRY(add_pair(task, left, row + 1, right, NAN));
        for (int32_t at = first; at < end; at++)
            DW_TRY(add_pair(task, left, row + 1, right, members.rows[at] - join.left_rows + 1));
    }
    for (int32_t row = join.left_rows; row < groups->rows && join.all_right; row++)
        if (!on_left[groups->of[row]]) DW_TRY(add_pair(task, left, NAN, right, row - join.left_rows + 1));
    return DW_OK;
}
