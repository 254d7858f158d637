/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/coder.h"

#include <assert.h>

static const dstc_codec *const codecs[] = {[DSTC_FEC_NONE] = &dstc_repetition_codec,
                                           [DSTC_REP2] = &dstc_repetition_codec,
                                           [DSTC_REP4] = &dstc_repetition_codec,
                                           [DSTC_CONV] = &dstc_conv_codec,
                                           [DSTC_LDPC] = &dstc_ldpc_codec};

struct dstc_coder {
    const dstc_codec *codec;
    void *state;
    bool corrects; /* errors */
};

size_t dstc_coded_bits(dstc_fec_id fec, dstc_fec_rate_id rate, size_t data_bits)
{
    assert(fec < sizeof codecs / sizeof(const dstc_codec *));
    return codecs[fec]->coded_bits(fec, rate, data_bits);
}

size_t dstc_data_bits(dstc_fec_id fec, dstc_fec_rate_id rate, size_t coded_bits)
{
    size_t fitting = 0, too_many = coded_bits + 1;
    while (too_many - fitting > 1) {
        const size_t middle = fitting + (too_many - fitting) / 2;
        if (dstc_coded_bits(fec, rate, middle) <= coded_bits)
            fitting = middle;
        else
            too_many = middle;
    }
    return fitting;
}

dstc_coder *dstc_coder_create(dstc_pool *pool, const dstc_coder_shape *shape)
{
    assert(shape->data_bits > 0);
    assert(shape->coded_bits >= dstc_coded_bits(shape->fec, shape->rate, shape->data_bits));
    const dstc_codec *codec = codecs[shape->fec];
    dstc_coder *self = DSTC_NEW(pool, dstc_coder, 1);
    if (self)
        *self = (dstc_coder){codec, codec->create(pool, shape), shape->fec != DSTC_FEC_NONE};
    return dstc_pool_ok(pool) ? self : NULL;
}

void dstc_coder_encode(dstc_coder *coder, const uint8_t *data, uint8_t *coded)
{
    coder->codec->encode(coder->state, data, coded);
}

void dstc_coder_decode(dstc_coder *coder, const float *soft, uint8_t *data)
{
    coder->codec->decode(coder->state, soft, data);
}

void dstc_coder_try_decode(dstc_coder *coder, const float *soft, uint8_t *data)
{
    const dstc_codec *codec = coder->codec;
    (codec->try_decode ? codec->try_decode : codec->decode)(coder->state, soft, data);
}

bool dstc_coder_guess(dstc_coder *coder, const uint8_t *data, uint8_t *coded)
{
    if (coder->codec->guess)
        return coder->codec->guess(coder->state, coded);
    if (coder->corrects)
        dstc_coder_encode(coder, data, coded);
    return coder->corrects;
}
