#include "base/task.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void dw_set_message(dw_task *task, const char *format, ...) {
    char text[DW_MESSAGE_SIZE]; /* the arguments may point into the old message */
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    memcpy(task->message, text, strlen(text) + 1);
}

void dw_locate_message(dw_task *task, const char *path, int64_t line) {
    if (line > 0)
        dw_set_message(task, "%s:%lld: %s", path, (long long)line, task->message);
    else
        dw_set_message(task, "%s: %s", path, task->message);
}

void dw_warn(dw_task *task, const char *path, int64_t line, const char *format, ...) {
    char text[DW_MESSAGE_SIZE], place[24] = "";
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    for (char *at = strchr(text, '\n'); at; at = strchr(at, '\n')) *at = ' ';
    if (line > 0) snprintf(place, sizeof place, ":%lld", (long long)line);
    size_t used = strlen(task->warnings), room = sizeof task->warnings - used;
    if (snprintf(task->warnings + used, room, "%s%s: warning: %s\n", path, place, text) >= (int)room)
        task->warnings[sizeof task->warnings - 2] = '\n';
}

const char *dw_task_message(const dw_task *task, dw_status status) {
    if (status == DW_ENOMEM) return "not enough memory";
    if (status == DW_ECANCELLED) return "interrupted";
    return task->message;
}

dw_status dw_poll(dw_task *task, const char *what, int64_t done, int64_t total) {
    return !task->progress || task->progress(task->user, what, done, total) ? DW_OK : DW_ECANCELLED;
}
