/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A relay despreads its own source, and respreads the symbols over that user's four codes.
 * spread/sts.h has the equations and their paper. */
#include "channel/link_state.h"
#include "scheme/cdsts.h"
#include "spread/sts.h"

typedef struct {
    dstc_settings settings;
    unsigned user, column;
    dstc_chip_modem in, out;
    dstc_cf32 *fingers, *symbols;
    size_t reach;     /* how far from the strongest finger the other taps may lie */
    float mean_heard; /* a despread symbol's power, with its noise */
    float sent;       /* a respread symbol's energy */
} relay;

static void *create(dstc_pool *pool, const dstc_layout *layout, unsigned index)
{
    const dstc_settings *settings = &layout->settings;
    relay *self = DSTC_NEW(pool, relay, 1);
    if (!self)
        return NULL;
    self->settings = *settings;
    self->user = index / settings->relays;
    self->column = index % settings->relays;
    self->fingers = DSTC_NEW(pool, dstc_cf32, layout->phase[DSTC_PHASE_SOURCE].received_symbols);
    self->symbols = DSTC_NEW(pool, dstc_cf32, layout->sent_symbols);
    if (!dstc_chip_modem_init(&self->in, pool, layout, DSTC_PHASE_SOURCE, self->user) ||
        !dstc_chip_modem_init(&self->out, pool, layout, DSTC_PHASE_RELAYS, self->user))
        return NULL;
    self->reach = settings->taps - 1 + (settings->radio ? 2 : 0);

    double source_energy = (double)self->in.frame.family.gain;
    bool ideal = settings->first_hop == DSTC_HOP_IDEAL;
    double first_hop = ideal ? 1 : dstc_from_db(dstc_path_gain_db(settings, false));
    self->mean_heard = (float)(first_hop * source_energy + (ideal ? 0 : dstc_layout_noise(layout)));
    self->sent = (float)(dstc_relay_power(settings) * source_energy);
    if (ideal) {
        dstc_chip_modem_forget(&self->in);
        dstc_chip_modem_expect(&self->in, 0);
    }
    return self;
}

static void reveal(void *state, uint64_t seed, uint64_t frame)
{
    relay *self = state;
    const dstc_settings *settings = &self->settings;
    if (settings->fingers != DSTC_FINGERS_KNOWN || settings->first_hop == DSTC_HOP_IDEAL)
        return;
    double delay = dstc_source_delay(settings, self->user, seed, frame);
    dstc_chip_modem_forget(&self->in);
    for (unsigned tap = 0; tap < settings->taps; tap++)
        dstc_chip_modem_expect(&self->in, delay + tap);
}

static void expect(void *state, const bool *fingers)
{
    relay *self = state;
    memcpy(self->in.usable, fingers, self->in.frame.fingers * sizeof *fingers);
}

static void hear(void *state, const dstc_cf32 *in)
{
    relay *self = state;
    dstc_chip_modem_receive(&self->in, in, self->in.usable, self->fingers);
}

static void send(void *state, double amplitude, dstc_cf32 *out)
{
    relay *self = state;
    const dstc_chip_frame *frame = &self->in.frame;
    dstc_fingers fingers = {self->fingers, frame->fingers, self->in.usable};
    float heard = dstc_rake_merge(&fingers, frame->blocks, self->reach, self->symbols);
    if (self->settings.gain == DSTC_GAIN_FIXED)
        heard = self->mean_heard;
    dstc_sts_forward(self->column, self->symbols, frame->blocks);
    dstc_chip_modem_send(&self->out, self->symbols,
                         heard > 0 ? (float)amplitude * sqrtf(self->sent) / sqrtf(heard) : 0, out);
}

static void describe(const void *state, dstc_relay_code *out)
{
    const relay *self = state;
    enum { SIZE = 4 };
    out->channel_uses = SIZE;
    for (size_t column = 0; column < SIZE; column++) {
        dstc_cf32 block[SIZE] = {0};
        block[column] = 1;
        dstc_sts_forward(self->column, block, 0);
        for (size_t row = 0; row < SIZE; row++)
            out->b[row * SIZE + column] = block[row];
    }
}

const dstc_relay_methods dstc_cdsts_relay = {create, hear,   NULL,     NULL,
                                             send,   reveal, describe, expect};
