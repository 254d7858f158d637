/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rebuilds the pilots at a frame's head when interference has drowned them.
 *
 * The preamble or the postamble has measured the same link, less exactly. That response, applied to
 * a clean pilot, is good enough for the first decisions, and the frame's data then corrects it. A
 * relay that amplifies cannot be served, since its preamble has crossed only the second hop. */
#pragma once

#include "sync/state.h"

typedef struct dstc_pilot_repair dstc_pilot_repair;

/* NULL if the pool has failed. It does nothing for a profile without OFDM pilots, or with
 * `weighting = mean`, which is the papers' receiver. */
dstc_pilot_repair *dstc_pilot_repair_create(dstc_pool *pool, const dstc_format *format);

/* `frame` is as extracted with the carrier and clock of `state`. Its carrier's phase counts from
 * sample `origin` of the burst's buffer. */
void dstc_repair_pilots(dstc_pilot_repair *repair, const dstc_sync_state *state, double origin,
                        dstc_cf32 *frame);
