#include "plot/library.h"

#include <dlfcn.h>
#include <string.h>

dw_status dw_open_library(dw_task *task, const char *need, const char *const *files, const dw_symbol *symbols,
                          int32_t count) {
    void *handle = NULL;
    for (; *files && !handle; files++) handle = dlopen(*files, RTLD_LAZY);
    for (int32_t i = 0; i < count; i++) {
        void *address = handle ? dlsym(handle, symbols[i].name) : NULL;
        if (!address) return DW_FAIL(task, DW_EINTERNAL, "%s: %s", need, dlerror());
        memcpy(symbols[i].variable, &address, sizeof address);
    }
    return DW_OK;
}
