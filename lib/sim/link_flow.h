/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One direction of a simulated link's traffic: it offers numbered packets to one end, and checks
 * what the other delivers. Times are in samples. */
#pragma once

#include "dsp/base.h"
#include "dstc/mac.h"

/* Delays, to 0.25%, up to 2^40 samples. */
enum { DSTC_DELAY_BINS_PER_OCTAVE = 256, DSTC_DELAY_BINS = 40 * DSTC_DELAY_BINS_PER_OCTAVE };

typedef struct {
    uint64_t count[DSTC_DELAY_BINS], total;
} dstc_delays;

/* The least delay that this share of the packets did not exceed; NaN if there are none. */
double dstc_delays_quantile(const dstc_delays *delays, double share);

typedef struct {
    size_t bytes;    /* of a packet; 0 for no traffic */
    double interval; /* between packets; 0 saturates the link */
    uint64_t seed;
    dstc_delays *delays;

    /* A paced packet counts as accepted when it is due, and waits here while the end is busy. */
    uint64_t accepted, handed_over;
    uint64_t delivered, wrong;
    uint64_t expected; /* the lowest number that may come next */
    int64_t *times;    /* a ring of the packets' acceptances */
    uint8_t *packet;
} dstc_link_flow;

void dstc_link_flow_init(dstc_link_flow *flow, dstc_pool *pool, size_t bytes, double interval,
                         uint64_t seed, dstc_delays *delays);

/* Gives `sender` the packets that it will take. Without `more`, no new ones arise. */
void dstc_link_flow_offer(dstc_link_flow *flow, dstc_mac *sender, int64_t now, bool more);

void dstc_link_flow_collect(dstc_link_flow *flow, dstc_mac *receiver, int64_t now);

/* Whether nothing more can come. */
bool dstc_link_flow_done(const dstc_link_flow *flow, const dstc_mac *sender);
