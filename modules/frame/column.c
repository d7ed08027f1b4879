#include "frame/column.h"

#include <math.h>
#include <stdlib.h>

dw_status dw_column_make(dw_column *column, int64_t count) {
    column->at = count <= INT32_MAX ? dw_alloc((size_t)count, sizeof *column->at) : NULL;
    if (!column->at) return DW_ENOMEM;
    column->count = column->capacity = (int32_t)count;
    return DW_OK;
}

dw_status dw_column_take(const dw_column *from, const dw_column *rows, dw_column *to) {
    DW_TRY(dw_column_make(to, rows->count));
    for (int32_t i = 0; i < rows->count; i++) {
        double row = rows->at[i];
        to->at[i] = row >= 1 && row <= from->count ? from->at[(int32_t)row - 1] : NAN;
    }
    return DW_OK;
}

typedef struct {
    double value;
    int32_t row;
} entry;

static int by_value(const void *a, const void *b) {
    const entry *p = a, *q = b;
    if (p->value < q->value) return -1;
    if (p->value > q->value) return 1;
    int missing = (isnan(p->value) != 0) - (isnan(q->value) != 0);
    return missing ? missing : p->row - q->row;
}

dw_status dw_column_order(dw_task *task, const dw_column *column, bool descending, dw_column *rows) {
    DW_SCRATCH entry *entries = dw_alloc((size_t)column->count, sizeof *entries);
    if (!entries) return DW_ENOMEM;
    for (int32_t i = 0; i < column->count; i++)
        entries[i] = (entry){descending ? -column->at[i] : column->at[i], i};
    DW_TRY(dw_poll(task, "sorting rows", 0, 0));
    qsort(entries, (size_t)column->count, sizeof *entries, by_value);
    DW_TRY(dw_column_make(rows, column->count));
    for (int32_t i = 0; i < column->count; i++) rows->at[i] = entries[i].row + 1;
    return DW_OK;
}
