/* The bytes of a file or pipe, piece by piece, unpacked if they are in gzip. */
#ifndef DW_TABLE_INPUT_H
#define DW_TABLE_INPUT_H

#include "base/buffer.h"

/* A zeroed input is closed. */
typedef struct {
    dw_buffer path;
    int file;
    bool open;
    bool ended;        /* all bytes have been given out */
    bool archive;      /* it starts as a zip archive does, so it has no lines */
    bool regular;      /* it is a file that is not packed, and can be read again */
    dw_buffer waiting; /* bytes from the file that are not yet given out or unpacked */
    bool drained;      /* the file has no more */
    struct z_stream_s *gzip;
    bool member_ended; /* gzip files may be joined */
    int64_t stored, size, lines, line_length;
} dw_input;

dw_status dw_input_open(dw_task *task, const char *path, dw_input *input);

/* Append the next megabyte or so. Fails as soon as the bytes are past the limits on a file or a line, or
 * those of a pipe or gzip file plainly past that on rows. */
dw_status dw_input_read(dw_task *task, dw_input *input, dw_buffer *out);

/* Append all that is left. */
dw_status dw_input_read_all(dw_task *task, dw_input *input, dw_buffer *out);

/* Fail if a regular file, with that many columns, is past the limits on rows or cells. */
dw_status dw_input_check_rows(dw_task *task, const dw_input *input, int64_t columns);

void dw_input_close(dw_input *input);

#endif
