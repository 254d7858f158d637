/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/cdsts.h"
#include "spread/sts.h"

typedef struct {
    dstc_chip_modem modem;
    dstc_cf32 *symbols;
} source;

static void *create(dstc_pool *pool, const dstc_layout *layout, unsigned user)
{
    source *self = DSTC_NEW(pool, source, 1);
    if (!self)
        return NULL;
    self->symbols = DSTC_NEW(pool, dstc_cf32, layout->sent_symbols);
    return dstc_chip_modem_init(&self->modem, pool, layout, DSTC_PHASE_SOURCE, user) ? self : NULL;
}

static void encode(void *state, const uint8_t *coded, dstc_cf32 *symbols)
{
    const source *self = state;
    dstc_sts_encode(coded, symbols, self->modem.frame.blocks);
}

/* The chips that are not zero get unit power. */
static void modulate(void *state, const dstc_cf32 *symbols, dstc_cf32 *samples)
{
    source *self = state;
    dstc_chip_modem_send(&self->modem, symbols, sqrtf((float)self->modem.frame.family.gain),
                         samples);
}

static void execute(void *state, const uint8_t *coded, dstc_cf32 *samples)
{
    source *self = state;
    encode(self, coded, self->symbols);
    modulate(self, self->symbols, samples);
}

const dstc_source_methods dstc_cdsts_source = {create, execute, encode, modulate};
