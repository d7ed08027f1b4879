/* SVG as PNG or PDF, through librsvg and Cairo, which are opened on first use. */
#ifndef DW_PLOT_RENDER_H
#define DW_PLOT_RENDER_H

#include "base/buffer.h"

typedef struct {
    const char *svg;
    size_t length;
    double width, height; /* on paper, in inches */
} dw_picture;

/* Append a PNG file that states its resolution. Fails with DW_EARGUMENT if it would be too large. */
dw_status dw_render_png(dw_task *task, const dw_picture *picture, double dpi, dw_buffer *out);

/* Append a PDF file of one page, with lines as lines and text as text. It holds no date, so it repeats. */
dw_status dw_render_pdf(dw_task *task, const dw_picture *picture, dw_buffer *out);

#endif
