/* How the leaks of a network change over time. */
#ifndef DW_NETWORK_LEAKS_H
#define DW_NETWORK_LEAKS_H

#include "network/network.h"

/* The names of the kinds of leak, ending with NULL. */
extern const char *const dw_leak_kinds[];

/* Fail with DW_EARGUMENT unless the leak is at a junction, has a size, and has its times in order. */
dw_status dw_add_timed_leak(dw_task *task, dw_network *net, dw_timed_leak leak);

/* The leak at a time: m³/s if it is given by flow, and else m³/s at one metre of pressure. It grows in
 * stairs, a hydraulic step or a few wide, so that EPANET's controls can follow it exactly. */
double dw_leak_size(const dw_options *options, const dw_timed_leak *leak, double time);

/* The first time after `time` at which the size changes, or infinity. */
double dw_next_leak_change(const dw_options *options, const dw_timed_leak *leak, double time);

#endif
