/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a burst's signal field (burst/signal_field.h). Once read, the field is as good as eight
 * more LTFs, so it then sharpens the carrier, and all that is known of weak links. */
#pragma once

#include "sync/link_estimate.h"

typedef struct dstc_signal_reader dstc_signal_reader;

typedef struct {
    uint64_t bits;
    unsigned syndrome; /* of the CRC: 0 if the field was read */
} dstc_signal_reading;

dstc_signal_reader *dstc_signal_reader_create(dstc_pool *pool, const dstc_analyser *analyser,
                                              dstc_delay_profile *profile,
                                              dstc_header_reader *headers,
                                              dstc_link_estimator *estimator);

/* Takes the state from dstc_estimate_links(), and improves it if the field is read. The samples
 * must reach the frame's start, counted from state->windows. */
dstc_signal_reading dstc_read_signal(dstc_signal_reader *reader, const dstc_cf32 *samples,
                                     dstc_sync_state *state);
