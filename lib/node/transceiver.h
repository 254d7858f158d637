/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a relay and an end of the two-way link share: a receiver and a transmitter on one radio. The
 * node knows when it sends, so it can ignore its own bursts, and time them. */
#pragma once

#include "burst/training_fields.h"
#include "monitor/own_delay.h"
#include "phy/receiver.h"
#include "phy/transmitter.h"

typedef struct {
    dstc_format format;
    dstc_receiver *receiver;
    dstc_training_fields fields; /* the burst that is being composed */
    dstc_burst_transmitter transmitter;
    size_t own_ltf; /* where it starts */
    dstc_own_delay *own_delay;
    bool self_trim;
} dstc_transceiver;

/* Initialises it in place. `transmitter` is 0, or 1 plus a relay's index. */
void dstc_transceiver_init(dstc_transceiver *self, dstc_pool *pool, const dstc_format *format,
                           size_t transmitter, const bool wanted[2]);

/* As dstc_receiver_take(), from `samples + *taken` up to `samples + end`. Advances `*taken`. */
const dstc_reception *dstc_transceiver_take(dstc_transceiver *self, const dstc_cf32 *samples,
                                            size_t *taken, size_t end);

/* Sends the first `length` samples of `fields`. The gain counts from the source's amplitude. */
const dstc_burst *dstc_transceiver_send(dstc_transceiver *self, size_t length,
                                        dstc_departure departure);
