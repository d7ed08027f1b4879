#include "loggers/paths.h"

#include "graph/measures.h"

#include <math.h>

dw_status dw_path_lengths(dw_task *task, const dw_graph *graph, const double *lengths, const int32_t *sources,
                          dw_matrix *paths) {
    for (int32_t j = 0; j < paths->columns; j++) {
        double *column = dw_matrix_column(paths, j), furthest = 0;
        DW_TRY(dw_poll(task, "measuring distances", j, paths->columns));
        DW_TRY(dw_distances(task, graph, lengths, &sources[j], 1, column));
        for (int32_t i = 0; i < paths->rows; i++)
            if (column[i] > furthest && !isinf(column[i])) furthest = column[i];
        for (int32_t i = 0; i < paths->rows; i++)
            if (isinf(column[i])) column[i] = furthest;
    }
    return DW_OK;
}
