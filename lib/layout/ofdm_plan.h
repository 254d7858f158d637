/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All schemes but `cdsts` share one implementation, and differ only in this plan: a code, a slot
 * table and a waveform. A frame is a head (a reference block, a training cycle or nothing), then
 * blocks.
 */
#pragma once

#include "layout/methods.h"
#include "ofdm/sampler.h"
#include "relay/table.h"

typedef struct {
    const dstc_code *code;
    dstc_slot_table table;
    dstc_waveform waveform[2]; /* by dstc_phase */
    size_t head[2];            /* in OFDM symbols */
    dstc_detector_id detector;
    size_t blocks, block_bits, carriers, relays;
    size_t width, symbol_floats, block_floats; /* see dsp/rows.h */
    double data_power, pilot_power;            /* over their mean */
    double data_gain, pilot_gain;              /* of a relay with `gain = fixed` */
} dstc_ofdm_plan;

/* For a layout that lay_out() accepted. False if the pool has failed. */
bool dstc_ofdm_plan_init(dstc_ofdm_plan *plan, dstc_pool *pool, const dstc_layout *layout);

/* Equal symbols on all subcarriers would be an impulse in time. These phases make them a chirp. */
static inline dstc_cf32 dstc_chirp(size_t carrier, size_t carriers)
{
    return dstc_phasor((double)(carrier * carrier) / (2.0 * (double)carriers));
}

bool dstc_ofdm_lay_out(dstc_layout *layout, dstc_error *error);
