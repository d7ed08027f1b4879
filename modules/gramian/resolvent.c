#include "gramian/resolvent.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The links are the leading states that are not coupled to each other. */
static int32_t count_links(const dw_sparse *a) {
    int32_t row = 0;
    while (row < a->rows && (a->first[row] == a->first[row + 1] || a->entries[a->first[row]].column >= row))
        row++;
    return row;
}

static bool has_form(const dw_sparse *a, int32_t links) {
    for (int32_t row = 0; row < a->rows; row++) {
        int32_t couplings = 0;
        for (const dw_triplet *e = a->entries + a->first[row]; e < a->entries + a->first[row + 1]; e++) {
            if (e->column == row) continue;
            double excess = e->value + dw_sparse_get(a, e->column, row);
            if ((row < links) == (e->column < links) || fabs(excess) > 16 * DBL_EPSILON * fabs(e->value))
                return false;
            couplings++;
        }
        if (row < links && couplings > 2) return false;
    }
    return links < a->rows;
}

static void read_links(const dw_sparse *a, dw_resolvent *r) {
    for (int32_t k = 0; k < r->links; k++) {
        dw_resolvent_link *link = &r->link[k];
        *link = (dw_resolvent_link){.ends = {r->nodes, r->nodes}, .damping = -dw_sparse_get(a, k, k)};
        for (int32_t e = a->first[k], side = 0; e < a->first[k + 1]; e++) {
            if (a->entries[e].column == k) continue;
            link->ends[side] = a->entries[e].column - r->links;
            link->weights[side++] = a->entries[e].value;
        }
    }
}

/* Renumber the nodes so that L stays sparse, and find its pattern. */
static dw_status analyse(dw_resolvent *r) {
    DW_SCRATCH int32_t *from = dw_alloc(2 * (size_t)r->links + (size_t)r->nodes + 1, sizeof *from);
    if (!from) return DW_ENOMEM;
    int32_t *to = from + r->links, *place = to + r->links;
    dw_couplings couplings = {r->nodes, r->links, from, to};
    for (int32_t k = 0; k < r->links; k++) from[k] = r->link[k].ends[0], to[k] = r->link[k].ends[1];
    DW_TRY(dw_ldl_order(couplings, r->state));
    for (int32_t i = 0; i < r->nodes; i++) place[r->state[i]] = i, r->state[i] += r->links;
    place[r->nodes] = r->nodes;
    for (int32_t k = 0; k < r->links; k++) {
        r->link[k].ends[0] = from[k] = place[from[k]];
        r->link[k].ends[1] = to[k] = place[to[k]];
    }
    DW_TRY(dw_ldl_analyse(&r->pattern, couplings));
    for (int32_t i = 0; i < r->nodes; i++) *dw_ldl_diagonal(&r->pattern, i) = 1;
    dw_ldl_factorise(&r->pattern); /* which finds the rows of L */
    return DW_OK;
}

static int32_t find_entry(const dw_ldl *f, const int32_t ends[2]) {
    int32_t row = ends[0] > ends[1] ? ends[0] : ends[1], entry = f->l_first[ends[0] + ends[1] - row];
    if (row == f->size) return f->l_first[f->size];
    while (f->l_row[entry] != row) entry++;
    return entry;
}

dw_status dw_resolvent_create(const dw_sparse *a, dw_resolvent *r) {
    int32_t links = count_links(a);
    if (!has_form(a, links)) return DW_OK;
    size_t nodes = (size_t)(a->rows - links);
    r->links = links, r->nodes = a->rows - links;
    r->link = dw_alloc((size_t)links, sizeof *r->link);
    r->state = dw_alloc(nodes, sizeof *r->state);
    r->damping = dw_alloc(nodes, sizeof *r->damping);
    r->pivots = dw_alloc(nodes + 1, sizeof *r->pivots);
    r->work = dw_alloc(nodes + 1, sizeof *r->work);
    if (!r->link || !r->state || !r->damping || !r->pivots || !r->work) return DW_ENOMEM;
    read_links(a, r);
    DW_TRY(analyse(r));
    for (int32_t k = 0; k < links; k++) r->link[k].entry = find_entry(&r->pattern, r->link[k].ends);
    for (int32_t i = 0; i < r->nodes; i++) {
        r->damping[i] = -dw_sparse_get(a, r->state[i], r->state[i]);
        r->operations += pow(r->pattern.l_count[i] + 1, 2);
    }
    r->lower = dw_alloc((size_t)r->pattern.l_first[nodes] + 1, sizeof *r->lower);
    return r->lower ? DW_OK : DW_ENOMEM;
}

