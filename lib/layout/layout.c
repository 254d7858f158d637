/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "layout/layout.h"

#include "channel/hop.h"
#include "channel/link_state.h"

enum { MAX_FRAME_BITS = 1 << 24 }; /* every stage holds a few frames */

bool dstc_layout_fit(dstc_layout *layout, size_t block_bits, size_t row, dstc_error *error)
{
    const dstc_settings *settings = &layout->settings;
    size_t data_bits = 8 * ((size_t)settings->payload + DSTC_PACKET_OVERHEAD);
    layout->blocks = settings->blocks;
    if (settings->payload)
        layout->blocks = dstc_ceil_div(
            dstc_coded_bits(settings->fec, settings->fec_rate, data_bits), block_bits);
    else
        data_bits = dstc_data_bits(settings->fec, settings->fec_rate, layout->blocks * block_bits);
    const size_t coded_bits = layout->blocks * block_bits;
    if (data_bits == 0)
        return dstc_fail(
            error,
            "blocks = %zu holds %zu coded bits, too few for this fec: use blocks = %zu "
            "or more",
            layout->blocks, coded_bits,
            dstc_ceil_div(dstc_coded_bits(settings->fec, settings->fec_rate, 1), block_bits));
    if (coded_bits > MAX_FRAME_BITS)
        return dstc_fail(error,
                         "blocks = %zu holds %zu bits, over the limit of %d: use at most %zu",
                         layout->blocks, coded_bits, MAX_FRAME_BITS, MAX_FRAME_BITS / block_bits);
    layout->bits = (dstc_coder_shape){settings->fec,        data_bits,         coded_bits, row,
                                      settings->interleave, settings->fec_rate};
    layout->payload_bytes = DSTC_MAX(data_bits / 8, DSTC_PACKET_OVERHEAD) - DSTC_PACKET_OVERHEAD;
    return true;
}

float dstc_node_noise_rms(const dstc_layout *layout)
{
    return dstc_noise_rms(&layout->settings, layout->unit_noise) *
           (float)dstc_node_amplitude(&layout->settings);
}

dstc_channel *dstc_channel_new(dstc_pool *pool, const dstc_layout *layout, dstc_hop hop)
{
    const dstc_phase_layout *phase =
        &layout->phase[hop == DSTC_HOP_SECOND ? DSTC_PHASE_RELAYS : DSTC_PHASE_SOURCE];
    const dstc_hop_shape shape = {phase->samples,
                                  layout->phase[0].samples + layout->phase[1].samples,
                                  phase->redraw_first, phase->redraw_period, layout->unit_noise};
    return dstc_hop_create(pool, &layout->settings, &shape, hop);
}
