/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One transmitter's burst before it is timed and scaled: STF, LTF, header, signal field and
 * postamble, around room for the frame. As in the frame, the source has unit power. */
#pragma once

#include "burst/signal_field.h"

typedef struct {
    dstc_cf32 *samples; /* the whole burst; the caller fills in the frame */
    dstc_burst_shape shape;
    size_t margin, symbol; /* as in the format */
    /* For each action of a relay: all that lies around the header but for its report bins, and
     * those alone. */
    dstc_cf32 *header[DSTC_RELAY_ACTIONS], *report[DSTC_RELAY_ACTIONS];
    size_t header_start;
    dstc_cf32 *postamble;       /* a copy */
    dstc_signal_writer *signal; /* NULL if the format has no signal field */
} dstc_training_fields;

dstc_training_fields dstc_training_fields_create(dstc_pool *pool, const dstc_format *format,
                                                 size_t transmitter);

/* Rewrites the header to say at which `snr`, a power ratio, the relay heard the source, and what it
 * does with the frame. DSTC_MUTED needs a format with a signal field. */
void dstc_training_fields_report(const dstc_training_fields *fields, double snr,
                                 dstc_relay_action action);

/* Rewrites the signal field with the low DSTC_SIGNAL_BITS of `bits`. The format must have one. */
void dstc_training_fields_signal(const dstc_training_fields *fields, uint64_t bits);

/* Makes the burst one whose frame has `frame_samples`, at most those of the format's own layout,
 * by clearing the room after them. Returns the burst's length. With 0 there is no frame and no
 * postamble, and the burst ends after its signal field. */
size_t dstc_training_fields_fit(const dstc_training_fields *fields, size_t frame_samples);

/* A transmitter's LTF alone, at unit power: format->symbol samples. NULL if the pool fails. */
const dstc_cf32 *dstc_ltf_create(dstc_pool *pool, const dstc_format *format, size_t transmitter);
