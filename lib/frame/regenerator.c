/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/regenerator.h"

#include "frame/decoder.h"
#include "frame/source.h"

struct dstc_regenerator {
    dstc_frame_decoder *decoder;
    dstc_source *source;
    uint8_t *coded;
    dstc_cf32 *copy;
};

dstc_regenerator *dstc_regenerator_create(dstc_pool *pool, const dstc_layout *layout)
{
    dstc_regenerator *self = DSTC_NEW(pool, dstc_regenerator, 1);
    if (self)
        *self = (dstc_regenerator){
            .decoder = dstc_frame_decoder_create(pool, layout, 0),
            .source = dstc_source_new(pool, layout, 0),
            .coded = DSTC_NEW(pool, uint8_t, layout->bits.coded_bits),
            .copy = DSTC_NEW(pool, dstc_cf32, layout->phase[DSTC_PHASE_SOURCE].samples)};
    return dstc_pool_ok(pool) ? self : NULL;
}

void dstc_regenerator_reveal(dstc_regenerator *regenerator, const dstc_truth *truth)
{
    dstc_destination_reveal_truth(dstc_frame_decoder_destination(regenerator->decoder), truth);
}

const dstc_cf32 *dstc_regenerate(dstc_regenerator *regenerator, const dstc_cf32 *heard, float noise)
{
    const dstc_branch branch = {.waveform = DSTC_PHASE_SOURCE, .signal = heard, .noise = noise};
    const dstc_decoded_frame frame = dstc_frame_decode(regenerator->decoder, &branch, 1,
                                                       &(dstc_frame_hints){.only_if_valid = true});
    if (!frame.valid)
        return NULL;
    dstc_coder_encode(dstc_frame_decoder_coder(regenerator->decoder), frame.data,
                      regenerator->coded);
    dstc_source_execute(regenerator->source, regenerator->coded, regenerator->copy);
    return regenerator->copy;
}
