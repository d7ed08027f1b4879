/* The program "two sensors in every fort", which bounds the cost of a plan that survives. */
#ifndef DW_PLACEMENT_FORTS_H
#define DW_PLACEMENT_FORTS_H

#include "placement/districts.h"
#include "placement/search.h"

/* Raise the bound of a search that has a surviving plan, by a fixed amount of work. A small problem may be
 * solved outright; if that gives a cheaper plan, `found` is set, and `plan`, which has room for every state,
 * gets it. That plan takes every site that costs nothing. */
dw_status dw_cover_forts(dw_search *search, dw_splitter *splitter, dw_ints *plan, bool *found);

#endif
