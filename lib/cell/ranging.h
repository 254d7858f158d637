/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ranging bursts, by which the destination learns how late and how loud each node arrives.
 *
 * They are cyclic shifts of one Zadoff-Chu sequence, as in LTE's random access (3GPP TS 36.211,
 * 5.7.2), so up to twelve nodes send at once. A node never applies its advance or its power
 * correction to them. So no control loop can oscillate, and a lost beacon does no harm. */
#pragma once

#include "cell/plan.h"

/* The plan's `ranging.length` samples for a zone, at unit power. NULL if the pool fails. */
const dstc_cf32 *dstc_ranging_burst_create(dstc_pool *pool, const dstc_cell_plan *plan,
                                           unsigned zone);

/* So many bursts give an advance. On simulated links each has a random delay of a few chips. */
enum { DSTC_RANGING_BURSTS = 4 };

/* Running means over one node's latest ranging bursts. */
typedef struct {
    unsigned count;  /* of bursts in the means; 0 if the node is not there */
    unsigned missed; /* in a row */
    double delay;    /* samples */
    double snr;      /* of a chip, as a power ratio */
} dstc_arrival;

typedef struct dstc_ranging_receiver dstc_ranging_receiver;

dstc_ranging_receiver *dstc_ranging_receiver_create(dstc_pool *pool, const dstc_cell_plan *plan);

/* Takes the ranging interval's samples, for dstc_ranging_receiver_update(). */
void dstc_ranging_receiver_hear(dstc_ranging_receiver *receiver, const dstc_cf32 *samples);
void dstc_ranging_receiver_update(const dstc_ranging_receiver *receiver, unsigned zone,
                                  dstc_arrival *arrival);
