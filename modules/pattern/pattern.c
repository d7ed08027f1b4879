#include "pattern/pattern.h"

#include "pattern/roles.h"

#include <math.h>

static dw_status start(dw_pattern *pattern, int64_t rows, int64_t columns, int64_t count) {
    if (rows > DW_LARGEST_SIDE || columns > DW_LARGEST_SIDE || count > INT32_MAX) return DW_ENOMEM;
    pattern->first = dw_alloc((size_t)rows + 2, sizeof *pattern->first);
    pattern->entries = dw_alloc((size_t)count, sizeof *pattern->entries);
    if (!pattern->first || !pattern->entries) return DW_ENOMEM;
    pattern->rows = (int32_t)rows;
    pattern->columns = (int32_t)columns;
    return DW_OK;
}

void dw_pattern_free(dw_pattern *pattern) {
    dw_free(pattern->first);
    dw_free(pattern->entries);
    *pattern = (dw_pattern){0};
}

int32_t dw_pattern_find(const dw_pattern *pattern, int32_t row, int32_t column) {
    for (int32_t low = pattern->first[row], high = pattern->first[row + 1]; low < high;) {
        int32_t middle = low + (high - low) / 2, found = dw_entry_column(pattern->entries[middle]);
        if (found == column) return middle;
        if (found < column)
            low = middle + 1;
        else
            high = middle;
    }
    return DW_NONE;
}

char dw_pattern_get(const dw_pattern *pattern, int32_t row, int32_t column) {
    int32_t place = dw_pattern_find(pattern, row, column);
    return place == DW_NONE ? '0' : dw_entry_maybe(pattern->entries[place]) ? '?' : '*';
}

dw_status dw_pattern_of_matrix(dw_pattern *pattern, const dw_sparse *matrix) {
    DW_TRY(start(pattern, matrix->rows, matrix->columns, dw_sparse_count(matrix)));
    for (int32_t i = 0; i < matrix->rows; i++) pattern->first[i + 1] = matrix->first[i + 1];
    for (int32_t k = 0; k < dw_sparse_count(matrix); k++)
        pattern->entries[k] = dw_make_entry(matrix->entries[k].column, isnan(matrix->entries[k].value));
    return DW_OK;
}

static bool are_present(const uint8_t *roles, int32_t flow, int32_t head) {
    return !roles || !(dw_is_absent(roles[flow]) || dw_is_absent(roles[head]));
}

/* What a self-loop takes from its node it gives back, so it is coupled to nothing. */
dw_status dw_pattern_of_network(dw_pattern *pattern, const dw_graph *graph, const uint8_t *roles) {
    int32_t links = graph->edges, count = 0;
    int64_t states = (int64_t)links + graph->vertices;
    DW_TRY(start(pattern, states, states, states + 4 * (int64_t)links));
    for (int32_t e = 0; e < links; e++) {
        dw_edge ends = graph->ends[e];
        if (ends.from > ends.to) ends = (dw_edge){ends.to, ends.from};
        bool maybe = roles && roles[e] == DW_SWITCHED;
        pattern->entries[count++] = dw_make_entry(e, false);
        if (ends.from != ends.to && are_present(roles, e, links + ends.from))
            pattern->entries[count++] = dw_make_entry(links + ends.from, maybe);
        if (ends.from != ends.to && are_present(roles, e, links + ends.to))
            pattern->entries[count++] = dw_make_entry(links + ends.to, maybe);
        pattern->first[e + 1] = count;
    }
    for (int32_t v = 0; v < graph->vertices; v++) {
        for (int32_t at = graph->first[v]; at < graph->first[v + 1]; at++)
            if (graph->arcs[at].to != v && are_present(roles, graph->arcs[at].edge, links + v))
                pattern->entries[count++] = dw_make_entry(graph->arcs[at].edge, false);
        pattern->entries[count++] = dw_make_entry(links + v, true);
        pattern->first[links + v + 1] = count;
    }
    return DW_OK;
}

dw_status dw_pattern_transpose(dw_pattern *pattern, const dw_pattern *from) {
    DW_TRY(start(pattern, from->columns, from->rows, dw_pattern_count(from)));
    int32_t *next = pattern->first + 1; /* filling moves each start on to the next row's */
    for (int32_t k = 0; k < dw_pattern_count(from); k++) next[dw_entry_column(from->entries[k]) + 1]++;
    for (int32_t i = 0; i < pattern->rows; i++) next[i + 1] += next[i];
    for (int32_t i = 0; i < from->rows; i++)
        for (int32_t k = from->first[i]; k < from->first[i + 1]; k++)
            pattern->entries[next[dw_entry_column(from->entries[k])]++] =
                dw_make_entry(i, dw_entry_maybe(from->entries[k]));
    return DW_OK;
}

