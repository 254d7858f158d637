/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/genie_channel.h"

#include "channel/hop.h"
#include "scheme/ofdm.h"

struct dstc_genie_channel {
    const dstc_ofdm_plan *plan;
    size_t images;
    dstc_channel *channel[3]; /* by dstc_hop; NULL where unused */
    void *relay[DSTC_MAX_COLUMNS];
    float *signs;
    dstc_cf32 *probe, *heard[DSTC_MAX_COLUMNS], *forwarded[DSTC_MAX_COLUMNS];
    dstc_cf32 *arrived[3]; /* each phase, then the second hop alone */
    dstc_reader *reader[3];
    float *second_hop; /* NULL if the noise is the same in every OFDM symbol */
};

enum { SECOND_HOP = 2 };

/* Every block is the code's origin. Signs spread it in time, and survive conjugation. */
static void make_probe(dstc_genie_channel *self, void *source, dstc_cf32 *symbols)
{
    const dstc_ofdm_plan *plan = self->plan;
    const size_t uses = plan->code->channel_uses;
    for (size_t n = 0; n < plan->carriers; n++) {
        self->signs[n] = crealf(dstc_chirp(n, plan->carriers)) < 0 ? -1 : 1;
        for (size_t index = 0; index < plan->waveform[0].ofdm_symbols; index++)
            symbols[index * plan->carriers + n] =
                sqrtf((float)uses) * self->signs[n] * plan->code->origin[index % uses];
    }
    dstc_ofdm_source.modulate(source, symbols, self->probe);
}

dstc_genie_channel *dstc_genie_channel_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                              const dstc_layout *layout)
{
    dstc_genie_channel *self = DSTC_NEW(pool, dstc_genie_channel, 1);
    if (!self)
        return NULL;
    self->plan = plan;
    self->images = dstc_images(&layout->settings);
    for (dstc_hop hop = 0; hop < 3; hop++)
        if (hop == DSTC_HOP_DIRECT ? layout->settings.direct : plan->relays > 0)
            self->channel[hop] = dstc_channel_new(pool, layout, hop);
    for (unsigned i = 0; i < plan->relays; i++) {
        self->relay[i] = dstc_ofdm_relay.create(pool, layout, i);
        self->heard[i] = DSTC_NEW(pool, dstc_cf32, layout->phase[0].samples);
        self->forwarded[i] = DSTC_NEW(pool, dstc_cf32, layout->phase[1].samples);
    }
    for (size_t i = 0; i < 3; i++) {
        self->arrived[i] = DSTC_NEW(pool, dstc_cf32, layout->phase[i > 0].samples);
        self->reader[i] = dstc_reader_create(pool, plan, &layout->settings, i > 0);
    }
    if (plan->code->pairs_differ)
        self->second_hop = DSTC_NEW(pool, float, (self->images * plan->block_floats));
    self->signs = DSTC_NEW(pool, float, plan->carriers);
    self->probe = DSTC_NEW(pool, dstc_cf32, layout->phase[0].samples);
    void *source = dstc_ofdm_source.create(pool, layout, 0);
    dstc_cf32 *symbols = DSTC_NEW(pool, dstc_cf32, layout->sent_symbols);
    if (!dstc_pool_ok(pool))
        return NULL;
    make_probe(self, source, symbols);
    for (size_t i = 0; i < 3; i++)
        dstc_reader_open(self->reader[i], self->arrived[i], true);
    return self;
}

static void send(dstc_genie_channel *self, dstc_hop hop, const dstc_truth *truth,
                 dstc_cf32 *const *in, dstc_cf32 *const *out)
{
    dstc_channel_execute_quietly(self->channel[hop], truth->seed, truth->frame,
                                 (const dstc_cf32 *const *)in, out);
}

/* Towards SECOND_HOP the probe stands for the relays' noise, of which a decoded copy has none. */
static void forward(dstc_genie_channel *self, const dstc_truth *truth, size_t to)
{
    for (size_t i = 0; i < self->plan->relays; i++) {
        const dstc_forwarding done =
            truth->relays ? truth->relays[i] : (dstc_forwarding){false, 1, 1};
        const bool noise = to == SECOND_HOP;
        dstc_ofdm_relay.hear(self->relay[i], noise || done.decoded ? self->probe : self->heard[i]);
        dstc_ofdm_relay.send(self->relay[i], noise && done.decoded ? 0 : done.gate * done.boost,
                             self->forwarded[i]);
    }
    send(self, DSTC_HOP_SECOND, truth, self->forwarded, &self->arrived[to]);
    dstc_reader_open(self->reader[to], self->arrived[to], true);
}

void dstc_genie_channel_reveal(dstc_genie_channel *genie, const dstc_truth *truth)
{
    if (genie->channel[DSTC_HOP_FIRST])
        send(genie, DSTC_HOP_FIRST, truth, &genie->probe, genie->heard);
    if (truth->listener) {
        dstc_reader_open(genie->reader[0], genie->heard[truth->listener - 1], true);
        return;
    }
    if (genie->channel[DSTC_HOP_DIRECT]) {
        send(genie, DSTC_HOP_DIRECT, truth, &genie->probe, genie->arrived);
        dstc_reader_open(genie->reader[0], genie->arrived[0], true);
    }
    if (genie->channel[DSTC_HOP_FIRST])
        forward(genie, truth, DSTC_PHASE_RELAYS);
    if (genie->channel[DSTC_HOP_FIRST] && genie->second_hop)
        forward(genie, truth, SECOND_HOP);
}

/* A pair of OFDM symbols holds N0 of the destination's noise, and N0 times the second hop's power
 * gain of its relays'. The probe has T times unit power, for a block of T, in one symbol of each
 * pair. */
static void whiten(dstc_genie_channel *self, size_t block, float noise, float *reference,
                   float *received)
{
    const dstc_ofdm_plan *plan = self->plan;
    const size_t pair = 2 * plan->symbol_floats;
    dstc_reader_block(self->reader[SECOND_HOP], block * plan->code->channel_uses, self->second_hop);
    for (size_t first = 0; first < self->images * plan->block_floats; first += pair)
        for (size_t n = first; n < first + plan->carriers; n++) {
            float gain = 0;
            for (size_t at = n; at < first + pair; at += plan->width)
                gain += self->second_hop[at] * self->second_hop[at];
            float scale = sqrtf(noise / (1 + gain / (float)plan->code->channel_uses));
            for (size_t at = n; at < first + pair; at += plan->width) {
                reference[at] *= scale;
                received[at] *= scale;
            }
        }
}

void dstc_genie_channel_reference(dstc_genie_channel *genie, dstc_phase phase, size_t block,
                                  float noise, float *reference, float *received)
{
    const dstc_ofdm_plan *plan = genie->plan;
    dstc_reader_block(genie->reader[phase], block * plan->code->channel_uses, reference);
    for (size_t row = 0; row < genie->images * plan->block_floats; row += plan->width)
        for (size_t n = 0; n < plan->carriers; n++)
            reference[row + n] *= genie->signs[n];
    if (phase == DSTC_PHASE_RELAYS && genie->second_hop)
        whiten(genie, block, noise, reference, received);
}
