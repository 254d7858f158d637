/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The front end of the relay and the destination: from a stream to frames that an aligned scheme
 * can take, with interference, DC, carrier offset and clock error taken out.
 *
 *     conditioner -> STF search or hit recovery -> presence -> link estimates
 *                 -> blanker -> carrier and clock -> resampler */
#pragma once

#include "dstc/status.h"
#include "sync/state.h"

typedef struct {
    dstc_sync_state state;
    int64_t origin;         /* the time from which the state's times count */
    const dstc_cf32 *frame; /* scaled so that a link of unit gain gives the sender's own frame */
    float interference;     /* the power that was removed from the burst, as received */
} dstc_reception;

typedef struct dstc_receiver dstc_receiver;

/* Bursts of a phase that is not `wanted` are recognised and skipped. */
dstc_receiver *dstc_receiver_create(dstc_pool *pool, const dstc_format *format,
                                    const bool wanted[2]);
void dstc_receiver_reset(dstc_receiver *receiver);

/* As dstc_relay_node_receive(). The reception lasts until the next call of this function. */
size_t dstc_receiver_take(dstc_receiver *receiver, const dstc_cf32 *samples, size_t count,
                          const dstc_reception **reception);
void dstc_receiver_set_time(dstc_receiver *receiver, int64_t time);

/* No burst that is still to come starts much before this time. */
int64_t dstc_receiver_horizon(const dstc_receiver *receiver);

/* The receiver counts `heard`, `mismatched`, and those `failed` that have no frame. */
dstc_node_counts *dstc_receiver_counts(dstc_receiver *receiver);

/* As in dstc/status.h. */
const dstc_node_status *dstc_receiver_status(dstc_receiver *receiver);
void dstc_receiver_observe(dstc_receiver *receiver, dstc_burst_observer observer, void *context);
