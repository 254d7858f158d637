/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The foreign signal of the keys `interference` and `sir`, as free-running receivers meet it.
 *
 * One interferer reaches every receiver at the same power, without fading. Nothing here keeps
 * state, so any stretch can be computed on its own. */
#pragma once

#include "channel/propagator.h"

typedef struct {
    uint64_t seed, frame; /* they name the tone's frequency, or the bursts' times */
    float signal_rms;     /* of the source over a link of 0 dB; `sir` is relative to it */
} dstc_interferer;

/* A number for each of a node's antennas. The first has the node's own. */
static inline unsigned dstc_antenna_number(unsigned node, unsigned antenna)
{
    return antenna << 8 | node;
}

/* Adds the interference to `out`, which covers `heard` on one receiver's clock, and does nothing
 * with `interference = none`. `receiver` is any number below 65536 that tells the receivers apart,
 * and `carrier` that receiver's carrier error in cycles a sample. `isa` is dstc_isa_current(). */
void dstc_interferer_add(const dstc_interferer *interferer, const dstc_settings *settings,
                         dstc_isa isa, unsigned receiver, double carrier, dstc_cf32 *out,
                         dstc_span heard);
