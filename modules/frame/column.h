/* The columns of a frame. Each holds doubles, with NaN where a value is missing: numbers as they are, text as
 * its place in a list of words, and rows as their numbers. Places and row numbers count from 1. */
#ifndef DW_FRAME_COLUMN_H
#define DW_FRAME_COLUMN_H

#include "base/memory.h"

/* A zeroed column is empty. */
typedef DW_VECTOR(double) dw_column;

/* Give an empty column `count` zeros. */
dw_status dw_column_make(dw_column *column, int64_t count);

/* Fill the empty `to` with the values at `rows`. A row that `from` lacks gives a missing value. */
dw_status dw_column_take(const dw_column *from, const dw_column *rows, dw_column *to);

/* Fill the empty `rows` with the row numbers in the order of the values, the missing ones last. Equal values
 * keep their order. Time O(n log n). */
dw_status dw_column_order(dw_task *task, const dw_column *column, bool descending, dw_column *rows);

#endif
