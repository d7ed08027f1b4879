#include "base/jobs.h"

#include "base/memory.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>

enum { MOST_THREADS = 32 };

static bool is_limited(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

int32_t dw_thread_count(void) {
    /* OpenMP ends the process when a thread gets no stack, and OpenBLAS waits for ever for its buffer. */
    if (is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA)) return 1;
    const char *wish = getenv("OMP_NUM_THREADS");
    long count = wish ? strtol(wish, NULL, 10) : 0;
    cpu_set_t cores;
    if (count < 1) count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    return count < MOST_THREADS ? (int32_t)count : MOST_THREADS;
}

typedef struct {
    dw_task task;
    dw_status status;
    int32_t index; /* of its last job */
} worker;

dw_status dw_run_jobs(dw_task *task, const char *what, dw_job_fn *job, void *context, int32_t count,
                      int32_t threads) {
    if (threads > count) threads = count;
    if (threads < 1) threads = 1;
    DW_SCRATCH worker *workers = dw_alloc((size_t)threads, sizeof *workers);
    if (!workers) return DW_ENOMEM;
    atomic_int next = 0;
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int32_t thread = 0; thread < threads; thread++) {
        worker *own = &workers[thread];
        while (own->status == DW_OK && (own->index = atomic_fetch_add(&next, 1)) < count) {
            own->status = job(&own->task, context, own->index, thread);
            if (own->status == DW_OK && what && thread == 0) /* the caller's own thread */
                own->status = dw_poll(task, what, own->index + 1, count);
            if (own->status != DW_OK) atomic_store(&next, count);
        }
    }
    const worker *failed = NULL;
    for (const worker *own = workers; own < workers + threads; own++)
        if (own->status != DW_OK && (!failed || own->index < failed->index)) failed = own;
    return failed ? DW_FAIL(task, failed->status, "%s", failed->task.message) : DW_OK;
}
