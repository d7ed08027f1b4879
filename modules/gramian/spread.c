#include "gramian/spread.h"

#include "base/memory.h"

#include <stdatomic.h>

/* How many numbers all the jobs must work on before threads pay, and before they take long enough to poll. */
static const double WORTH_THREADS = 1e5, WORTH_POLLING = 2e7;

dw_status dw_spread(dw_task *task, dw_job *job, const void *context, int32_t count, size_t room) {
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, 0, &blas));
    int32_t threads = count < 2 || (double)room * count < WORTH_THREADS ? 1 : dw_blas_threads();
    if (threads > count) threads = count > 0 ? count : 1;
    DW_SCRATCH double *work = dw_resize(NULL, room * (size_t)threads, sizeof *work);
    if (!work) return DW_ENOMEM;
    bool polls = count > threads && (double)room * count > WORTH_POLLING; /* on the caller's own thread */
    atomic_int next = 0, failure = 0;
    dw_status status = DW_OK;
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int32_t thread = 0; thread < threads; thread++) {
        for (int32_t index; (index = atomic_fetch_add(&next, 1)) < count;) {
            int info = job(blas, context, index, work + room * (size_t)thread);
            if (info != 0) atomic_store(&failure, info);
            if (polls && thread == 0) status = dw_poll(task, "scoring sites", index + 1, count);
            if (info != 0 || (thread == 0 && status != DW_OK)) atomic_store(&next, count);
        }
    }
    return status != DW_OK ? status : dw_lapack_status(task, "work on a candidate", atomic_load(&failure));
}
