#include "table/input.h"

#include "base/file.h"
#include "base/limits.h"
#include "base/memory.h"
#include "base/text.h"
#include "table/csv.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { PIECE = 1 << 20, GZIP_WINDOW = 16 + MAX_WBITS };
enum { MOST_LINES = 2 * DW_MOST_ROWS + 1000 }; /* some programs leave every second line empty */

static dw_status refuse_size(dw_task *task, const dw_input *input) {
    return DW_FAIL_AT(task, input->path.bytes, 0, "the file %s than the limit of %d GB",
                      input->gzip ? "unpacks to more" : "is larger", DW_LARGEST_FILE / 1000000000);
}

/* Fill `waiting` with the file's next piece. A pipe gives it in several parts. */
static dw_status fetch(dw_task *task, dw_input *input) {
    dw_buffer *waiting = &input->waiting;
    waiting->length = 0;
    if (!dw_buffer_reserve(waiting, PIECE)) return DW_ENOMEM;
    while (waiting->length < PIECE && !input->drained) {
        ssize_t got = read(input->file, waiting->bytes + waiting->length, PIECE - waiting->length);
        if (got < 0 && errno != EINTR) return dw_file_error(task, input->path.bytes, "read");
        if (got > 0) waiting->length += (size_t)got;
        input->drained = got == 0;
        DW_TRY(dw_poll(task, "reading", input->size, input->regular ? input->stored : 0));
    }
    return DW_OK;
}

static bool starts_with(const dw_buffer *bytes, const char *mark) {
    return bytes->length >= strlen(mark) && memcmp(bytes->bytes, mark, strlen(mark)) == 0;
}

static void offer_waiting(dw_input *input) {
    input->gzip->next_in = (Bytef *)input->waiting.bytes;
    input->gzip->avail_in = (uInt)input->waiting.length;
}

static dw_status start_gzip(dw_input *input) {
    input->regular = false;
    input->gzip = dw_alloc(1, sizeof *input->gzip);
    if (!input->gzip || inflateInit2(input->gzip, GZIP_WINDOW) != Z_OK) return DW_ENOMEM;
    offer_waiting(input);
    return DW_OK;
}

static dw_status refuse_other_packing(dw_task *task, const dw_input *input) {
    static const char *const kinds[][2] = {{"\xfd"
                                            "7zXZ",
                                            "xz"},
                                           {"BZh91AY&SY", "bzip2"},
                                           {"\x28\xb5\x2f\xfd", "zstd"},
                                           {"7z\xbc\xaf", "7-Zip"}};
    for (int32_t i = 0; i < DW_COUNT(kinds); i++)
        if (starts_with(&input->waiting, kinds[i][0]))
            return DW_FAIL_AT(task, input->path.bytes, 0, "this file is compressed with %s; unpack it first",
                              kinds[i][1]);
    return DW_OK;
}

dw_status dw_input_open(dw_task *task, const char *path, dw_input *input) {
    dw_put(&input->path, path);
    DW_TRY(dw_buffer_status(&input->path));
    path = dw_buffer_text(&input->path);
    input->file = open(path, O_RDONLY | O_CLOEXEC);
    input->open = input->file >= 0;
    struct stat about;
    if (!input->open || fstat(input->file, &about) != 0) return dw_file_error(task, path, "read");
    input->regular = S_ISREG(about.st_mode);
    input->stored = input->regular ? about.st_size : 0;
    if (input->stored > DW_LARGEST_FILE) return refuse_size(task, input);
    DW_TRY(fetch(task, input));
    DW_TRY(refuse_other_packing(task, input));
    return starts_with(&input->waiting, "\x1f\x8b\x08") ? start_gzip(input) : DW_OK;
}

/* Between the members of a gzip file, and after the last, there may be padding. */
static void start_member(dw_input *input) {
    z_stream *gzip = input->gzip;
    for (; gzip->avail_in > 0 && *gzip->next_in == 0; gzip->avail_in--) gzip->next_in++;
    if (gzip->avail_in == 0) return;
    inflateReset(gzip);
    input->member_ended = false;
}

