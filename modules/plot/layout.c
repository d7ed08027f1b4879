/* Filling in the positions that a map lacks: beside known nodes where there are any, and else in
 * drawings of their own, set out in rows. */
#include "plot/layout.h"

#include "plot/stress.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    double left, bottom, right, top;
} box;

typedef struct {
    dw_span vertices; /* in the forest's order */
    box bounds;
} piece;

static box bounds_of(const int32_t *vertices, int32_t count, const double *x, const double *y) {
    box b = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (const int32_t *v = vertices; v < vertices + count; v++)
        b = (box){fmin(b.left, x[*v]), fmin(b.bottom, y[*v]), fmax(b.right, x[*v]), fmax(b.top, y[*v])};
    return b;
}

/* The geometric mean length of the edges that are drawn already. */
static double usual_length(const dw_graph *graph, box known, const double *x, const double *y) {
    double sum = 0, count = 0;
    for (const dw_edge *e = graph->ends; e < graph->ends + graph->edges; e++) {
        double length = hypot(x[e->from] - x[e->to], y[e->from] - y[e->to]);
        if (!(length > 0)) continue;
        sum += log(length);
        count++;
    }
    double extent = fmax(known.right - known.left, known.top - known.bottom);
    return count > 0 ? exp(sum / count) : extent > 0 ? extent / sqrt(graph->vertices) : 1;
}

/* Grow outwards from the known vertices in `queue`, then let each new edge spring to `length`. */
static dw_status extend(dw_task *task, const dw_graph *graph, int32_t *queue, int32_t known, double length,
                        double *x, double *y) {
    int32_t tail = known;
    for (int32_t head = 0; head < tail; head++) {
        int32_t v = queue[head];
        for (int32_t at = graph->first[v]; at < graph->first[v + 1]; at++) {
            int32_t next = graph->arcs[at].to;
            if (!isnan(x[next])) continue;
            x[next] = x[v] + length * cos(2.4 * tail); /* the golden angle spreads siblings */
            y[next] = y[v] + length * sin(2.4 * tail);
            queue[tail++] = next;
        }
    }
    for (int turn = 0; turn < 200 && tail > known; turn++) {
        DW_TRY(dw_poll(task, "laying out the map", turn, 200));
        for (int32_t i = known; i < tail; i++) {
            int32_t v = queue[i];
            dw_pull sum = {0};
            for (int32_t at = graph->first[v]; at < graph->first[v + 1]; at++) {
                int32_t next = graph->arcs[at].to;
                dw_pull_towards(&sum, x[v], y[v], x[next], y[next], length, 1);
                for (int32_t far = graph->first[next];
                     far < graph->first[next + 1] && dw_degree(graph, next) < 8; far++)
                    if (graph->arcs[far].to != v)
                        dw_pull_towards(&sum, x[v], y[v], x[graph->arcs[far].to], y[graph->arcs[far].to],
                                        2 * length, 0.1);
            }
            x[v] = sum.x / sum.weight;
            y[v] = sum.y / sum.weight;
        }
    }
    return DW_OK;
}

static int taller_first(const void *a, const void *b) {
    const piece *p = a, *q = b;
    double difference = (q->bounds.top - q->bounds.bottom) - (p->bounds.top - p->bounds.bottom);
    return difference != 0 ? (difference > 0) - (difference < 0) : p->vertices.first - q->vertices.first;
}

/* Set the pieces out in rows that run down from (left, top). */
static void pack(piece *pieces, int32_t count, const int32_t *order, double left, double top, double scale,
                 double *x, double *y) {
    const double gap = 2;
    double area = 0, widest = 0, across = 0, down = 0, row_height = 0;
    qsort(pieces, (size_t)count, sizeof *pieces, taller_first);
    for (const piece *p = pieces; p < pieces + count; p++) {
        area += (p->bounds.right - p->bounds.left + gap) * (p->bounds.top - p->bounds.bottom + gap);
        widest = fmax(widest, p->bounds.right - p->bounds.left);
    }
    for (const piece *p = pieces; p < pieces + count; p++) {
        if (across + p->bounds.right - p->bounds.left > fmax(widest, 1.2 * sqrt(area))) {
            down += row_height + gap;
            across = row_height = 0;
        }
        for (const int32_t *v = order + p->vertices.first; v < order + p->vertices.first + p->vertices.count;
             v++) {
            x[*v] = left + scale * (across + x[*v] - p->bounds.left);
            y[*v] = top - scale * (down + p->bounds.top - y[*v]);
        }
        across += p->bounds.right - p->bounds.left + gap;
        row_height = fmax(row_height, p->bounds.top - p->bounds.bottom);
    }
}

dw_status dw_lay_out(dw_task *task, const dw_graph *graph, double *x, double *y) {
    DW_SCRATCH int32_t *list = dw_alloc((size_t)graph->vertices, sizeof *list);
    if (!list) return DW_ENOMEM;
    int32_t known = 0, count = 0;
    for (int32_t v = 0; v < graph->vertices; v++) {
        if (isnan(x[v]) || isnan(y[v]))
            x[v] = y[v] = NAN;
        else
            list[known++] = v;
    }
    if (known == graph->vertices) return DW_OK;
    box taken = known > 0 ? bounds_of(list, known, x, y) : (box){0};
    double length = usual_length(graph, taken, x, y);
    DW_TRY(extend(task, graph, list, known, length, x, y));

    DW_CLEANUP(dw_forest_free) dw_forest forest = {0};
    DW_TRY(dw_breadth_first(task, graph, NULL, 0, &forest));
    DW_SCRATCH piece *pieces = dw_alloc((size_t)forest.trees, sizeof *pieces);
    if (!pieces) return DW_ENOMEM;
    for (int32_t first = 0, end = 1; first < graph->vertices; first = end++) {
        while (end < graph->vertices && forest.depth[forest.order[end]] > 0) end++;
        if (!isnan(x[forest.order[first]])) continue;
        DW_TRY(dw_draw_component(task, graph, forest.order + first, end - first, list, x, y));
        pieces[count++] = (piece){{first, end - first}, bounds_of(forest.order + first, end - first, x, y)};
    }
    pack(pieces, count, forest.order, taken.right + 3 * length, taken.top, length, x, y);
    return DW_OK;
}
