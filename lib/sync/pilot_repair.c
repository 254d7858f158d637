/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/pilot_repair.h"

#include <assert.h>

#include "dsp/fft.h"
#include "dsp/kernels.h"
#include "fec/interleaver.h"
#include "ofdm/pulse.h"
#include "scheme/scheme.h"

/* A pilot is replaced if it has this many times the power of its link and the noise. Under that,
 * smoothing the pilot itself gives the better estimate. */
static const float DROWNED_RATIO = 2.5F;

struct dstc_pilot_repair {
    const dstc_format *format;
    const dstc_dsp_kernels *kernels;
    size_t size; /* of an OFDM symbol without its prefix, in samples; 0 if there is nothing to do */
    dstc_fft forward, inverse, to_taps;
    /* For each transmitter: the spectrum of its clean pilot, and that pilot's mean power. */
    dstc_cf32 *clean[DSTC_TRANSMITTERS];
    float power[DSTC_TRANSMITTERS];
};

/* Where a transmitter's pilot starts in the frame, and the whole period of it that is looked at. */
static size_t pilot_start(const dstc_prefixes *prefixes, size_t position)
{
    return prefixes->first + position * prefixes->period;
}

static size_t window_start(const dstc_prefixes *prefixes, size_t position)
{
    return pilot_start(prefixes, position) + prefixes->length / 2;
}

static void keep_pilot(dstc_pilot_repair *self, dstc_phase phase, size_t position,
                       const dstc_cf32 *frame)
{
    const size_t transmitter = dstc_transmitter(phase, position);
    const dstc_cf32 *pilot =
        frame + window_start(&self->format->layout.phase[phase].prefixes, position);
    assert(self->clean[transmitter]);
    dstc_fft_execute_from(&self->forward, pilot, self->size);
    memcpy(self->clean[transmitter], self->forward.out, self->size * sizeof *pilot);
    self->power[transmitter] = self->kernels->energy(pilot, self->size) / (float)self->size;
}

/* Sends a frame through the source and each relay, with no channel. False if memory runs out. */
static bool learn_pilots(dstc_pilot_repair *self, dstc_pool *scratch)
{
    const dstc_layout *layout = &self->format->layout;
    const dstc_scheme *scheme = dstc_scheme_of(&layout->settings);
    void *source = scheme->source->create(scratch, layout, 0);
    uint8_t *bits = DSTC_NEW(scratch, uint8_t, layout->bits.coded_bits);
    dstc_cf32 *sent = DSTC_NEW(scratch, dstc_cf32, layout->phase[DSTC_PHASE_SOURCE].samples);
    dstc_cf32 *relayed = DSTC_NEW(scratch, dstc_cf32, layout->phase[DSTC_PHASE_RELAYS].samples);
    if (!dstc_pool_ok(scratch))
        return false;
    dstc_filler_bits(bits, layout->bits.coded_bits);
    scheme->source->execute(source, bits, sent);
    keep_pilot(self, DSTC_PHASE_SOURCE, 0, sent);
    for (unsigned index = 0; index < layout->settings.relays; index++) {
        void *relay = scheme->relay->create(scratch, layout, index);
        if (!relay)
            return false;
        scheme->relay->hear(relay, sent);
        scheme->relay->send(relay, dstc_copy_boost(layout), relayed);
        keep_pilot(self, DSTC_PHASE_RELAYS, index, relayed);
    }
    return true;
}

dstc_pilot_repair *dstc_pilot_repair_create(dstc_pool *pool, const dstc_format *format)
{
    const dstc_settings *settings = &format->layout.settings;
    const size_t size = format->layout.phase[DSTC_PHASE_SOURCE].prefixes.lag;
    dstc_pilot_repair *self = DSTC_NEW(pool, dstc_pilot_repair, 1);
    if (!self || !size || settings->detector != DSTC_TRAINING ||
        settings->weighting != DSTC_WEIGHTING_MEASURED)
        return self;
    *self = (dstc_pilot_repair){.format = format,
                                .kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current()),
                                .size = size,
                                .forward = dstc_fft_create(pool, size, DSTC_FORWARD),
                                .inverse = dstc_fft_create(pool, size, DSTC_INVERSE),
                                .to_taps = dstc_fft_create(pool, format->period, DSTC_INVERSE)};
    for (size_t transmitter = 0; transmitter <= settings->relays; transmitter++)
        self->clean[transmitter] = DSTC_NEW(pool, dstc_cf32, size);
    if (!dstc_pool_ok(pool))
        return NULL;
    dstc_pool *scratch = dstc_pool_create();
    const bool learnt = learn_pilots(self, scratch);
    dstc_pool_destroy(scratch);
    return learnt ? self : dstc_pool_adopt(pool, NULL, free);
}