static dw_status unpack(dw_task *task, dw_input *input, dw_buffer *out) {
    z_stream *gzip = input->gzip;
    gzip->next_out = (Bytef *)out->bytes + out->length;
    gzip->avail_out = PIECE;
    while (gzip->avail_out > 0 && !input->ended) {
        if (gzip->avail_in == 0 && !input->drained) {
            DW_TRY(fetch(task, input));
            offer_waiting(input);
            input->stored += (int64_t)input->waiting.length;
            if (input->stored > 2 * (int64_t)DW_LARGEST_FILE) return refuse_size(task, input);
        }
        if (input->member_ended) start_member(input);
        input->ended = input->member_ended && input->drained;
        int result = input->member_ended ? Z_STREAM_END : inflate(gzip, Z_NO_FLUSH);
        input->member_ended = result == Z_STREAM_END;
        if (result == Z_MEM_ERROR) return DW_ENOMEM;
        if (result != Z_OK && result != Z_STREAM_END)
            return DW_FAIL_AT(task, input->path.bytes, 0, "the gzip file is damaged: %s",
                              gzip->msg ? gzip->msg : "it breaks off");
    }
    out->length += PIECE - gzip->avail_out;
    return dw_poll(task, "unpacking", input->size, 0);
}

static dw_status pass_on(dw_task *task, dw_input *input, dw_buffer *out) {
    if (input->waiting.length == 0) DW_TRY(fetch(task, input));
    dw_put_bytes(out, input->waiting.bytes, input->waiting.length);
    input->waiting.length = 0;
    input->ended = input->drained;
    return DW_OK;
}

static dw_status check_piece(dw_task *task, dw_input *input, const char *piece, size_t length) {
    const char *path = input->path.bytes, *end = piece + length, *line = end;
    if (input->size == 0) input->archive = length >= 4 && memcmp(piece, "PK\3\4", 4) == 0;
    input->size += (int64_t)length;
    if (input->size > DW_LARGEST_FILE) return refuse_size(task, input);
    if (input->archive) return DW_OK;
    const char *first_end = piece;
    while (first_end < end && *first_end != '\n' && *first_end != '\r') first_end++;
    if (input->line_length + (first_end - piece) > DW_LONGEST_LINE)
        return DW_FAIL_AT(task, path, input->lines + 1, "the line is longer than the limit of %d MB",
                          DW_LONGEST_LINE / 1000000);
    while (first_end < end && line[-1] != '\n' && line[-1] != '\r') line--;
    input->line_length = first_end < end ? end - line : input->line_length + (int64_t)length;
    input->lines += dw_count_lines(piece, end);
    return input->regular || input->lines <= MOST_LINES ? DW_OK
                                                        : dw_csv_refuse_rows(task, path, MOST_LINES, 1);
}

dw_status dw_input_read(dw_task *task, dw_input *input, dw_buffer *out) {
    size_t before = out->length;
    if (!dw_buffer_reserve(out, PIECE)) return DW_ENOMEM;
    DW_TRY(input->gzip ? unpack(task, input, out) : pass_on(task, input, out));
    return check_piece(task, input, out->bytes + before, out->length - before);
}

dw_status dw_input_read_all(dw_task *task, dw_input *input, dw_buffer *out) {
    bool room = !input->regular || dw_buffer_reserve(out, (size_t)input->stored + PIECE);
    dw_status status = room ? DW_OK : DW_ENOMEM;
    while (status == DW_OK && !input->ended) status = dw_input_read(task, input, out);
    if (status != DW_ENOMEM) return status;
    return DW_FAIL_AT(task, input->path.bytes, 0, "not enough memory to read the file");
}

dw_status dw_input_check_rows(dw_task *task, const dw_input *input, int64_t columns) {
    int64_t left = dw_csv_most_rows(columns), lines = 1;
    if (!input->regular || input->stored <= left) return DW_OK;
    DW_SCRATCH char *piece = dw_alloc(PIECE + 1, 1);
    if (!piece) return DW_ENOMEM;
    piece[0] = '\n'; /* the byte before each piece */
    for (int64_t done = 0; input->stored - done > left;) {
        ssize_t got = pread(input->file, piece + 1, PIECE, done);
        if (got <= 0) return got == 0 ? DW_OK : dw_file_error(task, input->path.bytes, "read");
        const char *end = piece + 1 + got, *excess = dw_csv_pass_rows(piece + 1, end, &left);
        lines += dw_count_lines(piece + 1, excess);
        if (excess < end) return dw_csv_refuse_rows(task, input->path.bytes, lines, columns);
        piece[0] = end[-1];
        done += got;
        DW_TRY(dw_poll(task, "counting rows", done, input->stored));
    }
    return DW_OK;
}

void dw_input_close(dw_input *input) {
    if (input->open) close(input->file);
    if (input->gzip) inflateEnd(input->gzip);
    dw_free(input->gzip);
    dw_buffer_free(&input->waiting);
    dw_buffer_free(&input->path);
    *input = (dw_input){0};
}
