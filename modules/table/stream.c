#include "table/stream.h"

#include "base/limits.h"
#include "base/text.h"

enum { FIRST_LINES = 200, MARK_SIZE = 4, SNIFFED = 256 };

/* The length of the whole lines. A CR at the very end may be half of a CRLF. */
static size_t whole_lines(const dw_buffer *raw) {
    const char *last = memrchr(raw->bytes, '\n', raw->length);
    if (!last && raw->length > 0) last = memrchr(raw->bytes, '\r', raw->length - 1);
    return last ? (size_t)(last + 1 - raw->bytes) : 0;
}

static void drop_start(dw_buffer *buffer, size_t length) {
    if (length == 0) return;
    buffer->length -= length;
    memmove(buffer->bytes, buffer->bytes + length, buffer->length);
}

dw_status dw_stream_advance(dw_task *task, dw_stream *stream, size_t used) {
    drop_start(&stream->text, used);
    dw_input *input = &stream->input;
    while (!input->ended && whole_lines(&stream->raw) == 0) DW_TRY(dw_input_read(task, input, &stream->raw));
    size_t length = input->ended ? stream->raw.length : whole_lines(&stream->raw);
    stream->more = !input->ended;
    stream->part.length = 0;
    dw_put_bytes(&stream->part, stream->raw.bytes, length);
    DW_TRY(dw_buffer_status(&stream->part));
    drop_start(&stream->raw, length);
    bool guessed;
    DW_TRY(dw_decode_text(task, input->path.bytes, NULL, &stream->part, &guessed));
    stream->guessed |= guessed;
    dw_put_bytes(&stream->text, stream->part.bytes, stream->part.length);
    return dw_buffer_status(&stream->text);
}

/* UTF-16 and UTF-32 start with a mark or have NUL bytes. They cannot be cut at an LF byte. */
static bool is_wide(const dw_buffer *raw) {
    if (raw->length < MARK_SIZE || (unsigned char)raw->bytes[0] >= 0xfe) return true;
    return memchr(raw->bytes, '\0', raw->length < SNIFFED ? raw->length : SNIFFED) != NULL;
}

static dw_status read_whole(dw_task *task, const char *encoding, dw_stream *stream) {
    DW_TRY(dw_input_read_all(task, &stream->input, &stream->raw));
    if (stream->input.archive) return DW_OK;
    stream->text = stream->raw;
    stream->raw = (dw_buffer){0};
    return dw_decode_text(task, stream->input.path.bytes, encoding, &stream->text, &stream->guessed);
}

dw_status dw_stream_open(dw_task *task, const char *path, const char *encoding, dw_stream *stream) {
    DW_TRY(dw_input_open(task, path, &stream->input));
    DW_TRY(dw_input_read(task, &stream->input, &stream->raw));
    if (encoding || stream->input.archive || is_wide(&stream->raw)) return read_whole(task, encoding, stream);
    const dw_buffer *text = &stream->text;
    do DW_TRY(dw_stream_advance(task, stream, 0));
    while (stream->more && text->length < DW_LONGEST_LINE &&
           dw_count_lines(text->bytes, text->bytes + text->length) < FIRST_LINES);
    return DW_OK;
}

void dw_stream_close(dw_stream *stream) {
    dw_input_close(&stream->input);
    dw_buffer_free(&stream->text);
    dw_buffer_free(&stream->raw);
    dw_buffer_free(&stream->part);
    *stream = (dw_stream){0};
}
