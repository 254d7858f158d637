/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/ranging.h"

#include <volk/volk.h>

#include "dsp/fft.h"
#include "ofdm/pulse.h"

enum {
    MEAN_LENGTH = 16, /* bursts */
    MOST_MISSED = 8,  /* bursts, after which a node counts as gone */
    SAME_RADIO = 4    /* chips beyond the profile's delays; a greater change is a new radio */
};

/* Over the noise, which reaches it in one of a zone's 340 chips about once in a million tries. */
static const float DETECTION_THRESHOLD = 20;
/* Of the loudest node's power. Its side lobes stay 50 dB down in the other zones. */
static const float LEAST_SHARE = 1e-4F;
/* Noise powers have a mean of exp(Euler's constant) times their geometric mean. */
static const double MEAN_OVER_GEOMETRIC = 1.781;

const dstc_cf32 *dstc_ranging_burst_create(dstc_pool *pool, const dstc_cell_plan *plan,
                                           unsigned zone)
{
    const dstc_settings *settings = &plan->format.layout.settings;
    const size_t length = plan->ranging.length / settings->sps;
    dstc_pulse *pulse = dstc_pulse_create(pool, settings);
    dstc_cf32 *chips = DSTC_NEW(pool, dstc_cf32, length);
    dstc_cf32 *samples = DSTC_NEW(pool, dstc_cf32, plan->ranging.length);
    if (!dstc_pool_ok(pool))
        return NULL;
    /* The sequence is periodic in n, so it brings its own prefix for the greatest delay. */
    for (size_t i = 0; i < DSTC_RANGING_CHIPS + DSTC_ZONE_CHIPS; i++) {
        const double n = (double)i - (zone + 1) * DSTC_ZONE_CHIPS + DSTC_EARLY_CHIPS;
        chips[dstc_pulse_reach(settings) + i] = dstc_phasor(n * n / (2 * DSTC_RANGING_CHIPS));
    }
    dstc_pulse_shape(pulse, chips, samples, length);
    return samples;
}

struct dstc_ranging_receiver {
    const dstc_cell_plan *plan;
    size_t first, size; /* of the FFT's window, in samples */
    dstc_fft forward, inverse;
    dstc_cf32 *filter;
    float *power; /* by cyclic shift */
    float noise, strongest;
};

static void transform(const dstc_ranging_receiver *self, const dstc_cf32 *samples)
{
    dstc_fft_execute_from(&self->forward, samples + self->first, self->size);
}

dstc_ranging_receiver *dstc_ranging_receiver_create(dstc_pool *pool, const dstc_cell_plan *plan)
{
    const dstc_settings *settings = &plan->format.layout.settings;
    const size_t size = settings->sps * (size_t)DSTC_RANGING_CHIPS;
    const dstc_cf32 *burst = dstc_ranging_burst_create(pool, plan, 0);
    dstc_ranging_receiver *self = DSTC_NEW(pool, dstc_ranging_receiver, 1);
    if (self)
        *self = (dstc_ranging_receiver){.plan = plan,
                                        .first = settings->sps * dstc_pulse_reach(settings) +
                                                 dstc_cell_reach(plan),
                                        .size = size,
                                        .forward = dstc_fft_create(pool, size, DSTC_FORWARD),
                                        .inverse = dstc_fft_create(pool, size, DSTC_INVERSE),
                                        .filter = DSTC_NEW(pool, dstc_cf32, size),
                                        .power = DSTC_NEW(pool, float, size)};
    if (!dstc_pool_ok(pool))
        return NULL;
    transform(self, burst);
    volk_32f_s32f_multiply_32f((float *)self->filter, (const float *)self->forward.out,
                               1 / (float)(size * size), 2 * size);
    return self;
}

void dstc_ranging_receiver_hear(dstc_ranging_receiver *receiver, const dstc_cf32 *samples)
{
    transform(receiver, samples);
    volk_32fc_x2_multiply_conjugate_32fc(receiver->inverse.in, receiver->forward.out,
                                         receiver->filter, receiver->size);
    dstc_fft_execute(&receiver->inverse);
    double logarithms = 0;
    receiver->strongest = 0;
    for (size_t i = 0; i < receiver->size; i++) {
        receiver->power[i] = dstc_norm(receiver->inverse.out[i]);
        receiver->strongest = fmaxf(receiver->strongest, receiver->power[i]);
        logarithms += logf(receiver->power[i] + 1e-30F);
    }
    receiver->noise = (float)(MEAN_OVER_GEOMETRIC * exp(logarithms / (double)receiver->size));
}

void dstc_ranging_receiver_update(const dstc_ranging_receiver *receiver, unsigned zone,
                                  dstc_arrival *arrival)
{
    const dstc_cell_plan *plan = receiver->plan;
    const size_t sps = plan->format.layout.settings.sps;
    const size_t width = sps * DSTC_ZONE_CHIPS, early = sps * DSTC_EARLY_CHIPS;
    const size_t first = receiver->size + width * zone - early;
    float peak = 0;
    double delay = 0;
    for (size_t i = 0; i < width; i++) {
        const float power = receiver->power[(first + i) % receiver->size];
        delay = power > peak ? (double)i - (double)early : delay;
        peak = fmaxf(peak, power);
    }
    if (!(peak > DETECTION_THRESHOLD * receiver->noise &&
          peak > LEAST_SHARE * receiver->strongest && isfinite(peak))) {
        if (++arrival->missed > MOST_MISSED)
            *arrival = (dstc_arrival){0};
        return;
    }
    if (fabs(delay - arrival->delay) > 2 * plan->centre + (double)(sps * SAME_RADIO))
        arrival->count = 0;
    arrival->missed = 0;
    arrival->count = DSTC_MIN(arrival->count + 1, MEAN_LENGTH);
    arrival->delay += (delay - arrival->delay) / arrival->count;
    arrival->snr += (peak / receiver->noise / DSTC_RANGING_CHIPS - arrival->snr) / arrival->count;
}
