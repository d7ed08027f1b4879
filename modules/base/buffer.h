/* A growing run of bytes. Writers append without checking and ask dw_buffer_status once at the end. */
#ifndef DW_BASE_BUFFER_H
#define DW_BASE_BUFFER_H

#include "base/task.h"

#include <string.h>

/* A zeroed buffer is empty. Once `bytes` is set, there is room for a NUL after `length`. */
typedef struct {
    char *bytes;
    size_t length, capacity;
    bool failed;
} dw_buffer;

/* Make room for `extra` more bytes. On failure the buffer remembers it. */
bool dw_buffer_reserve(dw_buffer *buffer, size_t extra);
void dw_buffer_free(dw_buffer *buffer);

static inline void dw_put_bytes(dw_buffer *buffer, const void *bytes, size_t length) {
    if (length >= buffer->capacity - buffer->length && !dw_buffer_reserve(buffer, length)) return;
    memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
}

static inline void dw_put(dw_buffer *buffer, const char *text) { dw_put_bytes(buffer, text, strlen(text)); }
static inline void dw_put_char(dw_buffer *buffer, char byte) { dw_put_bytes(buffer, &byte, 1); }
void dw_put_format(dw_buffer *buffer, const char *format, ...) DW_PRINTF(2, 3);

/* The shortest decimal that reads back as `value`, in any locale. */
void dw_put_number(dw_buffer *buffer, double value);

/* The contents as a C string, valid until the next append. */
const char *dw_buffer_text(dw_buffer *buffer);

static inline dw_status dw_buffer_status(const dw_buffer *buffer) {
    return buffer->failed ? DW_ENOMEM : DW_OK;
}

#endif
