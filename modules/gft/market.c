#include "gft/market.h"

#include "base/names.h"

#include <math.h>

static const double TIED = 1e-9; /* so that rounding does not decide among equals */
static const char CHOOSING[] = "choosing sensors";

void dw_close_market(dw_market *m) {
    dw_free(m->costs);
    dw_free(m->waiting);
}

dw_status dw_open_market(dw_market *m, dw_choice *choice, int32_t rows) {
    *m = (dw_market){choice,
                     rows,
                     0,
                     0,
                     dw_alloc((size_t)rows, sizeof *m->costs),
                     dw_alloc((size_t)choice->zones, sizeof *m->waiting),
                     false};
    if (!m->costs || !m->waiting) return DW_ENOMEM;
    double last = 0;
    for (int32_t i = 0; i < rows; i++) {
        m->costs[i] = choice->costs[i] > 1e-100 ? choice->costs[i] : 1e-100;
        if (isinf(m->costs[i])) continue;
        m->priced |= last > 0 && m->costs[i] != last;
        last = m->costs[i];
        if (!choice->zone) continue;
        m->waiting_zones += !m->waiting[choice->zone[i]];
        m->waiting[choice->zone[i]] = true;
    }
    return DW_OK;
}

bool dw_on_offer(const dw_market *m, int32_t row) {
    bool pressed = m->waiting_zones >= m->choice->have + m->choice->budget - m->taken;
    return isfinite(m->costs[row]) && (!pressed || m->waiting[m->choice->zone[row]]);
}

int32_t dw_best_offer(const dw_market *m, const double *gains) {
    int32_t best = DW_NONE;
    double most = 0;
    for (int32_t i = 0; i < m->rows; i++) {
        if (!dw_on_offer(m, i)) continue;
        double worth = gains[i] > 0 ? gains[i] / m->costs[i] : 0;
        bool cheaper = best == DW_NONE || (worth >= most && m->costs[i] < m->costs[best]);
        if (worth > most * (1 + TIED) || cheaper) best = i, most = worth;
    }
    return best;
}

dw_status dw_take(dw_task *task, dw_market *m, const double *gains, int32_t *row) {
    dw_choice *choice = m->choice;
    *row = dw_in_place(m) ? choice->chosen[m->taken] : dw_best_offer(m, gains);
    if (*row == DW_NONE) return DW_FAIL(task, DW_EARGUMENT, "no junction is left to put a sensor on");
    if (!dw_in_place(m)) choice->gains[m->taken - choice->have] = gains[*row];
    choice->chosen[m->taken++] = *row;
    m->costs[*row] = INFINITY;
    if (choice->zone) {
        m->waiting_zones -= m->waiting[choice->zone[*row]];
        m->waiting[choice->zone[*row]] = false;
    }
    return dw_poll(task, CHOOSING, m->taken, choice->have + choice->budget);
}
