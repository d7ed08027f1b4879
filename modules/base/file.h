/* Whole files in and out. */
#ifndef DW_BASE_FILE_H
#define DW_BASE_FILE_H

#include "base/buffer.h"

/* Append the file's bytes to `out`. Pipes work too. */
dw_status dw_read_file(dw_task *task, const char *path, dw_buffer *out);

/* Write a file whole or not at all: the bytes go to a new file in the same folder, which then takes
 * the name. A symbolic link is followed, and permissions are kept. Devices and pipes are written to
 * directly. */
dw_status dw_write_file(dw_task *task, const char *path, const char *bytes, size_t length);

/* Whether both paths exist and lead to one file. */
bool dw_same_file(const char *path, const char *other);

/* Fail with "path: cannot <verb>: <what errno says>". */
dw_status dw_file_error(dw_task *task, const char *path, const char *verb);

#endif
