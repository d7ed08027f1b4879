#include "base/buffer.h"

#include "base/memory.h"
#include "base/number.h"

#include <stdarg.h>
#include <stdio.h>

bool dw_buffer_reserve(dw_buffer *buffer, size_t extra) {
    if (extra < buffer->capacity - buffer->length) return true;
    size_t capacity = buffer->length + extra + 1;
    if (capacity < 2 * buffer->capacity + 64) capacity = 2 * buffer->capacity + 64;
    char *bytes = buffer->failed || extra > SIZE_MAX / 4 ? NULL : dw_resize(buffer->bytes, capacity, 1);
    if (!bytes) {
        buffer->failed = true;
        return false;
    }
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

void dw_buffer_free(dw_buffer *buffer) {
    dw_free(buffer->bytes);
    *buffer = (dw_buffer){0};
}

void dw_put_format(dw_buffer *buffer, const char *format, ...) {
    va_list args;
    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (length < 0 || !dw_buffer_reserve(buffer, (size_t)length)) return;
    va_start(args, format);
    vsnprintf(buffer->bytes + buffer->length, (size_t)length + 1, format, args);
    va_end(args);
    buffer->length += (size_t)length;
}

void dw_put_number(dw_buffer *buffer, double value) {
    if (!dw_buffer_reserve(buffer, DW_NUMBER_SIZE)) return;
    buffer->length += dw_write_number(value, buffer->bytes + buffer->length);
}

const char *dw_buffer_text(dw_buffer *buffer) {
    if (!buffer->bytes) return "";
    buffer->bytes[buffer->length] = '\0';
    return buffer->bytes;
}
