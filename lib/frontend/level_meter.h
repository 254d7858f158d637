/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiver has taken in lately: levels, clipping and interference, for dstc/status.h.
 * It sums over two spans of time, the one under way and the one before. */
#pragma once

#include "dstc/status.h"
#include "frontend/kernels.h"

typedef struct {
    uint64_t samples, clipped;
    double energy;
    double removed;          /* energy of interference */
    float peak;              /* the largest square of an I or a Q */
    float quietest, loudest; /* power, in blocks or as bursts show their noise */
    unsigned bursts, mismatches;
    bool uneven; /* some spectrum was not that of noise */
} dstc_meter_span;

typedef struct {
    uint64_t span_length;
    dstc_meter_span now, before;
    float block_energy;
    size_t block_samples;
    uint64_t samples, clipped, blanked; /* totals */
} dstc_level_meter;

void dstc_level_meter_init(dstc_level_meter *meter, size_t slot);

/* `levels` are those of the `count` samples, from the kernel `copy`. */
void dstc_level_meter_add(dstc_level_meter *meter, const dstc_cf32 *samples, size_t count,
                          dstc_sum_and_largest levels);

/* Fills the totals, the levels and `hearing`. */
void dstc_level_meter_read(const dstc_level_meter *meter, dstc_node_status *status);
