#include "plot/render.h"

#include "plot/library.h"

#include <math.h>
#include <zlib.h>

enum { MOST_SIDE = 32767, MOST_PIXELS = 250000000, POINTS_PER_INCH = 72 };
enum { CAIRO_RGB24 = 1, CAIRO_NO_MEMORY = 1, CAIRO_PDF_CREATE_DATE = 5, RSVG_UNLIMITED = 1 };
enum { PNG_HEADER_END = 33 }; /* the signature, and the chunk IHDR */

typedef struct {
    uint32_t domain;
    int code;
    char *message;
} glib_error;

typedef struct {
    double x, y, width, height;
} viewport;

typedef int write_fn(void *out, const unsigned char *bytes, unsigned length);

/* Their headers would add the whole of GLib's and X11's to every build. */
typedef struct {
    void *(*g_memory_input_stream_new_from_data)(const void *bytes, ptrdiff_t length,
                                                 void (*release)(void *));
    void (*g_object_unref)(void *object);
    void (*g_error_free)(glib_error *error);
    void *(*rsvg_handle_new_from_stream_sync)(void *stream, void *base, int flags, void *cancel,
                                              glib_error **error);
    int (*rsvg_handle_render_document)(void *handle, void *pen, const viewport *area, glib_error **error);
    void *(*cairo_image_surface_create)(int format, int width, int height);
    int (*cairo_surface_write_to_png_stream)(void *surface, write_fn *write, void *out);
    void *(*cairo_pdf_surface_create_for_stream)(write_fn *write, void *out, double width, double height);
    void (*cairo_pdf_surface_set_metadata)(void *surface, int key, const char *value);
    void (*cairo_surface_finish)(void *surface);
    int (*cairo_surface_status)(void *surface);
    void (*cairo_surface_destroy)(void *surface);
    const char *(*cairo_status_to_string)(int status);
    void *(*cairo_create)(void *surface);
    void (*cairo_set_source_rgb)(void *pen, double red, double green, double blue);
    void (*cairo_paint)(void *pen);
    void (*cairo_destroy)(void *pen);
} renderer;

static dw_status open_renderer(dw_task *task, renderer *r) {
    static const char *const files[] = {"librsvg-2.so.2", NULL};
    const dw_symbol symbols[] = {DW_SYMBOL(r, g_memory_input_stream_new_from_data),
                                 DW_SYMBOL(r, g_object_unref),
                                 DW_SYMBOL(r, g_error_free),
                                 DW_SYMBOL(r, rsvg_handle_new_from_stream_sync),
                                 DW_SYMBOL(r, rsvg_handle_render_document),
                                 DW_SYMBOL(r, cairo_image_surface_create),
                                 DW_SYMBOL(r, cairo_surface_write_to_png_stream),
                                 DW_SYMBOL(r, cairo_pdf_surface_create_for_stream),
                                 DW_SYMBOL(r, cairo_pdf_surface_set_metadata),
                                 DW_SYMBOL(r, cairo_surface_finish),
                                 DW_SYMBOL(r, cairo_surface_status),
                                 DW_SYMBOL(r, cairo_surface_destroy),
                                 DW_SYMBOL(r, cairo_status_to_string),
                                 DW_SYMBOL(r, cairo_create),
                                 DW_SYMBOL(r, cairo_set_source_rgb),
                                 DW_SYMBOL(r, cairo_paint),
                                 DW_SYMBOL(r, cairo_destroy)};
    return dw_open_library(task, "PNG and PDF need the package librsvg2-2", files, symbols,
                           DW_COUNT(symbols));
}

static int collect(void *out, const unsigned char *bytes, unsigned length) {
    dw_put_bytes(out, bytes, length);
    return dw_buffer_status(out) == DW_OK ? 0 : CAIRO_NO_MEMORY;
}

static dw_status from_cairo(dw_task *task, const renderer *r, int status) {
    if (status == 0) return DW_OK;
    if (status == CAIRO_NO_MEMORY) return DW_ENOMEM;
    return DW_FAIL(task, DW_EINTERNAL, "Cairo cannot draw the figure: %s", r->cairo_status_to_string(status));
}

