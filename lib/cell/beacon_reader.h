/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures a beacon whose time and carrier are roughly known, and reads its message. */
#pragma once

#include "cell/beacon.h"

typedef struct dstc_beacon_reader dstc_beacon_reader;

typedef struct {
    double delay;   /* of the middle of its paths, in samples after the expected time */
    double carrier; /* cycles a sample */
    /* The strongest path's power after correlation, over the noise's. Noise alone reaches x at one
     * delay and carrier with the probability exp(-x). */
    float strength;
    float snr; /* of a chip, as a power ratio */
} dstc_beacon_measure;

dstc_beacon_reader *dstc_beacon_reader_create(dstc_pool *pool, dstc_beacon *beacon);

/* The samples that must lie before and after the beacon as expected. */
size_t dstc_beacon_reader_reach(const dstc_beacon_reader *reader);

/* `samples` points at the expected start. `carrier` comes from the search, unless `is_tracked`. */
dstc_beacon_measure dstc_measure_beacon(dstc_beacon_reader *reader, const dstc_cf32 *samples,
                                        double carrier, bool is_tracked);

/* Of the beacon that was measured last, given the best estimate of its `carrier` and the same
 * `samples`. False if the CRC fails. */
bool dstc_read_beacon(dstc_beacon_reader *reader, const dstc_cf32 *samples, double carrier,
                      dstc_beacon_message *message);
