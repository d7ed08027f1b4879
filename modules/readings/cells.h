/* What a cell in a column of readings holds. */
#ifndef DW_READINGS_CELLS_H
#define DW_READINGS_CELLS_H

#include "base/buffer.h"
#include "base/number.h"
#include "readings/track.h"

typedef enum {
    DW_NUMBER_OR_GAP,
    DW_STATUS_WORD,  /* Bad, ---, I/O Timeout, #DIV/0!, <0.1 */
    DW_SPOILT_NUMBER /* it starts as a number does, but is none */
} dw_cell_kind;

/* Set the sample's value, which is NaN unless the cell holds a number, perhaps with `suffix` after it. */
dw_cell_kind dw_read_cell(dw_number_style *style, dw_buffer *cell, const char *suffix, int64_t line,
                          dw_sample *sample);

/* After the last cell, give the mark that the file shows to group thousands, or NUL. Fails if a number could
 * have meant either. */
dw_status dw_settle_marks(dw_task *task, const char *path, char separator, dw_number_style *style,
                          char *grouping);

/* Whether a row's label starts with Total, Average or the like, in one of several languages. */
bool dw_is_summary(const char *label);

#endif
