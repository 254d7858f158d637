/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/decoder.h"

#include "packet/packet.h"

struct dstc_frame_decoder {
    dstc_destination *destination;
    dstc_coder *coder;
    dstc_packer *packer; /* NULL if the frame is too short for a packet */
    bool is_duplex;
    size_t data_bits, coded_bits;
    float *soft;
    uint8_t *data, *coded;
};

dstc_frame_decoder *dstc_frame_decoder_create(dstc_pool *pool, const dstc_layout *layout,
                                              unsigned user)
{
    dstc_frame_decoder *self = DSTC_NEW(pool, dstc_frame_decoder, 1);
    if (!self)
        return NULL;
    const size_t data_bits = layout->bits.data_bits, coded_bits = layout->bits.coded_bits;
    *self = (dstc_frame_decoder){.destination = dstc_destination_new(pool, layout, user),
                                 .coder = dstc_coder_create(pool, &layout->bits),
                                 .is_duplex = layout->settings.duplex,
                                 .packer = layout->payload_bytes ? dstc_packer_create(pool, layout)
                                                                 : NULL,
                                 .data_bits = data_bits,
                                 .coded_bits = coded_bits,
                                 .soft = DSTC_NEW(pool, float, coded_bits),
                                 .data = DSTC_NEW(pool, uint8_t, data_bits),
                                 .coded = DSTC_NEW(pool, uint8_t, coded_bits)};
    return dstc_pool_ok(pool) ? self : NULL;
}

/* Decodes the soft bits in hand. Returns whether the frame is right. */
static bool decode_soft_bits(dstc_frame_decoder *self, const dstc_frame_hints *hints)
{
    for (size_t i = 0; hints->earlier && i < self->coded_bits; i++)
        self->soft[i] += hints->earlier[i];
    (hints->only_if_valid ? dstc_coder_try_decode : dstc_coder_decode)(self->coder, self->soft,
                                                                       self->data);
    if (hints->sent)
        return memcmp(self->data, hints->sent, self->data_bits) == 0;
    return self->packer && dstc_crc_holds(self->packer, self->data);
}

dstc_decoded_frame dstc_frame_decode(dstc_frame_decoder *decoder, const dstc_branch *branches,
                                     size_t count, const dstc_frame_hints *hints)
{
    dstc_frame_hints known = hints ? *hints : (dstc_frame_hints){0};
    known.only_if_valid |= decoder->is_duplex;
    dstc_destination_combine(decoder->destination, branches, count, decoder->soft);
    bool valid = decode_soft_bits(decoder, &known);
    if (count == 0)
        return (dstc_decoded_frame){valid, decoder->data, decoder->soft, NAN};
    /* An estimate of a still channel rests on the whole frame, and has nothing left to gain. */
    const bool can_tell = known.sent || decoder->packer;
    if (!valid && can_tell && dstc_destination_tracking(decoder->destination).followed &&
        dstc_coder_guess(decoder->coder, decoder->data, decoder->coded)) {
        dstc_destination_track_again(decoder->destination, decoder->coded, decoder->soft);
        valid = decode_soft_bits(decoder, &known);
    }
    return (dstc_decoded_frame){valid, decoder->data, decoder->soft,
                                dstc_destination_tracking(decoder->destination).doppler};
}

dstc_destination *dstc_frame_decoder_destination(const dstc_frame_decoder *decoder)
{
    return decoder->destination;
}

dstc_coder *dstc_frame_decoder_coder(const dstc_frame_decoder *decoder)
{
    return decoder->coder;
}
