/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The beacon's waveform and its message. */
#pragma once

#include "cell/plan.h"
#include "ofdm/pulse.h"

enum { DSTC_MOST_POWER_CUT = 63 }; /* dB */

/* Each beacon serves the user `turn` modulo `users`. */
typedef struct {
    unsigned turn, users;
    uint64_t fingerprint;
    unsigned power_cut; /* dB, for the user's source and relays */
    struct {
        bool given;
        int samples;
    } advance[1 + DSTC_CELL_RELAYS]; /* the source, then each relay */
} dstc_beacon_message;

typedef struct {
    const dstc_cell_plan *plan;
    dstc_pulse *pulse;
    dstc_coder *coder;
    size_t margin, length; /* in chips: silence at each end for the pulse, and all */
    dstc_cf32 *chips;      /* as if every coded bit were 0 */
    const dstc_cf32 *bare; /* the samples of those chips */
    dstc_cf32 *modulated;
    size_t coded_bits;
    uint8_t *coded;
} dstc_beacon;

void dstc_beacon_init(dstc_beacon *beacon, dstc_pool *pool, const dstc_cell_plan *plan);

/* Writes the plan's `beacon.length` samples, at unit power. */
void dstc_beacon_compose(dstc_beacon *beacon, const dstc_beacon_message *message,
                         dstc_cf32 *samples);

/* From the soft values of the coded bits. False if the CRC fails. */
bool dstc_beacon_decode(dstc_beacon *beacon, const float *soft, dstc_beacon_message *message);

/* The samples of the rising chirp, and then of the falling one. */
static inline const dstc_cf32 *dstc_beacon_chirps(const dstc_beacon *beacon)
{
    return beacon->bare + beacon->plan->format.layout.settings.sps * beacon->margin;
}
