/* A text file as UTF-8, some whole lines at a time, so that a long file is never in memory at once. */
#ifndef DW_TABLE_STREAM_H
#define DW_TABLE_STREAM_H

#include "table/input.h"

/* A zeroed stream is empty. One that is filled by hand has only `text`. */
typedef struct {
    dw_input input;
    dw_buffer text;      /* whole lines */
    dw_buffer raw, part; /* bytes that are not yet decoded, and those that are being decoded */
    bool more;           /* the file goes on after `text` */
    bool guessed;        /* some of it was not UTF-8, and was taken as Windows-1252 */
} dw_stream;

/* Open a file, and read its first hundreds of lines. `encoding` is as for dw_decode_text; text in a named or
 * a wide encoding is read whole. The bytes of a zip archive are left, whole, in `raw`. */
dw_status dw_stream_open(dw_task *task, const char *path, const char *encoding, dw_stream *stream);

/* Forget the first `used` bytes of the text, and append at least one more line, unless the file ends. */
dw_status dw_stream_advance(dw_task *task, dw_stream *stream, size_t used);

void dw_stream_close(dw_stream *stream);

#endif
