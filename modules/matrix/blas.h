/* OpenBLAS and LAPACKE, opened on first use. Linked in the usual way they would cost every command
 * their start-up, their threads and 128 MiB of address space a thread. */
#ifndef DW_MATRIX_BLAS_H
#define DW_MATRIX_BLAS_H

#include "base/task.h"

#include <cblas.h>
#include <lapacke.h>
#undef I /* from complex.h */

/* To use another routine, add it here. */
// clang-format off
#define DW_CBLAS_ROUTINES(X) \
    X(daxpy) X(ddot) X(dgemm) X(dgemv) X(dnrm2) X(dscal) X(dsyrk) X(dtrmm) X(dtrsm) X(dtrsv) X(sgemm)
#define DW_LAPACK_ROUTINES(X) \
    X(dgebal) X(dgecon) X(dgees) X(dgeev) X(dgelsd) X(dgeqp3) X(dgeqrf) X(dgesdd) X(dgetrf) \
    X(dgetrs) X(dorgqr) X(dpotrf) X(dpotrf_work) X(dstev) X(dsyevd) X(dtpqrt_work) X(dtrevc) X(dtrsen_work) X(dtrtri_work)
// clang-format on

/* blas->dgemm is cblas_dgemm, blas->dgesdd is LAPACKE_dgesdd, and so on. */
typedef struct {
#define DW_CBLAS_FIELD(name) __typeof__(cblas_##name) *(name);
#define DW_LAPACK_FIELD(name) __typeof__(LAPACKE_##name) *(name);
    DW_CBLAS_ROUTINES(DW_CBLAS_FIELD)
    DW_LAPACK_ROUTINES(DW_LAPACK_FIELD)
} dw_blas;

/* Get the routines, ready for work of about `flops` operations: small work stays on one thread.
 * Pass 0 before calling them from threads of your own. Call it from the main thread only. */
dw_status dw_blas_open(dw_task *task, double flops, const dw_blas **blas);

/* How many threads may call the routines at once: dw_thread_count, but 1 with a serial OpenBLAS.
 * Ask after dw_blas_open, which finds that out. */
int32_t dw_blas_threads(void);

/* Turn a LAPACK `info` into a status. Handle the positive values that blame the input first. */
dw_status dw_lapack_status(dw_task *task, const char *routine, int info);

#endif
