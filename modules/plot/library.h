/* Libraries that few runs need, opened when they are first used. */
#ifndef DW_PLOT_LIBRARY_H
#define DW_PLOT_LIBRARY_H

#include "base/task.h"

typedef struct {
    const char *name;
    void *variable; /* a function pointer, which gets the address */
} dw_symbol;

/* The symbol that a field of a struct is named after. */
#define DW_SYMBOL(owner, field) ((dw_symbol){#field, &(owner)->field})

/* Open the first of `files` (which ends with NULL) that is there, and find the symbols in it or in the
 * libraries that it needs. It stays open. `need` starts the message of a failure. */
dw_status dw_open_library(dw_task *task, const char *need, const char *const *files, const dw_symbol *symbols,
                          int32_t count);

#endif
