/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "relay/forwarder.h"

#include "relay/kernels.h"

typedef struct {
    size_t count;
    size_t from[DSTC_MAX_CHANNEL_USES];
    dstc_symbol_operation operation[DSTC_MAX_CHANNEL_USES];
} recipe;

struct dstc_forwarder {
    const dstc_relay_kernels *kernels;
    dstc_waveform received, sent;
    bool whole_symbols;
    size_t relay, symbols;
    recipe block[DSTC_MAX_CHANNEL_USES], pilot;
};

dstc_forwarder *dstc_forwarder_create(dstc_pool *pool, const dstc_code *code,
                                      const dstc_slot_table *table, unsigned relay,
                                      const dstc_waveform *received, const dstc_waveform *sent)
{
    dstc_forwarder *self = DSTC_NEW(pool, dstc_forwarder, 1);
    if (!self)
        return NULL;
    const bool conjugate = code->conjugates[relay];
    *self =
        (dstc_forwarder){.kernels = DSTC_KERNELS(dstc_relay_kernels, dstc_isa_current()),
                         .received = *received,
                         .sent = *sent,
                         .whole_symbols = table->whole_symbols,
                         .relay = relay,
                         .symbols = code->channel_uses,
                         .pilot = {1, {0}, {{1, conjugate, table->reverses_pilot[relay], false}}}};
    for (size_t symbol = 0; symbol < code->channel_uses; symbol++)
        for (size_t from = 0; from < code->channel_uses; from++) {
            recipe *steps = &self->block[symbol];
            dstc_cf32 weight = code->relay[relay].at[symbol][from];
            if (weight == 0)
                continue;
            steps->from[steps->count] = from;
            steps->operation[steps->count] = (dstc_symbol_operation){
                weight, conjugate, table->reverses[relay][symbol], steps->count > 0};
            steps->count++;
        }
    return self;
}

/* A window that starts inside the prefix shifts the symbol cyclically. That only rotates each
 * subcarrier, the same in every symbol, and so counts as part of the channel. */
static void forward_symbol(const dstc_forwarder *self, const recipe *steps, const dstc_cf32 *in,
                           size_t from, float gain, dstc_cf32 *out, size_t to)
{
    const size_t length = dstc_symbol_length(&self->sent);
    const size_t prefix = self->whole_symbols ? 0 : self->sent.prefix;
    out += dstc_symbol_start(&self->sent, to);
    if (steps->count == 0) {
        memset(out, 0, length * sizeof *out);
        return;
    }
    for (size_t s = 0; s < steps->count; s++) {
        dstc_symbol_operation operation = steps->operation[s];
        operation.weight *= gain;
        size_t symbol = from + steps->from[s];
        size_t start = self->whole_symbols ? dstc_symbol_start(&self->received, symbol)
                                           : dstc_window_start(&self->received, symbol);
        self->kernels->forward(out + prefix, in + start, &operation, length - prefix);
    }
    memcpy(out, out + length - prefix, prefix * sizeof *out);
}

void dstc_forward_block(const dstc_forwarder *forwarder, const dstc_cf32 *in, size_t from,
                        float gain, dstc_cf32 *out, size_t to)
{
    for (size_t symbol = 0; symbol < forwarder->symbols; symbol++)
        forward_symbol(forwarder, &forwarder->block[symbol], in, from, gain, out, to + symbol);
}

void dstc_forward_pilot(const dstc_forwarder *forwarder, const dstc_cf32 *in, size_t from,
                        float gain, dstc_cf32 *out, size_t to, size_t relays)
{
    static const recipe silence = {0};
    for (size_t symbol = 0; symbol < relays; symbol++)
        forward_symbol(forwarder, symbol == forwarder->relay ? &forwarder->pilot : &silence, in,
                       from, gain, out, to + symbol);
}
