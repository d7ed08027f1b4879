/* Plans that stay observable after the loss of any one sensor. A fort is a set of states that stays white
 * when all others are measured; such a plan has two sensors in every fort. */
#ifndef DW_PLACEMENT_SURVIVE_H
#define DW_PLACEMENT_SURVIVE_H

#include "placement/search.h"

/* Leave the best such plan and a true bound in the search, whose `have` cannot fail. The sensors in `kept`
 * can; they cost 0, and the plan leaves them out. Sensors on all the allowed sites must make such a plan.
 * No sensor can be taken from the result if `minimal` is set, which it is unless the search was stopped
 * before its first pass was done. The search ends by itself, after a fixed amount of work. */
dw_status dw_place_to_survive(dw_search *search, const dw_ints *kept, bool *minimal);

#endif
