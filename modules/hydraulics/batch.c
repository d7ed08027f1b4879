#include "hydraulics/batch.h"

#include "base/jobs.h"

/* Between two looks at Ctrl-C, a run takes about this many steps times links. */
enum { SLICE = 2000000 };

static dw_status finish(dw_batch_run *run) {
    for (int32_t kind = 0, count; kind < DW_TROUBLE_KINDS; kind++) {
        const dw_trouble *all = dw_hydraulics_troubles(run->solver, kind, &count);
        for (int32_t i = 0; all && i < count; i++)
            if (all[i].steps > 0) DW_TRY(DW_PUSH(run->troubles, (dw_found_trouble){kind, i, all[i]}));
    }
    dw_hydraulics_free(run->solver);
    run->solver = NULL;
    run->done = true;
    return DW_OK;
}

static dw_status take_step(dw_task *task, dw_batch_run *run) {
    if (!run->solver) DW_TRY(dw_hydraulics_create(task, run->net, run->accuracy, &run->solver));
    int64_t due = run->rows * run->every < run->duration ? run->rows * run->every : run->duration;
    DW_TRY(dw_hydraulics_step(task, run->solver, due));
    if (dw_hydraulics_counts(run->solver).time < due) return DW_OK;
    for (dw_result what = 0; what < DW_RESULTS; what++)
        if (run->kept[what])
            dw_hydraulics_results(run->solver, what, run->kept[what]->at + run->rows,
                                  (size_t)run->kept[what]->rows);
    run->rows++;
    return due == run->duration ? finish(run) : DW_OK;
}

static dw_status run_slice(dw_task *task, void *context, int32_t index, int32_t thread) {
    (void)thread;
    dw_batch_run *run = (dw_batch_run *)context + index;
    dw_status status = DW_OK;
    for (int32_t steps = 1 + SLICE / (100 + run->net->links.count);
         steps > 0 && !run->done && status == DW_OK; steps--)
        status = take_step(task, run);
    if (status != DW_EFILE && status != DW_EARGUMENT) return status;
    return DW_FAIL(task, status, "%s (in case %lld)", task->message, (long long)run->number);
}

dw_status dw_run_batch(dw_task *task, dw_batch *batch) {
    for (int32_t first = 0; first < batch->count;) {
        DW_TRY(dw_run_jobs(task, "simulating", run_slice, batch->at + first, batch->count - first,
                           dw_thread_count()));
        while (first < batch->count && batch->at[first].done) first++;
    }
    return DW_OK;
}

void dw_batch_free(dw_batch *batch) {
    for (int32_t i = 0; i < batch->count; i++) {
        dw_hydraulics_free(batch->at[i].solver);
        dw_free(batch->at[i].troubles.at);
    }
    dw_free(batch->at);
    *batch = (dw_batch){0};
}
