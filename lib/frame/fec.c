/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dstc/fec.h"

#include "packet/packet.h"
#include "scheme/scheme.h"

struct dstc_fec {
    dstc_pool *pool;
    dstc_coder *coder;
    /* Relays that decode need a CRC, which goes into the frame after the caller's bits. */
    dstc_packer *packer; /* NULL if they need none */
    uint8_t *frame;
    size_t free_bits;
};

dstc_fec *dstc_fec_create(const dstc_profile *profile, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init(&layout, profile, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_fec *self = DSTC_NEW(pool, dstc_fec, 1);
    if (self)
        *self = (dstc_fec){.pool = pool,
                           .coder = dstc_coder_create(pool, &layout.bits),
                           .free_bits = dstc_free_bits(&layout)};
    if (self && dstc_relays_decode(&layout.settings)) {
        self->packer = dstc_packer_create(pool, &layout);
        self->frame = DSTC_NEW(pool, uint8_t, layout.bits.data_bits);
    }
    return dstc_pool_check(pool, error) ? self : NULL;
}

void dstc_fec_destroy(dstc_fec *fec)
{
    if (fec)
        dstc_pool_destroy(fec->pool);
}

void dstc_fec_encode(dstc_fec *fec, const uint8_t *data, uint8_t *coded)
{
    if (fec->packer) {
        data = memcpy(fec->frame, data, fec->free_bits);
        dstc_put_crc(fec->packer, fec->frame);
    }
    dstc_coder_encode(fec->coder, data, coded);
}

void dstc_fec_decode(dstc_fec *fec, const float *soft, uint8_t *data)
{
    dstc_coder_decode(fec->coder, soft, fec->packer ? fec->frame : data);
    if (fec->packer)
        memcpy(data, fec->frame, fec->free_bits);
}
