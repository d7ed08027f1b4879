#include "plot/reproject.h"

#include "plot/library.h"

#include <math.h>

enum { PROJ_FORWARD = 1, NO_AREA = -1000 };
static const double SLACK = 1; /* degrees, since a grid is often used a little beyond its zone */

typedef struct {
    void *(*proj_context_create)(void);
    void *(*proj_context_destroy)(void *context);
    int (*proj_context_set_enable_network)(void *context, int enabled);
    void (*proj_log_func)(void *context, void *user, void (*log)(void *user, int level, const char *message));
    void *(*proj_create)(void *context, const char *definition);
    void *(*proj_create_crs_to_crs)(void *context, const char *from, const char *to, void *area);
    void *(*proj_normalize_for_visualization)(void *context, const void *operation);
    int (*proj_get_area_of_use)(void *context, const void *system, double *west, double *south, double *east,
                                double *north, const char **name);
    size_t (*proj_trans_generic)(void *operation, int direction, double *x, size_t x_step, size_t x_count,
                                 double *y, size_t y_step, size_t y_count, double *z, size_t z_step,
                                 size_t z_count, double *t, size_t t_step, size_t t_count);
    void *(*proj_destroy)(void *object);
} projector;

static dw_status open_projector(dw_task *task, projector *p) {
    static const char *const files[] = {"libproj.so", "libproj.so.22", "libproj.so.25", NULL};
    const dw_symbol symbols[] = {DW_SYMBOL(p, proj_context_create),
                                 DW_SYMBOL(p, proj_context_destroy),
                                 DW_SYMBOL(p, proj_context_set_enable_network),
                                 DW_SYMBOL(p, proj_log_func),
                                 DW_SYMBOL(p, proj_create),
                                 DW_SYMBOL(p, proj_create_crs_to_crs),
                                 DW_SYMBOL(p, proj_normalize_for_visualization),
                                 DW_SYMBOL(p, proj_get_area_of_use),
                                 DW_SYMBOL(p, proj_trans_generic),
                                 DW_SYMBOL(p, proj_destroy)};
    return dw_open_library(task, "longitudes and latitudes need PROJ, from the package proj-bin", files,
                           symbols, DW_COUNT(symbols));
}

static void keep_quiet(void *user, int level, const char *message) { (void)user, (void)level, (void)message; }

static dw_status convert(dw_task *task, const projector *p, void *operation, const char *crs, double *x,
                         double *y, int32_t count) {
    for (int32_t i = 0; i < count; i++) {
        DW_TRY(dw_tick(task, "reprojecting", i, count));
        double east = x[i], north = y[i];
        p->proj_trans_generic(operation, PROJ_FORWARD, x + i, 0, 1, y + i, 0, 1, NULL, 0, 0, NULL, 0, 0);
        if (!(fabs(x[i]) <= 180 && fabs(y[i]) <= 90))
            return DW_FAIL(task, DW_EARGUMENT,
                           "the point (%.10g, %.10g) has no place in the coordinate system '%s'", east, north,
                           crs);
    }
    return DW_OK;
}

static int32_t count_strays(const projector *p, void *context, const char *crs, const double *x,
                            const double *y, int32_t count) {
    double west = NO_AREA, south = 0, east = 0, north = 0;
    void *system = p->proj_create(context, crs);
    if (system) p->proj_get_area_of_use(context, system, &west, &south, &east, &north, NULL);
    p->proj_destroy(system);
    double span = east >= west ? east - west : east - west + 360; /* it may cross the date line */
    int32_t strays = 0;
    for (int32_t i = 0; i < count && west != NO_AREA; i++) {
        bool across = fmod(x[i] - west + SLACK + 360, 360) <= span + 2 * SLACK;
        strays += !across || y[i] < south - SLACK || y[i] > north + SLACK;
    }
    return strays;
}

dw_status dw_to_lonlat(dw_task *task, const char *crs, double *x, double *y, int32_t count, int32_t *strays) {
    projector p;
    DW_TRY(open_projector(task, &p));
    void *context = p.proj_context_create();
    if (!context) return DW_ENOMEM;
    p.proj_log_func(context, NULL, keep_quiet);
    p.proj_context_set_enable_network(context, 0);
    void *official = p.proj_create_crs_to_crs(context, crs, "EPSG:4326", NULL);
    void *east_first = official ? p.proj_normalize_for_visualization(context, official) : NULL;
    dw_status status = east_first ? convert(task, &p, east_first, crs, x, y, count)
                                  : DW_FAIL(task, DW_EARGUMENT,
                                            "PROJ knows no coordinate system '%s' that it can convert", crs);
    if (status == DW_OK) *strays = count_strays(&p, context, crs, x, y, count);
    p.proj_destroy(east_first);
    p.proj_destroy(official);
    p.proj_context_destroy(context);
    return status;
}
