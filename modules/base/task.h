/* What every fallible core function shares with its caller: a status, a message, warnings, and a
 * way to report progress and be cancelled. */
#ifndef DW_BASE_TASK_H
#define DW_BASE_TASK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    DW_OK,
    DW_ENOMEM,
    DW_EFILE,     /* a file is wrong or out of reach; the message starts with its name */
    DW_EARGUMENT, /* the caller passed something wrong */
    DW_ECANCELLED,
    DW_EINTERNAL /* a result failed its own verification */
} dw_status;

/* Hears that `done` of `total` units of `what` are finished (`total` is 0 when unknown, and
 * DW_UNBROKEN before a long step that cannot report). Returns false to cancel. */
enum { DW_UNBROKEN = -1 };
typedef bool dw_progress_fn(void *user, const char *what, int64_t done, int64_t total);

enum { DW_MESSAGE_SIZE = 4608, DW_WARNINGS_SIZE = 16384 };

/* A zeroed task is ready for use. It owns no memory. */
typedef struct {
    dw_progress_fn *progress;
    void *user;
    char message[DW_MESSAGE_SIZE];
    char warnings[DW_WARNINGS_SIZE]; /* each ends with a newline */
} dw_task;

#define DW_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define DW_COUNT(array) ((int32_t)(sizeof(array) / sizeof((array)[0])))

/* Return from the enclosing function unless `call` gives DW_OK. */
#define DW_TRY(call)                                                                                         \
    do {                                                                                                     \
        dw_status tried = (call);                                                                            \
        if (tried != DW_OK) return tried;                                                                    \
    } while (0)

void dw_set_message(dw_task *task, const char *format, ...) DW_PRINTF(2, 3);

/* Put "path:line: " before the message, or "path: " when `line` is 0. */
void dw_locate_message(dw_task *task, const char *path, int64_t line);

/* Macros, so that static analysis sees which status comes back. */
#define DW_FAIL(task, status, ...) (dw_set_message(task, __VA_ARGS__), (status))
#define DW_FAIL_AT(task, path, line, ...)                                                                    \
    (dw_set_message(task, __VA_ARGS__), dw_locate_message(task, path, line), DW_EFILE)

/* Turn a DW_EARGUMENT about a value into a DW_EFILE about the line that held the value. */
static inline dw_status dw_blame_line(dw_task *task, dw_status status, const char *path, int64_t line) {
    if (status != DW_EARGUMENT) return status;
    dw_locate_message(task, path, line);
    return DW_EFILE;
}

/* Add "path:line: warning: text". */
void dw_warn(dw_task *task, const char *path, int64_t line, const char *format, ...) DW_PRINTF(4, 5);

/* The message for a failed call. */
const char *dw_task_message(const dw_task *task, dw_status status);

/* Report progress now. Gives DW_ECANCELLED when the user wants the work stopped. */
dw_status dw_poll(dw_task *task, const char *what, int64_t done, int64_t total);

/* As dw_poll, but cheap enough for every turn of a loop in which `done` goes up by one. */
static inline dw_status dw_tick(dw_task *task, const char *what, int64_t done, int64_t total) {
    return (done & 0x3fff) == 0x3fff ? dw_poll(task, what, done, total) : DW_OK;
}

#endif
