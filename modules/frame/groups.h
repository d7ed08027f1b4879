/* The rows of a frame, grouped by the values of some columns. */
#ifndef DW_FRAME_GROUPS_H
#define DW_FRAME_GROUPS_H

#include "frame/column.h"

/* Groups count from 0, in the order of their first rows. Zeroed, it has no rows. */
typedef struct {
    int32_t *of; /* by row */
    int32_t rows, count;
} dw_row_groups;

/* Put all the rows in one group. */
dw_status dw_row_groups_make(dw_row_groups *groups, int32_t rows);
void dw_row_groups_free(dw_row_groups *groups);

/* Split each group by a column with as many rows. Missing values stay together, unless `lonely` makes a group
 * of each. Time O(rows). */
dw_status dw_row_groups_split(dw_task *task, dw_row_groups *groups, const dw_column *key, bool lonely);

/* The rows of group g, counted from 0 and rising, are rows[first[g]] to rows[first[g + 1] - 1]. */
typedef struct {
    int32_t *first, *rows;
} dw_group_members;

dw_status dw_row_groups_members(const dw_row_groups *groups, dw_group_members *members);
void dw_group_members_free(dw_group_members *members);

typedef struct {
    int32_t left_rows;        /* the rows after these are the right frame's */
    bool all_left, all_right; /* keep that frame's rows that have no partner */
} dw_join;

/* Fill the empty columns with the row numbers of each pair that shares a group, in the left frame's order. */
dw_status dw_row_groups_join(dw_task *task, const dw_row_groups *groups, dw_join join, dw_column *left,
                             dw_column *right);

#endif
