/* Text as people save it, turned into UTF-8 in one place for every reader. */
#ifndef DW_BASE_TEXT_H
#define DW_BASE_TEXT_H

#include "base/buffer.h"

/* Rewrite `text` as UTF-8 with LF or CRLF line ends and no byte order mark or NUL.
 *
 * A byte order mark decides the encoding; then `encoding`, an iconv name, unless it is NULL; then
 * the NUL bytes of unmarked UTF-16; then valid UTF-8. What is left is taken as Windows-1252, and
 * `guessed` is set; where it is mostly UTF-8, only its stray bytes are. Text that is plainly UTF-8
 * stays so whatever code page is named. `path` names the text in messages. */
dw_status dw_decode_text(dw_task *task, const char *path, const char *encoding, dw_buffer *text,
                         bool *guessed);

/* Decode the whole lines among the first bytes of a file into the empty `text`. That stays without bytes if
 * they cannot be decoded, since the cut may be to blame. */
dw_status dw_decode_start(dw_task *task, const char *path, const char *encoding, const dw_buffer *bytes,
                          dw_buffer *text);

/* The length of the UTF-8 character at `at`, or 0 if it is malformed. */
size_t dw_utf8_length(const char *at, const char *end);

/* The length of the longest start of `bytes` that is UTF-8. */
size_t dw_utf8_prefix(const char *bytes, size_t length);

/* Text that was copied from a web page has them in place of spaces. */
static inline bool dw_is_no_break_space(const char *at) { return at[0] == '\xc2' && at[1] == '\xa0'; }

bool dw_is_ascii(const char *bytes, size_t length);
int64_t dw_count_lines(const char *from, const char *to); /* the number of LFs */

/* Fail on a line longer than DW_LONGEST_LINE. */
dw_status dw_check_lines(dw_task *task, const char *path, const char *text, size_t length);

/* Cut blanks and line ends off both ends of `text`, in place. */
char *dw_trim(char *text);

#endif
