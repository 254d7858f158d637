/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An OFDM relay: matched filter, gain, its column of the slot table, and the pulse. */
#include "scheme/ofdm.h"

#include "dsp/kernels.h"
#include "ofdm/pulse.h"
#include "relay/forwarder.h"
#include "relay/gain.h"
#include "relay/gate.h"

/* Fewer samples than this give the noise no better than to 1 dB. */
enum { LEAST_REPEATED_SAMPLES = 20 };
static const double BEST_SNR = 1e6; /* single precision resolves no better one */

typedef struct {
    dstc_ofdm_plan plan;
    const dstc_dsp_kernels *kernels;
    unsigned index;
    dstc_forwarder *forwarder;
    dstc_pulse *pulse;
    dstc_cf32 *matched, *unshaped; /* NULL at one sample a symbol */
    const dstc_cf32 *heard;        /* at one sample a symbol */
    size_t repeated; /* samples at a prefix's end that the previous symbol leaves clean */
    bool automatic;
    double power;
    double noise;     /* N0, as the profile has it */
    double path_gain; /* the factor on a fixed gain that makes up for `relay-position` */
} relay;

static void *create(dstc_pool *pool, const dstc_layout *layout, unsigned index)
{
    const dstc_settings *settings = &layout->settings;
    relay *self = DSTC_NEW(pool, relay, 1);
    if (!self || !dstc_ofdm_plan_init(&self->plan, pool, layout))
        return NULL;
    const dstc_ofdm_plan *plan = &self->plan;
    self->kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current());
    self->forwarder = dstc_forwarder_create(pool, plan->code, &plan->table, index,
                                            &plan->waveform[0], &plan->waveform[1]);
    self->index = index;
    self->pulse = dstc_pulse_create(pool, settings);
    if (settings->sps > 1) {
        self->matched = DSTC_NEW(pool, dstc_cf32, dstc_frame_length(&plan->waveform[0]));
        self->unshaped = DSTC_NEW(pool, dstc_cf32, dstc_frame_length(&plan->waveform[1]));
    }
    const size_t prefix = plan->waveform[0].prefix;
    self->repeated = prefix - DSTC_MIN(prefix, settings->taps - 1);
    self->automatic = settings->gain == DSTC_GAIN_AUTO;
    self->power = dstc_relay_power(settings);
    self->noise = dstc_layout_noise(layout);
    const double first_hop = dstc_from_db(dstc_path_gain_db(settings, false));
    self->path_gain = dstc_path_correction(first_hop, plan->data_power, self->noise);
    return dstc_pool_ok(pool) ? self : NULL;
}

static void hear(void *state, const dstc_cf32 *in)
{
    relay *self = state;
    self->heard = self->matched ? self->matched : in;
    if (self->matched)
        dstc_pulse_match(self->pulse, in, self->matched, dstc_frame_length(&self->plan.waveform[0]),
                         false);
}

/* The mean power of the frame's data, noise included. */
static double heard_power(const relay *self)
{
    const dstc_waveform *waveform = &self->plan.waveform[0];
    size_t first = dstc_symbol_start(waveform, self->plan.head[0]);
    size_t count = dstc_symbol_start(waveform, waveform->ofdm_symbols) - first;
    return self->kernels->energy(self->heard + first, count) / (double)count;
}

/* What a prefix does not share with the end of its symbol is noise. That holds at any level, and on
 * a channel that the profile's `snr` does not describe. A frame with too little prefix has only
 * that key to go by. */
static double heard_noise(const relay *self)
{
    const dstc_waveform *waveform = &self->plan.waveform[0];
    const size_t count = self->repeated * waveform->ofdm_symbols;
    if (count < LEAST_REPEATED_SAMPLES)
        return self->noise;
    double complex shared = 0;
    double energy = 0;
    for (size_t symbol = 0; symbol < waveform->ofdm_symbols; symbol++) {
        const dstc_cf32 *first =
            self->heard + dstc_symbol_start(waveform, symbol) + waveform->prefix - self->repeated;
        for (const dstc_cf32 *at = first; at < first + self->repeated; at++) {
            shared += at[0] * conjf(at[waveform->size]);
            energy += (dstc_norm(at[0]) + dstc_norm(at[waveform->size])) / 2;
        }
    }
    return (energy - cabs(shared)) / (double)count;
}

static dstc_powers measure(void *state)
{
    const double power = heard_power(state), noise = fmax(heard_noise(state), power / BEST_SNR);
    return (dstc_powers){power - noise, noise};
}

/* Empty subcarriers add to the frame's noise, and not to that of the others. */
static double threshold(const void *state, const dstc_settings *settings)
{
    const dstc_ofdm_plan *plan = &((const relay *)state)->plan;
    return dstc_gate_threshold(settings, plan->code) * (double)plan->carriers /
           (double)plan->waveform[0].size;
}

static void send(void *state, double amplitude, dstc_cf32 *out)
{
    relay *self = state;
    const dstc_ofdm_plan *plan = &self->plan;
    dstc_cf32 *sent = self->unshaped ? self->unshaped : out;
    const double gain =
        amplitude * (self->automatic
                         ? dstc_automatic_gain(self->power, plan->data_power, heard_power(self))
                         : self->path_gain * plan->data_gain);
    /* Each relay has an OFDM symbol to itself for its pilot, and so the power of all. */
    const double pilot_gain =
        (self->automatic ? gain : amplitude * self->path_gain * plan->pilot_gain) *
        sqrt((double)plan->relays);
    for (size_t from = 0, to = 0; to < plan->waveform[1].ofdm_symbols;) {
        const bool is_pilot = dstc_role_of(plan, DSTC_PHASE_SOURCE, from).is_pilot;
        if (is_pilot)
            dstc_forward_pilot(self->forwarder, self->heard, from, (float)pilot_gain, sent, to,
                               plan->relays);
        else
            dstc_forward_block(self->forwarder, self->heard, from, (float)gain, sent, to);
        from += is_pilot ? 1 : plan->code->channel_uses;
        to += is_pilot ? plan->relays : plan->code->channel_uses;
    }
    if (self->unshaped)
        dstc_pulse_shape(self->pulse, sent, out, dstc_frame_length(&plan->waveform[1]));
}

static void describe(const void *state, dstc_relay_code *out)
{
    const relay *self = state;
    const dstc_code *code = self->plan.code;
    const dstc_slot_table *table = &self->plan.table;
    const size_t size = out->channel_uses = code->channel_uses;
    out->conjugates = code->conjugates[self->index];
    out->whole_symbols = table->whole_symbols;
    for (size_t row = 0; row < size; row++) {
        memcpy((out->conjugates ? out->c : out->b) + row * size, code->relay[self->index].at[row],
               size * sizeof(dstc_cf32));
        out->dft[row] = table->dft[row];
        out->reverses[row] = table->reverses[self->index][row];
    }
}

const dstc_relay_methods dstc_ofdm_relay = {create, hear, measure,  threshold,
                                            send,   NULL, describe, NULL};
