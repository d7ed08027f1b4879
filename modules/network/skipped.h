/* What a reader passes over, gathered into one warning for the file. */
#ifndef DW_NETWORK_SKIPPED_H
#define DW_NETWORK_SKIPPED_H

#include "base/task.h"

enum { DW_SKIPPED_KINDS = 24 };

/* Start from zero. */
typedef struct {
    struct {
        const char *what;
        char word[80];
        int64_t line, count;
    } kinds[DW_SKIPPED_KINDS];
} dw_skipped;

/* Note one case of `what`, a literal such as "the unknown option". The first word of each kind is quoted. */
void dw_skip(dw_skipped *skipped, const char *what, const char *word, int64_t line);

void dw_warn_skipped(dw_task *task, const dw_skipped *skipped, const char *path);

#endif
