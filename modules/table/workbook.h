/* The sheets of an .xlsx workbook, as CSV text. */
#ifndef DW_TABLE_WORKBOOK_H
#define DW_TABLE_WORKBOOK_H

#include "base/names.h"
#include "table/archive.h"

/* What a cell's number format makes of its number. */
typedef enum { DW_CELL_NUMBER, DW_CELL_DATE, DW_CELL_TIME } dw_cell_format;

typedef struct {
    int32_t name, link, part; /* in the workbook's words */
    bool hidden;
} dw_sheet;

/* A zeroed workbook is closed. */
typedef struct {
    dw_archive archive;
    dw_names words;
    DW_VECTOR(dw_sheet) sheets;
    DW_VECTOR(uint8_t) formats; /* a dw_cell_format for each style */
    dw_buffer strings;          /* the shared strings, each with its NUL */
    DW_VECTOR(uint32_t) string_starts;
    bool from_1904;
} dw_workbook;

/* Read the list of sheets, the styles and the shared strings. The workbook takes over `bytes`. */
dw_status dw_workbook_open(dw_task *task, const char *path, dw_buffer *bytes, dw_workbook *book);
void dw_workbook_close(dw_workbook *book);

/* Write a sheet with commas between its cells and each row on the line of its own number. Dates are in ISO
 * 8601, and times are H:MM:SS. It stops after `most` rows that have cells. */
dw_status dw_sheet_text(dw_task *task, dw_workbook *book, int32_t sheet, int64_t most, dw_buffer *out);

#endif
