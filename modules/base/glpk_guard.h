/* GLPK prints and aborts when it runs out of memory or dislikes its data. This makes a status of that. */
#ifndef DW_BASE_GLPK_GUARD_H
#define DW_BASE_GLPK_GUARD_H

#include "base/task.h"

#include <glpk.h>

typedef dw_status dw_glpk_work(void *user);

/* Call `work`. If GLPK fails, `work` is left by a jump, so it must keep what it owns in `user` and not in
 * scratch variables. All of this thread's GLPK objects are then gone, and `*lp` is set to NULL. */
dw_status dw_guard_glpk(dw_task *task, dw_glpk_work *work, void *user, glp_prob **lp);

#endif
