/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The medium's clock. It keeps up with the wall clock, but never past any radio's barrier. No
 * process owns it: whoever asks for the time moves it on. */
#pragma once

#include "air/shared.h"
#include "air/types.h"

double dstc_air_now(const dstc_shared_medium *medium);

/* Sleeps until the medium's clock reads `time`. False if `timeout` passes first. */
bool dstc_air_wait(const dstc_shared_medium *medium, double time, double timeout);

/* This station's barrier for one side. INFINITY releases it. It lapses when the process ends, or
 * when it stops the clock and has not been set again for `patience` seconds. */
void dstc_air_set_barrier(const dstc_shared_medium *medium, dstc_radio_side side, double until,
                          double patience);
