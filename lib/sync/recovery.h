/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds a burst whose STF was lost in interference, from a known symbol that comes after it.
 *
 * A known symbol repeats its first two segments at its end. That places it, and gives the carrier
 * to within a whole number of bins. Its sequence then tells whose it is, and so where the burst
 * began. */
#pragma once

#include "sync/header_reader.h"

/* Segments before its place that dstc_recover_burst() reads. It reads DSTC_RECOVERY_AFTER after. */
enum { DSTC_RECOVERY_BEFORE = 2 };

typedef struct dstc_recovery dstc_recovery;

typedef struct {
    ptrdiff_t start; /* of the burst, counted from the place searched */
    double carrier;  /* cycles a sample */
} dstc_recovered;

dstc_recovery *dstc_recovery_create(dstc_pool *pool, const dstc_analyser *analyser,
                                    dstc_delay_profile *profile, dstc_header_reader *headers);

/* Any transmitter's LTF or header, or the postamble of a phase that has a single transmitter. */
typedef enum {
    DSTC_SEEK_PREAMBLE,
    DSTC_SEEK_SOURCE_POSTAMBLE,
    DSTC_SEEK_RELAY_POSTAMBLE
} dstc_sought;

/* `samples` points at the place to search, and `offset` is their DC. `*effort` is how many known
 * symbols may be tried, at every carrier, and is counted down. */
bool dstc_recover_burst(dstc_recovery *recovery, dstc_sought sought, const dstc_cf32 *samples,
                        dstc_cf32 offset, float *effort, dstc_recovered *burst);
