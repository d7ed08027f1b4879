/* Whole files in and out. */
#ifndef DW_BASE_FILE_H
#define DW_BASE_FILE_H

#include "base/buffer.h"

/* Judges the bytes that a pipe has given so far. Any status but DW_OK ends the reading. */
typedef dw_status dw_watch_fn(dw_task *task, const void *context, const dw_buffer *so_far);

/* Append the file's bytes to `out`. Pipes work too: they may never end, so `watch`, unless it is NULL, sees
 * them past DW_LONGEST_PROSE, and again each time they have doubled. */
dw_status dw_read_file(dw_task *task, const char *path, dw_watch_fn *watch, const void *context,
                       dw_buffer *out);

/* Write a file whole or not at all: the bytes go to a new file in the same folder, which then takes
 * the name. A symbolic link is followed, and permissions are kept. Devices and pipes are written to
 * directly. */
dw_status dw_write_file(dw_task *task, const char *path, const char *bytes, size_t length);

/* The same, piece by piece. A zeroed output is closed. Unless it is finished, discarding it leaves the old
 * file. */
typedef struct {
    int file;
    bool open;
    bool direct; /* a device or a pipe */
    bool named; /* where the file system allows, it has no name until it is whole, so a kill leaves nothing */
    size_t folder_length;
    dw_buffer path, target, name; /* as the user gave it, with links followed, and of the new file */
} dw_output;

dw_status dw_output_start(dw_task *task, const char *path, dw_output *output);
dw_status dw_output_put(dw_task *task, dw_output *output, const char *bytes, size_t length);
dw_status dw_output_finish(dw_task *task, dw_output *output);
void dw_output_discard(dw_output *output);

/* Whether both paths exist and lead to one file. */
bool dw_same_file(const char *path, const char *other);

/* Fail with "path: cannot <verb>: <what errno says>". */
dw_status dw_file_error(dw_task *task, const char *path, const char *verb);

#endif
