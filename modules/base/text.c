#include "base/text.h"

#include "base/memory.h"

#include <errno.h>
#include <iconv.h>

size_t dw_utf8_length(const char *at, const char *end) {
    const unsigned char *byte = (const unsigned char *)at;
    if (byte[0] < 0x80) return 1;
    size_t length = byte[0] < 0xc2 ? 0 : byte[0] < 0xe0 ? 2 : byte[0] < 0xf0 ? 3 : byte[0] < 0xf5 ? 4 : 0;
    if (length == 0 || (size_t)(end - at) < length) return 0;
    for (size_t i = 1; i < length; i++)
        if ((byte[i] & 0xc0) != 0x80) return 0;
    bool overlong = (byte[0] == 0xe0 && byte[1] < 0xa0) || (byte[0] == 0xf0 && byte[1] < 0x90);
    bool outside = (byte[0] == 0xed && byte[1] >= 0xa0) || (byte[0] == 0xf4 && byte[1] >= 0x90);
    return overlong || outside ? 0 : length;
}

enum { BLOCK = 64 }; /* loops of a fixed length become vector instructions */

bool dw_is_ascii(const char *bytes, size_t length) {
    unsigned char bits = 0;
    for (size_t i = 0; i < length; i++) bits |= (unsigned char)bytes[i];
    return bits < 0x80;
}

size_t dw_utf8_prefix(const char *bytes, size_t length) {
    size_t at = 0;
    while (at < length) {
        size_t step = length - at >= BLOCK && dw_is_ascii(bytes + at, BLOCK)
                          ? BLOCK
                          : dw_utf8_length(bytes + at, bytes + length);
        if (step == 0) break;
        at += step;
    }
    return at;
}

int64_t dw_count_lines(const char *from, const char *to) {
    int64_t count = 0;
    for (; to - from >= BLOCK; from += BLOCK) {
        unsigned char in_block = 0;
        for (int i = 0; i < BLOCK; i++) in_block += from[i] == '\n';
        count += in_block;
    }
    for (; from < to; from++) count += *from == '\n';
    return count;
}

char *dw_trim(char *text) {
    text += strspn(text, " \t\r\n");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t\r\n", text[length - 1])) length--;
    text[length] = '\0';
    return text;
}

const char *dw_marked_encoding(const char *bytes, size_t length, size_t *mark) {
    static const struct {
        const char *bytes;
        size_t length;
        const char *encoding;
    } marks[] = {{"\xef\xbb\xbf", 3, "UTF-8"},
                 {"\xff\xfe\0\0", 4, "UTF-32LE"},
                 {"\0\0\xfe\xff", 4, "UTF-32BE"},
                 {"\xff\xfe", 2, "UTF-16LE"},
                 {"\xfe\xff", 2, "UTF-16BE"}};
    for (int32_t i = 0; i < DW_COUNT(marks); i++) {
        *mark = marks[i].length;
        if (length >= *mark && memcmp(bytes, marks[i].bytes, *mark) == 0) return marks[i].encoding;
    }
    *mark = 0;
    return NULL;
}

/* Mostly Latin text in UTF-16 has a NUL in every second byte. */
static const char *unmarked_utf16(const char *bytes, size_t length) {
    size_t pairs = (length < 256 ? length : 256) / 2, little = 0, big = 0;
    for (size_t i = 0; i < pairs; i++) {
        little += bytes[2 * i] && !bytes[2 * i + 1];
        big += !bytes[2 * i] && bytes[2 * i + 1];
    }
    return 2 * little > pairs ? "UTF-16LE" : 2 * big > pairs ? "UTF-16BE" : NULL;
}

static dw_status refuse_binary(dw_task *task, const char *path, const dw_buffer *text) {
    static const char *const kinds[][2] = {
        {"PK\3\4", "a workbook or a zip archive; save or unpack it as plain text"},
        {"\xd0\xcf\x11\xe0", "a workbook; save it as plain text"},
        {"\x1f\x8b\x08", "compressed with gzip; unpack it first"},
        {"<EPANET2>", "an EPANET project; export the network as .inp"},
        {"\6\t<EPANET2>", "an EPANET project; export the network as .inp"}};
    for (int32_t i = 0; i < DW_COUNT(kinds); i++)
        if (text->length >= strlen(kinds[i][0]) && memcmp(text->bytes, kinds[i][0], strlen(kinds[i][0])) == 0)
            return DW_FAIL_AT(task, path, 0, "this file is %s", kinds[i][1]);
    return DW_OK;
}

/* With `lenient`, a byte that the code page leaves undefined stands for itself, as on Windows. */
static dw_status convert(dw_task *task, const char *path, const char *encoding, bool lenient,
                         dw_buffer *text) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) return DW_FAIL(task, DW_EARGUMENT, "unknown encoding '%s'", encoding);
    DW_CLEANUP(dw_buffer_free) dw_buffer out = {0};
    char *in = text->bytes;
    size_t left = text->length;
    bool valid = true;
    while (valid && dw_buffer_reserve(&out, left + 16) && left > 0) {
        char *to = out.bytes + out.length;
        size_t room = out.capacity - out.length - 1, done = iconv(converter, &in, &left, &to, &room);
        out.length = (size_t)(to - out.bytes);
        if (done != (size_t)-1 || errno == E2BIG) continue;
        valid = lenient;
        dw_put_bytes(&out, (char[]){'\xc2', *in++}, 2);
        left--;
    }
    iconv_close(converter);
    DW_TRY(dw_buffer_status(&out));
    if (!valid)
        return DW_FAIL_AT(task, path, 1 + dw_count_lines(out.bytes, out.bytes + out.length),
                          "this line is not valid %s", encoding);
    dw_buffer old = *text;
    *text = out;
    out = old;
    return DW_OK;
}

static void replace_all(dw_buffer *text, char from, char to) {
    char *end = text->bytes + text->length;
    for (char *at = text->bytes; (at = memchr(at, from, (size_t)(end - at)));) *at = to;
}

/* Drop the padding and the Ctrl-Z that old programs leave, and make lone CRs end lines. */
static void tidy(dw_buffer *text) {
    while (text->length > 0 && strchr("\x1a", text->bytes[text->length - 1])) text->length--;
    replace_all(text, '\0', ' ');
    const char *lf = memchr(text->bytes, '\n', text->length);
    if (!lf || lf == text->bytes + text->length - 1) replace_all(text, '\r', '\n');
    text->bytes[text->length] = '\0';
}

dw_status dw_decode_text(dw_task *task, const char *path, const char *encoding, dw_buffer *text,
                         bool *guessed) {
    *guessed = false;
    if (!dw_buffer_reserve(text, 1)) return DW_ENOMEM;
    DW_TRY(refuse_binary(task, path, text));
    size_t mark;
    const char *marked = dw_marked_encoding(text->bytes, text->length, &mark);
    if (marked) {
        encoding = marked;
        text->length -= mark;
        memmove(text->bytes, text->bytes + mark, text->length);
    }
    if (!encoding) encoding = unmarked_utf16(text->bytes, text->length);
    if (!encoding && dw_utf8_prefix(text->bytes, text->length) < text->length) {
        encoding = "WINDOWS-1252";
        *guessed = true;
    }
    if (encoding) DW_TRY(convert(task, path, encoding, *guessed, text));
    tidy(text);
    return DW_OK;
}
