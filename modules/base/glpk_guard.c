#include "base/glpk_guard.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    jmp_buf escape;
    char complaint[200];
} guard;

static void escape(void *user) { longjmp(((guard *)user)->escape, 1); }

static int keep_first_complaint(void *user, const char *text) {
    guard *g = user;
    if (glp_at_error() && !g->complaint[0])
        snprintf(g->complaint, sizeof g->complaint, "%.*s", (int)strcspn(text, "\n"), text);
    return 1;
}

static dw_status run(dw_task *task, guard *g, dw_glpk_work *work, void *user, glp_prob **lp) {
    if (setjmp(g->escape) != 0) {
        glp_free_env();
        *lp = NULL;
        if (strstr(g->complaint, "alloc")) return DW_ENOMEM;
        return DW_FAIL(task, DW_EINTERNAL, "GLPK failed: %s", g->complaint);
    }
    glp_term_hook(keep_first_complaint, g);
    glp_error_hook(escape, g);
    dw_status status = work(user);
    glp_term_hook(NULL, NULL);
    glp_error_hook(NULL, NULL);
    return status;
}

dw_status dw_guard_glpk(dw_task *task, dw_glpk_work *work, void *user, glp_prob **lp) {
    if (glp_init_env() > 1) return DW_ENOMEM;
    return run(task, &(guard){0}, work, user, lp); /* not a local of `run`, which a jump would spoil */
}
