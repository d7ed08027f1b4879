/* Independent jobs on all cores. */
#ifndef DW_BASE_JOBS_H
#define DW_BASE_JOBS_H

#include "base/task.h"

/* The cores that the process may use, or OMP_NUM_THREADS; but 1 under a limit on address space.
 * Jobs that call OpenBLAS ask dw_blas_threads instead. */
int32_t dw_thread_count(void);

/* `thread` counts from 0, and picks that thread's own workspace. The task is the thread's own too: it takes
 * the message of a failure, and its warnings are dropped. */
typedef dw_status dw_job_fn(dw_task *task, void *context, int32_t index, int32_t thread);

/* Run jobs 0 .. count - 1 on up to `threads` threads, and report them as `what` unless that is NULL.
 * Of several failures, the one with the lowest index is returned, whatever the number of threads. */
dw_status dw_run_jobs(dw_task *task, const char *what, dw_job_fn *job, void *context, int32_t count,
                      int32_t threads);

#endif
