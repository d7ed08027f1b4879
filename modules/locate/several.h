/* The few leaks that together explain a change, when they have all begun unseen. */
#ifndef DW_LOCATE_SEVERAL_H
#define DW_LOCATE_SEVERAL_H

#include "matrix/dense.h"

enum { DW_MOST_LEAKS = 6 };

typedef struct {
    int32_t count, at[DW_MOST_LEAKS]; /* columns of the signatures */
    double size[DW_MOST_LEAKS];       /* all positive */
    double cost;                      /* the sum of squares that is left, and the penalties */
} dw_leak_set;

/* Search for the set of least cost among the first `columns` whitened signatures. Each leak costs `penalty`,
 * and more the further its size is beyond `large`. One at a time is moved to its best place, from many seeded
 * starts, so the answer is the same each time but may not be the best. */
dw_status dw_fit_several(dw_task *task, const dw_matrix *signatures, int32_t columns, const double *change,
                         double penalty, double large, dw_leak_set *best);

#endif
