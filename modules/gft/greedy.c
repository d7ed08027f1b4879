#include "gft/greedy.h"

#include "base/names.h"

#include <math.h>

static const double TIED = 1e-9; /* so that rounding does not decide among equals */
static const char CHOOSING[] = "choosing sensors";

void dw_end_greedy(dw_greedy *g) {
    dw_free(g->costs);
    dw_free(g->waiting);
}

dw_status dw_start_greedy(dw_greedy *g, dw_choice *choice, int32_t rows) {
    *g = (dw_greedy){choice,
                     rows,
                     0,
                     0,
                     dw_alloc((size_t)rows, sizeof *g->costs),
                     dw_alloc((size_t)choice->zones, sizeof *g->waiting),
                     false};
    if (!g->costs || !g->waiting) return DW_ENOMEM;
    double last = 0;
    for (int32_t i = 0; i < rows; i++) {
        g->costs[i] = choice->costs[i] > 1e-100 ? choice->costs[i] : 1e-100;
        if (isinf(g->costs[i])) continue;
        g->priced |= last > 0 && g->costs[i] != last;
        last = g->costs[i];
        if (!choice->zone) continue;
        g->waiting_zones += !g->waiting[choice->zone[i]];
        g->waiting[choice->zone[i]] = true;
    }
    return DW_OK;
}

bool dw_on_offer(const dw_greedy *g, int32_t row) {
    bool pressed = g->waiting_zones >= g->choice->have + g->choice->budget - g->taken;
    return isfinite(g->costs[row]) && (!pressed || g->waiting[g->choice->zone[row]]);
}

int32_t dw_best_offer(const dw_greedy *g, const double *gains) {
    int32_t best = DW_NONE;
    double most = 0;
    for (int32_t i = 0; i < g->rows; i++) {
        if ((most > 0 && gains[i] < most * (1 - TIED) * g->costs[i]) || !dw_on_offer(g, i)) continue;
        double worth = gains[i] > 0 ? gains[i] / g->costs[i] : 0;
        bool cheaper = best == DW_NONE || (worth >= most && g->costs[i] < g->costs[best]);
        if (worth > most * (1 + TIED) || cheaper) best = i, most = worth;
    }
    return best;
}

dw_status dw_take(dw_task *task, dw_greedy *g, const double *gains, int32_t *row) {
    dw_choice *choice = g->choice;
    *row = dw_in_place(g) ? choice->chosen[g->taken] : dw_best_offer(g, gains);
    if (*row == DW_NONE) return DW_FAIL(task, DW_EARGUMENT, "no junction is left to put a sensor on");
    if (!dw_in_place(g)) choice->gains[g->taken - choice->have] = gains[*row];
    choice->chosen[g->taken++] = *row;
    g->costs[*row] = INFINITY;
    if (choice->zone) {
        g->waiting_zones -= g->waiting[choice->zone[*row]];
        g->waiting[choice->zone[*row]] = false;
    }
    return dw_poll(task, CHOOSING, g->taken, choice->have + choice->budget);
}
