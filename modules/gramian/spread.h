/* Independent jobs on all cores, each with OpenBLAS on one thread. */
#ifndef DW_GRAMIAN_SPREAD_H
#define DW_GRAMIAN_SPREAD_H

#include "matrix/blas.h"

/* Returns a LAPACK `info`. `work` is its thread's own, and keeps what the last job left there. */
typedef int dw_job(const dw_blas *blas, const void *context, int32_t index, double *work);

/* Run jobs 0 .. count - 1, each with `room` numbers to work in. */
dw_status dw_spread(dw_task *task, dw_job *job, const void *context, int32_t count, size_t room);

#endif