void dw_resolvent_free(dw_resolvent *r) {
    void *owned[] = {r->link, r->state, r->damping, r->lower, r->pivots, r->work};
    for (int32_t i = 0; i < DW_COUNT(owned); i++) dw_free(owned[i]);
    dw_ldl_free(&r->pattern);
    *r = (dw_resolvent){0};
}

static inline dw_sloped times(dw_sloped a, dw_sloped b) {
    return (dw_sloped){a.value * b.value, a.value * b.slope + a.slope * b.value};
}

static inline dw_sloped inverted(dw_sloped a) {
    dw_complex inverse = dw_reciprocal(a.value);
    return (dw_sloped){inverse, -a.slope * inverse * inverse};
}

static inline void add(dw_sloped *to, double weight, dw_sloped a) {
    to->value += weight * a.value;
    to->slope += weight * a.slope;
}

/* Form z + E + Bᵀ (z + D)⁻¹ B, and give the links' part of the derivative. */
static dw_complex take_out_links(dw_resolvent *r, dw_complex z) {
    dw_complex sum = 0;
    memset(r->lower, 0, ((size_t)r->pattern.l_first[r->nodes] + 1) * sizeof *r->lower);
    for (int32_t i = 0; i < r->nodes; i++) r->pivots[i] = (dw_sloped){z + r->damping[i], 1};
    for (dw_resolvent_link *link = r->link; link < r->link + r->links; link++) {
        link->inverse = dw_reciprocal(z + link->damping);
        dw_sloped inverse = {link->inverse, -link->inverse * link->inverse};
        add(&r->pivots[link->ends[0]], link->weights[0] * link->weights[0], inverse);
        add(&r->pivots[link->ends[1]], link->weights[1] * link->weights[1], inverse);
        add(&r->lower[link->entry], link->weights[0] * link->weights[1], inverse);
        sum += link->inverse;
    }
    return sum;
}

dw_complex dw_resolvent_factorise(dw_resolvent *r, dw_complex z) {
    const int32_t *first = r->pattern.l_first, *rows = r->pattern.l_row;
    dw_complex sum = take_out_links(r, z);
    for (int32_t i = 0; i < r->nodes; i++) {
        dw_sloped inverse = inverted(r->pivots[i]);
        sum += r->pivots[i].slope * inverse.value;
        r->pivots[i] = inverse;
        for (int32_t e = first[i]; e < first[i + 1]; e++) {
            dw_sloped factor = times(r->lower[e], inverse);
            add(&r->pivots[rows[e]], -1, times(factor, r->lower[e]));
            for (int32_t below = e + 1, target = first[rows[e]]; below < first[i + 1]; below++) {
                while (rows[target] != rows[below]) target++;
                add(&r->lower[target], -1, times(factor, r->lower[below]));
            }
            r->lower[e] = factor;
        }
    }
    return sum;
}

void dw_resolvent_solve(const dw_resolvent *r, dw_complex *x) {
    const int32_t *first = r->pattern.l_first, *rows = r->pattern.l_row;
    dw_complex *heads = r->work;
    for (int32_t i = 0; i < r->nodes; i++) heads[i] = x[r->state[i]];
    for (int32_t k = 0; k < r->links; k++) {
        dw_complex flow = x[k] * r->link[k].inverse;
        for (int side = 0; side < 2; side++) heads[r->link[k].ends[side]] -= r->link[k].weights[side] * flow;
    }
    for (int32_t i = 0; i < r->nodes; i++)
        for (int32_t e = first[i]; e < first[i + 1]; e++) heads[rows[e]] -= r->lower[e].value * heads[i];
    for (int32_t i = r->nodes - 1; i >= 0; i--) {
        dw_complex head = heads[i] * r->pivots[i].value;
        for (int32_t e = first[i]; e < first[i + 1]; e++) head -= r->lower[e].value * heads[rows[e]];
        x[r->state[i]] = heads[i] = head;
    }
    heads[r->nodes] = 0;
    for (int32_t k = 0; k < r->links; k++) {
        const dw_resolvent_link *link = &r->link[k];
        dw_complex drop = link->weights[0] * heads[link->ends[0]] + link->weights[1] * heads[link->ends[1]];
        x[k] = (x[k] + drop) * link->inverse;
    }
}
