/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Estimates the carrier offset and the clock error over a whole burst, finely enough for trained
 * QAM.
 *
 * The frame's cyclic prefixes narrow the carrier down until its rotation up to the postamble is
 * certain to within a cycle. The postamble's angle then gives the carrier, and its delay the clock.
 */
#pragma once

#include "sync/analyser.h"

typedef struct dstc_carrier_clock dstc_carrier_clock;

dstc_carrier_clock *dstc_carrier_clock_create(dstc_pool *pool, const dstc_analyser *analyser);

/* How far past state->windows the samples must reach. */
size_t dstc_carrier_clock_reach(const dstc_format *format, dstc_phase phase);

/* A running mean of one sender's carrier or clock. */
typedef struct {
    double value, variance; /* the variance is infinite before the first burst */
} dstc_tracked;

/* What a sender's earlier bursts have shown. Formats with a signal field average over them, since
 * one burst at the SNR of their weakest mode measures neither well. The others keep the last step.
 */
typedef struct {
    dstc_tracked carrier, step;
} dstc_sender_memory;

static const dstc_sender_memory DSTC_UNKNOWN_SENDER = {{0, INFINITY}, {1, INFINITY}};

/* Improves `carrier`, `step` and `start`, and updates `sender`. False if the postamble is not where
 * it should be. `frame` is NULL for a burst that has neither frame nor postamble. Unless the burst
 * can be timed at both ends, the sender's usual clock stands in. */
bool dstc_estimate_carrier_clock(dstc_carrier_clock *estimator, const dstc_cf32 *samples,
                                 const dstc_phase_layout *frame, dstc_sender_memory *sender,
                                 dstc_sync_state *state);
