/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver of every node: from a stream to frames that an aligned scheme can take, with
 * interference, DC, carrier offset and clock error taken out.
 *
 *     finding:     conditioner -> acquisition -> link estimates -> signal field
 *     extracting:  blanker -> carrier and clock -> resampler
 *
 * If the format has a signal field, dstc_receiver_take() stops between the two, so that the caller
 * can say from the field what frame follows:
 *
 *     taken += dstc_receiver_take(receiver, samples + taken, count - taken, &burst);
 *     if (burst && !burst->complete)
 *         dstc_receiver_extract(receiver, layout_of(burst->signal), sender_of(burst->signal));
 *     else if (burst)
 *         decode(burst);
 */
#pragma once

#include "dstc/status.h"
#include "sync/state.h"

enum {
    DSTC_MAX_ANTENNAS = 2,
    DSTC_SENDERS = 2 /* whose carriers and clocks a receiver keeps apart: a link's two ends */
};

typedef struct {
    dstc_sync_state state;
    int64_t origin; /* the time from which the state's times count */
    /* Scaled so that a link of unit gain gives the sender's own frame. In a format with a signal
     * field it is NULL if there is none, if every relay muted it, or if bad samples spoil it. */
    const dstc_cf32 *frame;
    float interference; /* the power that was removed from the burst, as received */
    uint64_t signal;    /* the signal field's bits, which have passed their CRC */
    bool complete;      /* false until `frame`, the clock and the fine carrier are there */
} dstc_reception;

typedef struct dstc_receiver dstc_receiver;

/* Bursts of a phase that is not `wanted` are recognised and skipped. */
dstc_receiver *dstc_receiver_create(dstc_pool *pool, const dstc_format *format,
                                    const bool wanted[2], size_t antennas);
void dstc_receiver_reset(dstc_receiver *receiver);

/* As dstc_relay_node_receive(). The reception lasts until the next call of this function. */
size_t dstc_receiver_take(dstc_receiver *receiver, const dstc_cf32 *samples, size_t count,
                          const dstc_reception **reception);

/* The same with `count` samples from each antenna. `*receptions` then points to one for each. A
 * burst that either antenna finds is taken from both; one with bad samples has a NULL frame. An
 * antenna whose `samples` are NULL is silent. */
size_t dstc_receiver_take_antennas(dstc_receiver *receiver, const dstc_cf32 *const samples[],
                                   size_t count, const dstc_reception **receptions);

/* One of these two must answer each reception that is not complete.
 *
 * After the first, the burst comes out again, complete, unless a gap in the stream cuts it. If
 * the front end finds interference in its preamble, it is first found anew in the cleaned samples.
 *   layout  of its frame, or NULL if it has none. The frame may be no longer than the format's own,
 *           and the layout must last until the burst is complete
 *   sender  under DSTC_SENDERS: whose carrier and clock the burst has, also if it is relayed
 * The second passes over a burst that is not meant for this node. */
void dstc_receiver_extract(dstc_receiver *receiver, const dstc_layout *layout, unsigned sender);
void dstc_receiver_skip(dstc_receiver *receiver, bool has_frame);

/* The node will itself send a burst of `length` samples at `time`, so what comes in then is
 * dropped unseen. Give the bursts in order of time. dstc_receiver_set_time() forgets them if it
 * goes backwards. */
void dstc_receiver_ignore(dstc_receiver *receiver, int64_t time, size_t length);

void dstc_receiver_set_time(dstc_receiver *receiver, int64_t time);
int64_t dstc_receiver_time(const dstc_receiver *receiver); /* of the next sample to be taken */

/* No burst that is still to come starts much before this time. */
int64_t dstc_receiver_horizon(const dstc_receiver *receiver);

/* The receiver counts `heard`, `mismatched`, and those `failed` that have no frame. */
dstc_node_counts *dstc_receiver_counts(dstc_receiver *receiver);

/* Counts a burst in which the caller has found another profile, and says how in the counts. */
void dstc_receiver_note_mismatch(dstc_receiver *receiver, const char *description);

/* As in dstc/status.h. */
const dstc_node_status *dstc_receiver_status(dstc_receiver *receiver);
void dstc_receiver_observe(dstc_receiver *receiver, dstc_burst_observer observer, void *context);

/* Saves the time of measuring the relays' delays, for good. The status then has none. */
void dstc_receiver_stop_ranging(dstc_receiver *receiver);

/* An LTF shows a delay only to within its period. Adds to each relay's reported delay the whole
 * periods that ranging has found. */
void dstc_receiver_unwrap_delays(const dstc_receiver *receiver,
                                 dstc_relay_report relay[DSTC_MAX_RELAYS]);
