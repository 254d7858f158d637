/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/regenerator.h"

#include "frame/destination.h"
#include "frame/source.h"
#include "packet/packet.h"

struct dstc_regenerator {
    dstc_destination *receiver;
    dstc_coder *coder;
    dstc_packer *packer;
    dstc_source *source;
    float *soft;
    uint8_t *data, *coded;
    dstc_cf32 *copy;
};

dstc_regenerator *dstc_regenerator_create(dstc_pool *pool, const dstc_layout *layout)
{
    dstc_regenerator *self = DSTC_NEW(pool, dstc_regenerator, 1);
    if (self)
        *self = (dstc_regenerator){
            .receiver = dstc_destination_new(pool, layout, 0),
            .coder = dstc_coder_create(pool, &layout->bits),
            .packer = dstc_packer_create(pool, layout),
            .source = dstc_source_new(pool, layout, 0),
            .soft = DSTC_NEW(pool, float, layout->bits.coded_bits),
            .data = DSTC_NEW(pool, uint8_t, layout->bits.data_bits),
            .coded = DSTC_NEW(pool, uint8_t, layout->bits.coded_bits),
            .copy = DSTC_NEW(pool, dstc_cf32, layout->phase[DSTC_PHASE_SOURCE].samples)};
    return dstc_pool_ok(pool) ? self : NULL;
}

void dstc_regenerator_reveal(dstc_regenerator *regenerator, const dstc_truth *truth)
{
    dstc_destination_reveal_truth(regenerator->receiver, truth);
}

const dstc_cf32 *dstc_regenerate(dstc_regenerator *regenerator, const dstc_cf32 *heard, float noise)
{
    const dstc_heard phases[2] = {[DSTC_PHASE_SOURCE] = {.signal = heard, .noise = noise}};
    dstc_destination_combine(regenerator->receiver, phases, regenerator->soft);
    dstc_coder_decode(regenerator->coder, regenerator->soft, regenerator->data);
    if (!dstc_crc_holds(regenerator->packer, regenerator->data))
        return NULL;
    dstc_coder_encode(regenerator->coder, regenerator->data, regenerator->coded);
    dstc_source_execute(regenerator->source, regenerator->coded, regenerator->copy);
    return regenerator->copy;
}
