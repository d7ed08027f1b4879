#include "matrix/blas.h"

#include "base/jobs.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LIBRARY_BYTES = 64 << 20, BUFFER_BYTES = 130 << 20 };
static const double WORTH_THREADS = 1e9; /* operations */

/* A process loads a library once, so this is the one piece of global state among the cores. */
static struct {
    dw_blas routines;
    void (*set_threads)(int);
    bool ready;
    bool serial; /* built without threads, and so without the locks that callers on several threads need */
} library;

int32_t dw_blas_threads(void) { return library.serial ? 1 : dw_thread_count(); }

/* OpenBLAS goes by the processor's model number, and falls back to slow kernels on one that is
 * newer than itself or virtual. The instructions on offer are a better guide. */
static const char *best_kernels(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        return "SkylakeX";
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return "Haswell";
#endif
    return NULL;
}

/* OpenBLAS reads its settings from the environment as it loads. The user's own stand. */
static void *open_openblas(void) {
    const char *settings[][2] = {{"OPENBLAS_NUM_THREADS", "1"},     /* start no threads yet */
                                 {"OPENBLAS_THREAD_TIMEOUT", "18"}, /* idle ones sleep after 2^18 cycles */
                                 {"OPENBLAS_CORETYPE", best_kernels()}};
    bool ours[DW_COUNT(settings)];
    for (int32_t i = 0; i < DW_COUNT(settings); i++)
        ours[i] = settings[i][1] && !getenv(settings[i][0]) && setenv(settings[i][0], settings[i][1], 0) == 0;
    void *handle = dlopen("libopenblas.so.0", RTLD_LAZY | RTLD_GLOBAL);
    for (int32_t i = 0; i < DW_COUNT(settings); i++)
        if (ours[i]) unsetenv(settings[i][0]);
    return handle;
}

static bool find(void *handle, const char *name, void *function_variable) {
    void *address = dlsym(handle, name);
    memcpy(function_variable, &address, sizeof address);
    return address != NULL;
}

static bool find_routines(void *openblas, void *lapacke) {
#define FIND_CBLAS(name) &&find(openblas, "cblas_" #name, &library.routines.name)
#define FIND_LAPACK(name) &&find(lapacke, "LAPACKE_" #name, &library.routines.name)
    return find(openblas, "openblas_set_num_threads", &library.set_threads) DW_CBLAS_ROUTINES(FIND_CBLAS)
        DW_LAPACK_ROUTINES(FIND_LAPACK);
}

static bool has_room(size_t bytes) {
    void *block = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return block != MAP_FAILED && munmap(block, bytes) == 0;
}

static dw_status load(dw_task *task) {
    if (!has_room(LIBRARY_BYTES + BUFFER_BYTES))
        return DW_FAIL(task, DW_EARGUMENT, "not enough memory: OpenBLAS needs %d MiB of address space",
                       (LIBRARY_BYTES + BUFFER_BYTES) >> 20);
    void *openblas = open_openblas();
    void *lapacke = openblas ? dlopen("liblapacke.so.3", RTLD_LAZY) : NULL;
    if (!lapacke || !find_routines(openblas, lapacke))
        return DW_FAIL(task, DW_EINTERNAL, "dense matrices need the packages libopenblas0 and liblapacke: %s",
                       dlerror());
    int (*parallel)(void);
    library.serial = !find(openblas, "openblas_get_parallel", &parallel) || parallel() == 0;
    double one = 1; /* the first factorisation takes the buffer, while there is room for it */
    DW_TRY(dw_lapack_status(task, "dpotrf", library.routines.dpotrf(LAPACK_COL_MAJOR, 'U', 1, &one, 1)));
    library.ready = true;
    return DW_OK;
}

dw_status dw_blas_open(dw_task *task, double flops, const dw_blas **blas) {
    if (!library.ready) DW_TRY(load(task));
    library.set_threads(flops < WORTH_THREADS ? 1 : dw_blas_threads());
    *blas = &library.routines;
    return DW_OK;
}

dw_status dw_lapack_status(dw_task *task, const char *routine, int info) {
    if (info == 0) return DW_OK;
    if (info == LAPACK_WORK_MEMORY_ERROR) return DW_ENOMEM;
    if (info > 0) return DW_FAIL(task, DW_EINTERNAL, "LAPACK's %s did not finish (info %d)", routine, info);
    return DW_FAIL(task, DW_EINTERNAL, "LAPACK's %s refused its argument %d", routine, -info);
}