dw_status dw_pattern_bar(dw_pattern *pattern, const dw_pattern *from) {
    DW_TRY(start(pattern, from->rows, from->columns, (int64_t)dw_pattern_count(from) + from->rows));
    for (int32_t i = 0, count = 0; i < from->rows; i++) {
        const dw_entry *at = from->entries + from->first[i], *end = from->entries + from->first[i + 1];
        while (at < end && dw_entry_column(*at) < i) pattern->entries[count++] = *at++;
        bool present = at < end && dw_entry_column(*at) == i;
        pattern->entries[count++] = dw_make_entry(i, present);
        for (at += present; at < end;) pattern->entries[count++] = *at++;
        pattern->first[i + 1] = count;
    }
    return DW_OK;
}

/* Append row i of the product to `made`, in any order. `places` holds, for each column, 1 more than the place
 * of its latest entry. */
static dw_status multiply_row(const dw_pattern *a, const dw_pattern *b, int32_t i, int32_t *places,
                              dw_ints *made) {
    int32_t first = made->count;
    for (int32_t k = a->first[i]; k < a->first[i + 1]; k++) {
        int32_t middle = dw_entry_column(a->entries[k]);
        for (int32_t at = b->first[middle]; at < b->first[middle + 1]; at++) {
            int32_t column = dw_entry_column(b->entries[at]);
            bool maybe = dw_entry_maybe(a->entries[k]) || dw_entry_maybe(b->entries[at]);
            if (places[column] > first) {
                made->at[places[column] - 1] = (int32_t)dw_make_entry(column, true); /* terms may cancel */
            } else {
                DW_TRY(DW_PUSH(*made, (int32_t)dw_make_entry(column, maybe)));
                places[column] = made->count;
            }
        }
    }
    return DW_OK;
}

static void free_ints(dw_ints *list) { dw_free(list->at); }

/* Transposing twice puts each row in order. */
dw_status dw_pattern_product(dw_task *task, dw_pattern *pattern, const dw_pattern *a, const dw_pattern *b) {
    DW_SCRATCH int32_t *places = dw_alloc((size_t)b->columns, sizeof *places);
    DW_SCRATCH int32_t *first = dw_alloc((size_t)a->rows + 1, sizeof *first);
    DW_CLEANUP(free_ints) dw_ints made = {0};
    DW_CLEANUP(dw_pattern_free) dw_pattern transposed = {0};
    if (!places || !first) return DW_ENOMEM;
    DW_TRY(DW_RESERVE(made, 1));
    for (int32_t i = 0; i < a->rows; i++) {
        if (i % 256 == 0) DW_TRY(dw_poll(task, "multiplying", i, a->rows));
        DW_TRY(multiply_row(a, b, i, places, &made));
        first[i + 1] = made.count;
    }
    DW_TRY(dw_pattern_transpose(&transposed, &(dw_pattern){a->rows, b->columns, first, (dw_entry *)made.at}));
    return dw_pattern_transpose(pattern, &transposed);
}

dw_status dw_pattern_blocks(dw_pattern *pattern, const dw_pattern *const *blocks, int32_t down,
                            int32_t across) {
    int64_t rows = 0, columns = 0, total = 0;
    for (int32_t k = 0; k < down * across; k++) {
        rows += k % across == 0 ? blocks[k]->rows : 0;
        columns += k < across ? blocks[k]->columns : 0;
        total += dw_pattern_count(blocks[k]);
    }
    DW_TRY(start(pattern, rows, columns, total));
    for (int32_t row = 0, count = 0; down-- > 0; blocks += across) {
        for (int32_t i = 0; i < blocks[0]->rows; i++) {
            for (int32_t b = 0, shift = 0; b < across; shift += blocks[b++]->columns)
                for (int32_t k = blocks[b]->first[i]; k < blocks[b]->first[i + 1]; k++)
                    pattern->entries[count++] = blocks[b]->entries[k] + dw_make_entry(shift, false);
            pattern->first[++row] = count;
        }
    }
    return DW_OK;
}

dw_status dw_pattern_graph(dw_task *task, const dw_pattern *pattern, dw_graph *graph) {
    int32_t edges = 0;
    for (int32_t i = 0; i < pattern->rows; i++) {
        for (int32_t k = pattern->first[i]; k < pattern->first[i + 1]; k++) {
            int32_t j = dw_entry_column(pattern->entries[k]);
            if (dw_pattern_get(pattern, j, i) == '0')
                return DW_FAIL(task, DW_EARGUMENT,
                               "the pattern is not symmetric: entry (%d, %d) is 0 and entry (%d, %d) is not",
                               j + 1, i + 1, i + 1, j + 1);
            edges += j > i;
        }
    }
    DW_TRY(dw_graph_start(graph, pattern->rows, edges));
    for (int32_t i = 0, e = 0; i < pattern->rows; i++)
        for (int32_t k = pattern->first[i]; k < pattern->first[i + 1]; k++)
            if (dw_entry_column(pattern->entries[k]) > i)
                graph->ends[e++] = (dw_edge){i, dw_entry_column(pattern->entries[k])};
    return dw_graph_finish(graph);
}
