/* A statistic of a column for each group of its rows. Missing values are passed over. */
#ifndef DW_FRAME_STATISTICS_H
#define DW_FRAME_STATISTICS_H

#include "frame/groups.h"

typedef enum {
    DW_TALLY,
    DW_SUM,
    DW_MEAN,
    DW_VARIANCE,       /* of a sample: over n - 1 */
    DW_DEVIATION,      /* its root */
    DW_STANDARD_ERROR, /* of the mean */
    DW_LEAST,
    DW_GREATEST,
    DW_FIRST,
    DW_LAST,
    DW_QUANTILE /* interpolated between the two nearest values */
} dw_statistic;

/* Fill the empty `out` with a value for each group, which is missing if the group has too few values for it.
 * `share`, from 0 to 1, is a quantile's. Expected time O(rows). */
dw_status dw_summarise(dw_task *task, const dw_row_groups *groups, const dw_column *column,
                       dw_statistic statistic, double share, dw_column *out);

#endif
