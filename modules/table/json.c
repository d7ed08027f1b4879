#include "table/json.h"

#include "base/text.h"

#include <math.h>

void dw_put_json_text(dw_buffer *out, const char *text, size_t length) {
    const char *end = text + length, *plain = text;
    dw_put_char(out, '"');
    while (text < end) {
        unsigned char byte = (unsigned char)*text;
        size_t size = byte < 0x80 ? byte >= ' ' && byte != '"' && byte != '\\' : dw_utf8_length(text, end);
        if (size > 0) {
            text += size;
            continue;
        }
        dw_put_bytes(out, plain, (size_t)(text - plain));
        if (byte == '"' || byte == '\\' || byte == '\n')
            dw_put_format(out, "\\%c", byte == '\n' ? 'n' : byte);
        else
            dw_put_format(out, "\\u%04x", byte < ' ' ? byte : 0xfffd);
        plain = ++text;
    }
    dw_put_bytes(out, plain, (size_t)(text - plain));
    dw_put_char(out, '"');
}

void dw_put_json_number(dw_buffer *out, double value) {
    if (isfinite(value))
        dw_put_number(out, value);
    else
        dw_put(out, "null");
}
