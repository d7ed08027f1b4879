#ifndef DW_TABLE_JSON_H
#define DW_TABLE_JSON_H

#include "base/buffer.h"

/* Append a JSON string. Bytes that are not UTF-8 become U+FFFD. */
void dw_put_json_text(dw_buffer *out, const char *text, size_t length);

/* Append a JSON number that reads back exactly, or null if `value` is not finite. */
void dw_put_json_number(dw_buffer *out, double value);

#endif
