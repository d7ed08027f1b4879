/* CommonMark as HTML that is safe to put in a page. */
#ifndef DW_NOTEBOOK_MARKDOWN_H
#define DW_NOTEBOOK_MARKDOWN_H

#include "base/buffer.h"

/* Append the HTML to `out`. Tags in the source stay text, and links that would run code are emptied. */
dw_status dw_markdown_html(const char *source, size_t length, dw_buffer *out);

#endif
