#include "base/text.h"

#include "base/limits.h"
#include "base/memory.h"
#include "base/words.h"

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

dw_status dw_check_lines(dw_task *task, const char *path, const char *text, size_t length) {
    for (const char *at = text; (size_t)(text + length - at) > DW_LONGEST_LINE;) {
        const char *last = memrchr(at, '\n', DW_LONGEST_LINE + 1);
        if (!last)
            return DW_FAIL_AT(task, path, 1 + dw_count_lines(text, at),
                              "the line is longer than the limit of %d MB", DW_LONGEST_LINE / 1000000);
        at = last + 1;
    }
    return DW_OK;
}

char *dw_trim(char *text) {
    text += strspn(text, " \t\r\n");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t\r\n", text[length - 1])) length--;
    text[length] = '\0';
    return text;
}

/* The encoding that the first bytes declare, or NULL. `mark` gets the length of the byte order mark. */
static const char *marked_encoding(const char *bytes, size_t length, size_t *mark) {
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

/* Python and editors spell some names with a hyphen that iconv lacks, as in latin-1. */
static iconv_t open_converter(const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    char joined[32] = "";
    for (size_t length = 0; *encoding && length < sizeof joined - 1; encoding++)
        if (*encoding != '-' && *encoding != '_') joined[length++] = *encoding;
    return (intptr_t)converter == -1 && *joined ? iconv_open("UTF-8", joined) : converter;
}

/* Append as much as is valid, and give the number of bytes that are left. */
static size_t convert_run(iconv_t converter, char *in, size_t left, dw_buffer *out) {
    while (dw_buffer_reserve(out, left + 16) && left > 0) {
        char *to = out->bytes + out->length;
        size_t room = out->capacity - out->length - 1, done = iconv(converter, &in, &left, &to, &room);
        out->length = (size_t)(to - out->bytes);
        if (done == (size_t)-1 && errno != E2BIG) break;
    }
    return left;
}

typedef struct {
    size_t characters, foreign, wide, strays; /* `foreign` ones take two bytes or more, `wide` ones three */
} census;

static census count_utf8(const dw_buffer *text) {
    census count = {0};
    for (size_t at = 0, step; at < text->length; at += step ? step : 1, count.characters++) {
        step = dw_utf8_length(text->bytes + at, text->bytes + text->length);
        count.strays += step == 0;
        count.foreign += step > 1;
        count.wide += step > 2;
    }
    return count;
}

static void swap(dw_buffer *a, dw_buffer *b) {
    dw_buffer old = *a;
    *a = *b;
    *b = old;
}

/* One --encoding serves all of a command's files, and those that Dowser wrote are UTF-8. Other text passes
 * for UTF-8 by chance only in a code page of two-byte characters, and then seldom with wide ones. */
static bool is_plainly_utf8(const dw_buffer *text, const dw_buffer *converted, size_t left) {
    if (dw_utf8_prefix(text->bytes, text->length) < text->length || memchr(text->bytes, 0, text->length))
        return false;
    census count = count_utf8(text);
    return count.foreign > 0 &&
           (left > 0 || count.wide > 0 || count_utf8(converted).characters == text->length);
}

static dw_status convert(dw_task *task, const char *path, const char *encoding, dw_buffer *text) {
    iconv_t converter = open_converter(encoding);
    if ((intptr_t)converter == -1) return DW_FAIL(task, DW_EARGUMENT, "unknown encoding '%s'", encoding);
    DW_CLEANUP(dw_buffer_free) dw_buffer out = {0};
    size_t left = convert_run(converter, text->bytes, text->length, &out);
    iconv_close(converter);
    DW_TRY(dw_buffer_status(&out));
    if (!dw_has_stem(encoding, "UTF") && is_plainly_utf8(text, &out, left)) return DW_OK;
    size_t valid = dw_utf8_prefix(out.bytes, out.length); /* iconv lets code points past Unicode through */
    if (left > 0 || valid < out.length)
        return DW_FAIL_AT(task, path, 1 + dw_count_lines(out.bytes, out.bytes + valid),
                          "this line is not valid %s", encoding);
    swap(text, &out);
    return DW_OK;
}

/* A file that two editors have touched keeps the parts that are UTF-8. A byte that Windows-1252 leaves
 * undefined stands for itself, as on Windows. */
static dw_status convert_guessed(dw_task *task, dw_buffer *text) {
    iconv_t converter = open_converter("WINDOWS-1252");
    if ((intptr_t)converter == -1) return DW_FAIL(task, DW_EARGUMENT, "iconv lacks Windows-1252");
    DW_CLEANUP(dw_buffer_free) dw_buffer out = {0};
    census count = count_utf8(text);
    bool mixed = count.foreign >= count.strays;
    for (char *at = text->bytes, *end = at + text->length; at < end && !out.failed;) {
        size_t kept = mixed ? dw_utf8_prefix(at, (size_t)(end - at)) : 0;
        dw_put_bytes(&out, at, kept);
        at += kept;
        size_t run = mixed ? at < end : (size_t)(end - at), left = convert_run(converter, at, run, &out);
        at += run - left;
        if (left > 0) dw_put_bytes(&out, (char[]){'\xc2', *at++}, 2);
    }
    iconv_close(converter);
    DW_TRY(dw_buffer_status(&out));
    swap(text, &out);
    return DW_OK;
}

/* Files that were joined have a byte order mark at the start of each part. */
static void drop_inner_marks(dw_buffer *text, size_t from) {
    char *end = text->bytes + text->length;
    char *to = memmem(text->bytes + from, text->length - from, "\xef\xbb\xbf", 3);
    if (!to) return;
    for (const char *at = to; at < end;) {
        bool starts = to == text->bytes || to[-1] == '\n' || to[-1] == '\r';
        if (starts && end - at >= 3 && memcmp(at, "\xef\xbb\xbf", 3) == 0)
            at += 3;
        else
            *to++ = *at++;
    }
    text->length = (size_t)(to - text->bytes);
}

static bool is_tidy_block(const char *at) {
    unsigned char found = 0;
    for (int i = 0; i < BLOCK; i++) found |= (at[i] == '\0') | ((at[i] == '\r') & (at[i + 1] != '\n'));
    return !found;
}

/* Drop the padding and the Ctrl-Z that old programs leave, and make lone CRs end lines. */
static void tidy(dw_buffer *text) {
    while (text->length > 0 && strchr("\x1a", text->bytes[text->length - 1])) text->length--;
    char *end = text->bytes + text->length;
    *end = '\0';
    for (char *at = text->bytes; (at = strchrnul(at, '\r')) < end;) {
        size_t run = *at == '\0' ? 0 : at[1] == '\n' ? 1 : strspn(at, "\r");
        if (run == 0) *at = ' ';
        if (at[run] != '\n') memset(at, '\n', run);
        at += run;
        while (end - at >= BLOCK && is_tidy_block(at)) at += BLOCK;
    }
}

static size_t ascii_blocks(const dw_buffer *text) {
    size_t length = 0;
    while (text->length - length >= BLOCK && dw_is_ascii(text->bytes + length, BLOCK)) length += BLOCK;
    return length;
}

dw_status dw_decode_text(dw_task *task, const char *path, const char *encoding, dw_buffer *text,
                         bool *guessed) {
    *guessed = false;
    if (!dw_buffer_reserve(text, 1)) return DW_ENOMEM;
    DW_TRY(refuse_binary(task, path, text));
    size_t mark;
    const char *marked = marked_encoding(text->bytes, text->length, &mark);
    if (marked) {
        encoding = marked;
        text->length -= mark;
        memmove(text->bytes, text->bytes + mark, text->length);
    }
    if (!encoding) encoding = unmarked_utf16(text->bytes, text->length);
    size_t plain = encoding ? 0 : ascii_blocks(text), rest = text->length - plain;
    *guessed = !encoding && dw_utf8_prefix(text->bytes + plain, rest) < rest;
    if (encoding) DW_TRY(convert(task, path, encoding, text));
    if (*guessed) DW_TRY(convert_guessed(task, text));
    drop_inner_marks(text, plain);
    tidy(text);
    return DW_OK;
}

dw_status dw_decode_start(dw_task *task, const char *path, const char *encoding, const dw_buffer *bytes,
                          dw_buffer *text) {
    size_t length = bytes->length;
    const char *last = memrchr(bytes->bytes, '\n', length);
    if (last && bytes->bytes + length - last < DW_LONGEST_LINE &&
        !memchr(bytes->bytes, '\0', length < BLOCK ? length : BLOCK))
        length = (size_t)(last + 1 - bytes->bytes);
    else
        length -= length % 4; /* whole units of UTF-16 and UTF-32 */
    dw_put_bytes(text, bytes->bytes, length);
    DW_TRY(dw_buffer_status(text));
    DW_TRY(refuse_binary(task, path, text));
    bool guessed;
    dw_status status = dw_decode_text(task, path, encoding, text, &guessed);
    if (status == DW_ENOMEM || status == DW_ECANCELLED) return status;
    if (status != DW_OK) dw_buffer_free(text);
    last = status == DW_OK ? memrchr(text->bytes, '\n', text->length) : NULL;
    if (last && text->bytes + text->length - last < DW_LONGEST_LINE)
        text->bytes[text->length = (size_t)(last + 1 - text->bytes)] = '\0';
    return DW_OK;
}