static dw_status draw(dw_task *task, const renderer *r, const dw_picture *picture, void *surface,
                      viewport area) {
    DW_TRY(from_cairo(task, r, r->cairo_surface_status(surface)));
    DW_TRY(dw_poll(task, "drawing the figure", 0, DW_UNBROKEN));
    glib_error *error = NULL;
    void *stream = r->g_memory_input_stream_new_from_data(picture->svg, (ptrdiff_t)picture->length, NULL);
    void *handle = r->rsvg_handle_new_from_stream_sync(stream, NULL, RSVG_UNLIMITED, NULL, &error);
    if (handle) {
        void *pen = r->cairo_create(surface);
        r->cairo_set_source_rgb(pen, 1, 1, 1);
        r->cairo_paint(pen);
        r->rsvg_handle_render_document(handle, pen, &area, &error);
        r->cairo_destroy(pen);
        r->g_object_unref(handle);
    }
    r->g_object_unref(stream);
    if (!error) return DW_OK;
    dw_set_message(task, "librsvg cannot draw the figure: %s", error->message);
    r->g_error_free(error);
    return DW_EARGUMENT;
}

static void set_word(unsigned char *at, uint32_t word) {
    for (int i = 0; i < 4; i++) at[i] = (unsigned char)(word >> (24 - 8 * i));
}

/* Cairo states no resolution, and without one a word processor guesses the size. */
static dw_status state_resolution(dw_buffer *out, size_t at, double dpi) {
    unsigned char chunk[21] = {0, 0, 0, 9, 'p', 'H', 'Y', 's', [16] = 1};
    uint32_t per_metre = (uint32_t)lround(dpi / 0.0254);
    set_word(chunk + 8, per_metre);
    set_word(chunk + 12, per_metre);
    set_word(chunk + 17, (uint32_t)crc32(0, chunk + 4, 13));
    if (!dw_buffer_reserve(out, sizeof chunk)) return DW_ENOMEM;
    memmove(out->bytes + at + sizeof chunk, out->bytes + at, out->length - at);
    memcpy(out->bytes + at, chunk, sizeof chunk);
    out->length += sizeof chunk;
    return DW_OK;
}

dw_status dw_render_png(dw_task *task, const dw_picture *picture, double dpi, dw_buffer *out) {
    double width = round(picture->width * dpi), height = round(picture->height * dpi);
    if (!(width >= 1 && height >= 1 && fmax(width, height) <= MOST_SIDE && width * height <= MOST_PIXELS))
        return DW_FAIL(task, DW_EARGUMENT,
                       "a PNG cannot have %.0f by %.0f pixels; choose another dpi, or save as .pdf", width,
                       height);
    renderer r;
    DW_TRY(open_renderer(task, &r));
    size_t start = out->length;
    void *surface = r.cairo_image_surface_create(CAIRO_RGB24, (int)width, (int)height);
    dw_status status = draw(task, &r, picture, surface, (viewport){0, 0, width, height});
    if (status == DW_OK)
        status = from_cairo(task, &r, r.cairo_surface_write_to_png_stream(surface, collect, out));
    r.cairo_surface_destroy(surface);
    DW_TRY(dw_buffer_status(out));
    return status == DW_OK ? state_resolution(out, start + PNG_HEADER_END, dpi) : status;
}

dw_status dw_render_pdf(dw_task *task, const dw_picture *picture, dw_buffer *out) {
    renderer r;
    DW_TRY(open_renderer(task, &r));
    viewport page = {0, 0, picture->width * POINTS_PER_INCH, picture->height * POINTS_PER_INCH};
    void *surface = r.cairo_pdf_surface_create_for_stream(collect, out, page.width, page.height);
    r.cairo_pdf_surface_set_metadata(surface, CAIRO_PDF_CREATE_DATE, "");
    dw_status status = draw(task, &r, picture, surface, page);
    r.cairo_surface_finish(surface);
    if (status == DW_OK) status = from_cairo(task, &r, r.cairo_surface_status(surface));
    r.cairo_surface_destroy(surface);
    DW_TRY(dw_buffer_status(out));
    return status;
}
