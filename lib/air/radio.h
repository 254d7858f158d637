/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One virtual radio on a medium that several processes share: its life, its clock and its tuning.
 * Times and threads are as in types.h. */
#pragma once

#include "air/model.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Takes UHD's device arguments. Fails if one is wrong, or another process has the station. */
dstc_radio *dstc_radio_open(const dstc_radio_argument *arguments, size_t count, dstc_error *error);
void dstc_radio_close(dstc_radio *radio); /* accepts NULL */

const dstc_radio_model *dstc_radio_model_of(const dstc_radio *radio);

double dstc_radio_now(dstc_radio *radio);

/* The time of the last pulse per second (0), or the next (1). All radios share the pulses. */
double dstc_radio_pps(dstc_radio *radio, unsigned ahead);

/* A locked radio has no carrier or clock error, as on a shared reference. */
void dstc_radio_lock(dstc_radio *radio, bool locked);

void dstc_radio_tune(dstc_radio *radio, dstc_radio_side side, unsigned channel, dstc_tuning tuning);

/* False for a while after the side's local oscillator has moved. */
bool dstc_radio_lo_locked(dstc_radio *radio, dstc_radio_side side);

#ifdef __cplusplus
}
#endif
