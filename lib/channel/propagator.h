/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Propagation between free-running nodes, each with its own carrier and sample clock.
 *
 * Nothing here keeps state, so any stretch of any link can be computed on its own, in any order.
 * Times are sample counts. Up to 2^46 of them, timing is good to 1/200 sample and angles to 1e-6.
 */
#pragma once

#include "channel/link_state.h"

/* At true time t, in nominal samples, the node's clock reads start + (1 + clock) t. */
typedef struct {
    double carrier; /* error, in cycles a nominal sample */
    double clock;   /* error, as a fraction */
    double start;   /* in [0, 1) */
} dstc_oscillator;

enum { DSTC_NODE_SOURCE, DSTC_NODE_DESTINATION, DSTC_NODE_RELAY /* plus its index */ };

/* Carrier and clock are uniform within `cfo` and `ppm`, and unrelated. */
dstc_oscillator dstc_oscillator_draw(const dstc_settings *settings, uint64_t seed, uint64_t frame,
                                     unsigned node);

/* How far `other`'s clock is ahead when `own` reads `time`. */
double dstc_clock_lead(const dstc_oscillator *own, const dstc_oscillator *other, int64_t time);

/* One link during one burst. Take the link state from dstc_link_state_of(), with the burst's number
 * as its frame, or make one up. */
typedef struct {
    dstc_link_state link;
    dstc_oscillator sender, receiver;
} dstc_crossing;

typedef struct {
    int64_t first, end;
} dstc_span;

/* The fraction of frequency * time, in cycles, with the bits that the product rounds away. */
static inline double dstc_cycles_at(double frequency, int64_t time)
{
    double cycles = frequency * (double)time;
    return cycles - rint(cycles) + fma(frequency, (double)time, -cycles);
}

/* Working memory and filters. One serves any number of links, one after another. */
typedef struct dstc_propagator dstc_propagator;

dstc_propagator *dstc_propagator_create(dstc_pool *pool, const dstc_settings *settings);

/* The sender's samples on which the receiver's `heard` may depend, and the receiver's samples that
 * the sender's `sent` may reach. */
dstc_span dstc_propagator_needs(const dstc_propagator *propagator, const dstc_crossing *crossing,
                                dstc_span heard);
dstc_span dstc_propagator_reaches(const dstc_propagator *propagator, const dstc_crossing *crossing,
                                  dstc_span sent);

/* Adds what arrives of `samples`, which cover `sent` on the sender's clock, to `out`, which covers
 * `heard` on the receiver's. The sender is silent outside `sent`, so a long burst may be given as
 * any window that holds what dstc_propagator_needs(). No noise is added. */
void dstc_propagator_add(dstc_propagator *propagator, const dstc_crossing *crossing,
                         const dstc_cf32 *samples, dstc_span sent, dstc_cf32 *out, dstc_span heard);

/* A link's power gain, over the band and with its mean gain, at the receiver's `time`. */
double dstc_propagator_link_power(dstc_propagator *propagator, const dstc_link_state *link,
                                  int64_t time);