/* Leaves the link's taps, a symbol apart and in the frame's own time and phase, in `to_taps`. */
static void find_taps(dstc_pilot_repair *self, const dstc_sync_state *state, size_t position,
                      double origin)
{
    const dstc_format *format = self->format;
    const size_t period = format->period, half = period / 2;
    const double measured = (double)dstc_response_start(format, state, position);
    const double middle = (double)state->windows + measured + (double)format->symbol / 2;
    const double delay = (state->start + measured * (state->step - 1) - (double)state->windows) /
                         (double)format->sps;
    const double cycles = (state->measured_at - state->carrier) * middle + state->carrier * origin;
    const double scale =
        1 / ((double)period * format->amplitude[state->phase] * format->solo_boost[state->phase]);
    dstc_cf32 *bins = self->to_taps.in;
    for (size_t bin = 0; bin < period; bin++) {
        const double frequency = ((double)bin - (double)half) / (double)period;
        const double pulse =
            format->sps == 1 ? 1 : dstc_pulse_spectrum(format->layout.settings.rolloff, frequency);
        bins[(bin + half) % period] = state->response[position][bin] *
                                      (float)(scale / sqrt(pulse)) *
                                      dstc_phasor(cycles + frequency * delay);
    }
    /* The known symbols leave DC and the band's edges empty. Neighbours stand in for them. */
    bins[0] = (bins[1] + bins[period - 1]) / 2;
    for (size_t bin = format->used / 2 + 1; bin <= half; bin++) {
        bins[bin] = bins[bin - 1];
        bins[period - bin] = bins[period - bin + 1];
    }
    dstc_fft_execute(&self->to_taps);
}

static void rebuild(dstc_pilot_repair *self, const dstc_sync_state *state, size_t position,
                    double origin, dstc_cf32 *frame)
{
    const size_t period = self->format->period, bins = self->format->layout.settings.fft;
    const dstc_cf32 *clean = self->clean[dstc_transmitter(state->phase, position)];
    find_taps(self, state, position, origin);
    /* Spread to one tap every `sps` samples, the taps give each alias the gain of its bin. */
    dstc_cf32 *taps = memset(self->forward.in, 0, self->size * sizeof *taps);
    for (size_t tap = 0; tap < period; tap++) {
        const size_t delay = tap < period / 2 ? tap : tap + period * (bins - 1);
        taps[delay % bins * self->format->sps] += self->to_taps.out[tap];
    }
    dstc_fft_execute(&self->forward);
    for (size_t bin = 0; bin < self->size; bin++)
        self->inverse.in[bin] = self->forward.out[bin] * clean[bin] / (float)self->size;
    dstc_fft_execute(&self->inverse);

    const dstc_prefixes *prefixes = &self->format->layout.phase[state->phase].prefixes;
    dstc_cf32 *pilot = frame + pilot_start(prefixes, position);
    for (size_t n = 0; n < prefixes->period; n++)
        pilot[n] = self->inverse.out[(n + self->size - prefixes->length / 2) % self->size];
}

void dstc_repair_pilots(dstc_pilot_repair *repair, const dstc_sync_state *state, double origin,
                        dstc_cf32 *frame)
{
    if (!repair->size)
        return;
    const dstc_format *format = repair->format;
    const dstc_prefixes *prefixes = &format->layout.phase[state->phase].prefixes;
    const float own = format->amplitude[state->phase], unit = format->amplitude[DSTC_PHASE_SOURCE];
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++) {
        const dstc_link_estimate *link = &state->link[position];
        if (!link->present || link->muted || (state->phase == DSTC_PHASE_RELAYS && !link->decoded))
            continue;
        const float expected =
            repair->power[dstc_transmitter(state->phase, position)] * link->power / (own * own) +
            (float)format->sps * state->noise / (unit * unit);
        const float energy =
            repair->kernels->energy(frame + window_start(prefixes, position), repair->size);
        if (energy > DROWNED_RATIO * expected * (float)repair->size)
            rebuild(repair, state, position, origin, frame);
    }
}
