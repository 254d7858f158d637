/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All schemes but `cdsts` share one implementation, and differ only in this plan: a code, a slot
 * table and a waveform. A frame is a head (a reference block, pilots or nothing), then blocks. With
 * a `midamble`, the pilots come again between the blocks.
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
    size_t run;                                /* blocks after each head; the last may have fewer */
    size_t width, symbol_floats, block_floats; /* see dsp/rows.h */
    double data_power, pilot_power;            /* over their mean */
    double data_gain, pilot_gain;              /* of a relay with `gain = fixed` */
} dstc_ofdm_plan;

/* For a layout that lay_out() accepted. False if the pool has failed. */
bool dstc_ofdm_plan_init(dstc_ofdm_plan *plan, dstc_pool *pool, const dstc_layout *layout);

static inline size_t dstc_head_count(const dstc_ofdm_plan *plan)
{
    return dstc_ceil_div(plan->blocks, plan->run);
}

/* The first OFDM symbol of head number `index`, and of a block. */
static inline size_t dstc_head_symbol(const dstc_ofdm_plan *plan, dstc_phase phase, size_t index)
{
    return index * (plan->head[phase] + plan->run * plan->code->channel_uses);
}

static inline size_t dstc_block_symbol(const dstc_ofdm_plan *plan, dstc_phase phase, size_t block)
{
    return (1 + block / plan->run) * plan->head[phase] + block * plan->code->channel_uses;
}

/* What an OFDM symbol is: a pilot, or else a channel use of a block. */
typedef struct {
    bool is_pilot;
    size_t index; /* among the head's pilots, or within the block */
} dstc_symbol_role;

static inline dstc_symbol_role dstc_role_of(const dstc_ofdm_plan *plan, dstc_phase phase,
                                            size_t symbol)
{
    const size_t head = plan->head[phase], place = symbol % dstc_head_symbol(plan, phase, 1);
    if (place < head)
        return (dstc_symbol_role){plan->detector == DSTC_TRAINING, place};
    return (dstc_symbol_role){false, (place - head) % plan->code->channel_uses};
}

/* Equal symbols on all subcarriers would be an impulse in time. These phases make them a chirp. */
static inline dstc_cf32 dstc_chirp(size_t carrier, size_t carriers)
{
    return dstc_phasor((double)(carrier * carrier) / (2.0 * (double)carriers));
}

bool dstc_ofdm_lay_out(dstc_layout *layout, dstc_error *error);
