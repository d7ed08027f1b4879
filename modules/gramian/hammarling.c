/* Each diagonal block j of t (one real eigenvalue, or a complex pair) gets u_jj, b_j and m_j with
 *     b_j u_jj = c_j,    m_jᵀ u_jj = u_jj t_jj,    m_j + m_jᵀ = -b_jᵀ b_j,
 * none of which needs an inverse of u_jj. The blocks to its right then follow from
 *     m_j u_jk + u_jk t_kk = -b_jᵀ c_k - (the sum of u_jl t_lk over l < k),    c_k -= b_j u_jk.
 * Going column by column makes that sum a matrix product. A block of one is padded to two. */
#include "gramian/hammarling.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { PANEL = 32 };

typedef struct {
    double a, b, c, d; /* [a b; c d] */
} block;

typedef struct {
    const dw_matrix *t;
    dw_matrix *c, *u; /* a finished block's columns of c hold its b */
    block *m;
    double *zeros, *spare, *stack; /* of p, p and 4p numbers */
} solver;

static inline block times(block x, block y) {
    return (block){x.a * y.a + x.b * y.c, x.a * y.b + x.b * y.d, x.c * y.a + x.d * y.c,
                   x.c * y.b + x.d * y.d};
}

static inline block plus(block x, block y) { return (block){x.a + y.a, x.b + y.b, x.c + y.c, x.d + y.d}; }
static inline block scaled(block x, double s) { return (block){s * x.a, s * x.b, s * x.c, s * x.d}; }
static inline block adjugate(block x) { return (block){x.d, -x.b, -x.c, x.a}; }
static inline double determinant(block x) { return x.a * x.d - x.b * x.c; }

static inline bool is_pair(const dw_matrix *t, int32_t k) {
    return k + 1 < t->rows && DW_AT(t, k + 1, k) != 0;
}

static block diagonal_block(const dw_matrix *t, int32_t k) {
    if (!is_pair(t, k)) return (block){DW_AT(t, k, k), 0, 0, DW_AT(t, k, k)};
    return (block){DW_AT(t, k, k), DW_AT(t, k, k + 1), DW_AT(t, k + 1, k), DW_AT(t, k + 1, k + 1)};
}

/* The x with m x + x t = r. By Cayley and Hamilton, (m² + trace(t) m + det(t)) x = m r + r adj(t). */
static inline __attribute__((always_inline)) block sylvester(block m, block t, block r) {
    double shift = determinant(t) - determinant(m);
    block left = plus(scaled(m, m.a + m.d + t.a + t.d), (block){shift, 0, 0, shift});
    return times(scaled(adjugate(left), 1 / determinant(left)), plus(times(m, r), times(r, adjugate(t))));
}

static inline double dot(const double *x, const double *y, int32_t count) {
    double sum = 0;
    for (int32_t i = 0; i < count; i++) sum += x[i] * y[i];
    return sum;
}

/* Make `x` a unit vector and return its length. One too short to tell from zero becomes zero. */
static double normalise(double *x, int32_t count) {
    double largest = 0;
    for (int32_t i = 0; i < count; i++) largest = fmax(largest, fabs(x[i]));
    for (int32_t i = 0; i < count; i++) x[i] = largest < DBL_MIN ? 0 : x[i] / largest;
    if (largest < DBL_MIN) return 0;
    double length = sqrt(dot(x, x, count));
    for (int32_t i = 0; i < count; i++) x[i] /= length;
    return largest * length;
}

static void finish_single(const solver *s, int32_t k) {
    double value = DW_AT(s->t, k, k), root = sqrt(-2 * value), *c = dw_matrix_column(s->c, k);
    DW_AT(s->u, k, k) = normalise(c, s->c->rows) / root;
    for (int32_t i = 0; i < s->c->rows; i++) c[i] *= root;
    s->m[k] = (block){value, 0, 0, value};
}

/* A pair's Gramian is gᵀg for g = [c; -c adj(t) / √det] / √(-2 trace), so g = q u gives its factor.
 * As g t = [trace √det; -√det 0] g, the halves of q give b and m. */
