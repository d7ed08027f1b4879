#include "gramian/spread.h"

#include "base/jobs.h"
#include "base/memory.h"

/* How many numbers all the jobs must work on before threads pay, and before they take long enough to poll. */
static const double WORTH_THREADS = 1e5, WORTH_POLLING = 2e7;

typedef struct {
    const dw_blas *blas;
    dw_job *job;
    const void *context;
    double *work;
    size_t room;
} spreading;

static dw_status run_one(dw_task *task, void *context, int32_t index, int32_t thread) {
    const spreading *all = context;
    int info = all->job(all->blas, all->context, index, all->work + all->room * (size_t)thread);
    return dw_lapack_status(task, "work on a candidate", info);
}

dw_status dw_spread(dw_task *task, dw_job *job, const void *context, int32_t count, size_t room) {
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, 0, &blas));
    int32_t threads = count < 2 || (double)room * count < WORTH_THREADS ? 1 : dw_blas_threads();
    if (threads > count) threads = count > 0 ? count : 1;
    DW_SCRATCH double *work = dw_resize(NULL, room * (size_t)threads, sizeof *work);
    if (!work) return DW_ENOMEM;
    bool polls = count > threads && (double)room * count > WORTH_POLLING;
    spreading all = {blas, job, context, work, room};
    return dw_run_jobs(task, polls ? "scoring sites" : NULL, run_one, &all, count, threads);
}