static void finish_pair(const solver *s, int32_t k) {
    int32_t p = s->c->rows;
    block t = diagonal_block(s->t, k);
    double trace = t.a + t.d, root = sqrt(-2 * trace), frequency = sqrt(determinant(t));
    double *c0 = dw_matrix_column(s->c, k), *c1 = c0 + p, *q0 = s->stack, *q1 = q0 + 2 * (size_t)p;
    for (int32_t i = 0; i < p; i++) {
        q0[i] = c0[i];
        q1[i] = c1[i];
        q0[p + i] = (c1[i] * t.c - c0[i] * t.d) / frequency;
        q1[p + i] = (c0[i] * t.b - c1[i] * t.a) / frequency;
    }
    double first = normalise(q0, 2 * p), across = 0, second = 1;
    for (int pass = 0; pass < 3;
         pass++) { /* Gram-Schmidt, repeated in case the columns are nearly parallel */
        double share = dot(q0, q1, 2 * p);
        for (int32_t i = 0; i < 2 * p; i++) q1[i] -= share * q0[i];
        across += second * share;
        second *= normalise(q1, 2 * p);
    }
    DW_AT(s->u, k, k) = first / root;
    DW_AT(s->u, k, k + 1) = across / root;
    DW_AT(s->u, k + 1, k + 1) = second / root;
    double mixed = trace * dot(q0, q1, p), turn = frequency * (dot(q0, q1 + p, p) - dot(q0 + p, q1, p));
    s->m[k] = (block){trace * dot(q0, q0, p), mixed - turn, mixed + turn, trace * dot(q1, q1, p)};
    for (int32_t i = 0; i < p; i++) {
        c0[i] = root * q0[i];
        c1[i] = root * q1[i];
    }
}

/* Turn the sums above block k's diagonal into u_jk, from the top down. */
static inline __attribute__((always_inline)) void sweep(const solver *s, int32_t k, int32_t p) {
    bool wide = is_pair(s->t, k);
    block t = diagonal_block(s->t, k);
    double *c0 = dw_matrix_column(s->c, k), *c1 = wide ? c0 + p : s->spare;
    double *u0 = dw_matrix_column(s->u, k), *u1 = u0 + s->u->rows;
    for (int32_t j = 0; j < k;) {
        bool tall = is_pair(s->t, j);
        const double *b0 = dw_matrix_column(s->c, j), *b1 = tall ? b0 + p : s->zeros;
        double a = u0[j], b = wide ? u1[j] : 0, c = tall ? u0[j + 1] : 0, d = wide && tall ? u1[j + 1] : 0;
        for (int32_t i = 0; i < p; i++) {
            a += b0[i] * c0[i];
            b += b0[i] * c1[i];
            c += b1[i] * c0[i];
            d += b1[i] * c1[i];
        }
        block x = sylvester(s->m[j], t, (block){-a, -b, -c, -d});
#pragma omp simd
        for (int32_t i = 0; i < p; i++) {
            c0[i] -= b0[i] * x.a + b1[i] * x.c;
            c1[i] -= b0[i] * x.b + b1[i] * x.d;
        }
        u0[j] = x.a;
        if (wide) u1[j] = x.b;
        if (tall) u0[j + 1] = x.c;
        if (wide && tall) u1[j + 1] = x.d;
        j += 1 + tall;
    }
}

static void solve_panel(const dw_blas *blas, const solver *s, int32_t first, int32_t end) {
    int32_t n = s->t->rows;
    for (int32_t k = first; k < end; k++) {
        memcpy(dw_matrix_column(s->u, k), dw_matrix_column(s->t, k), (size_t)first * sizeof(double));
        memset(&DW_AT(s->u, first, k), 0, (size_t)(n - first) * sizeof(double));
    }
    blas->dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, first, end - first, 1,
                s->u->at, n, dw_matrix_column(s->u, first), n);
    for (int32_t k = first; k < end;) {
        int32_t width = 1 + is_pair(s->t, k);
        for (int32_t j = k; j < k + width; j++)
            blas->dgemv(CblasColMajor, CblasNoTrans, k, k - first, 1, dw_matrix_column(s->u, first), n,
                        &DW_AT(s->t, first, j), 1, 1, dw_matrix_column(s->u, j), 1);
        if (s->c->rows == 1) /* the usual case gets a copy without inner loops */
            sweep(s, k, 1);
        else
            sweep(s, k, s->c->rows);
        (width == 2 ? finish_pair : finish_single)(s, k);
        k += width;
    }
}

void dw_hammarling(const dw_blas *blas, const dw_matrix *t, dw_matrix *c, dw_matrix *u, double *work) {
    size_t p = (size_t)c->rows;
    solver s = {t, c, u, (block *)(work + 6 * p), work, work + p, work + 2 * p};
    memset(work, 0, 2 * p * sizeof *work);
    for (int32_t first = 0, end; first < t->rows; first = end) {
        end = first + PANEL < t->rows ? first + PANEL + is_pair(t, first + PANEL - 1) : t->rows;
        solve_panel(blas, &s, first, end);
    }
}

int dw_stack_factors(const dw_blas *blas, dw_matrix *top, dw_matrix *bottom, double *work) {
    int32_t n = top->rows, width = n < 16 * DW_QR_BLOCK ? DW_QR_BLOCK / 4 : DW_QR_BLOCK;
    if (width > n) width = n;
    return blas->dtpqrt_work(LAPACK_COL_MAJOR, n, n, n, width, top->at, n, bottom->at, n, work, width,
                             work + (size_t)n * DW_QR_BLOCK);
}
