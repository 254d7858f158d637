/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/delay_profile.h"

#include <volk/volk.h>

#include "frontend/kernels.h"
#include "sync/significance.h"
#include "sync/stf_kernels.h"

/* Fractions of the band, as breadth_of() gives them. Under PEAKY_BREADTH a few bins dominate, and
 * are cut down to MAX_BIN_POWER. A response that is then still under MIN_BREADTH is too narrow to
 * be ours. All three were chosen on the signals of tests/python/busy_band.py. */
static const float PEAKY_BREADTH = 0.5F, MIN_BREADTH = 0.2F;
static const float MAX_BIN_POWER = 4; /* as a ratio to the power of most bins */

struct dstc_delay_profile {
    const dstc_analyser *analyser;
    const dstc_sync_kernels *kernels;
    const dstc_stf_kernels *search_kernels;
    dstc_fft to_taps, to_bins;
    float *power; /* room for two periods */
};

dstc_delay_profile *dstc_delay_profile_create(dstc_pool *pool, const dstc_analyser *analyser)
{
    const size_t period = analyser->format->period;
    dstc_delay_profile *self = DSTC_NEW(pool, dstc_delay_profile, 1);
    if (self)
        *self = (dstc_delay_profile){analyser,
                                     DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current()),
                                     DSTC_KERNELS(dstc_stf_kernels, dstc_isa_current()),
                                     dstc_fft_create(pool, period, DSTC_INVERSE),
                                     dstc_fft_create(pool, period, DSTC_FORWARD),
                                     DSTC_NEW(pool, float, 2 * period)};
    return dstc_pool_ok(pool) ? self : NULL;
}

/* The share of the bins that a response fills, where Gaussian noise fills all. A signal in a few
 * bins has few degrees of freedom, and chance alone can gather it into a few taps. Single bins show
 * up a comb of lines, and groups of four a narrow band. */
static float breadth_of(dstc_delay_profile *self, const dstc_cf32 *response, float energy)
{
    const dstc_format *format = self->analyser->format;
    const float scale = 1 / energy;
    float singles[4] = {0}, groups = 0;
    volk_32fc_magnitude_squared_32f(self->power, response, format->period);
    for (const float *p = self->power; p < self->power + format->period; p += 4) {
        const float group = (p[0] + p[1] + p[2] + p[3]) * scale;
        for (size_t k = 0; k < 4; k++)
            singles[k] += (p[k] * scale) * (p[k] * scale);
        groups += group * group;
    }
    /* Noise has a mean fourth power of 2 times its squared mean power in a bin, and 1.25 times in a
     * group. The factors here are a fifth larger, so that noise nearly always reaches 1. */
    const float by_singles = 2.4F / (singles[0] + singles[1] + singles[2] + singles[3]);
    const float by_groups = 1.45F * 4 / groups;
    const float bins = DSTC_MIN(by_singles, by_groups);
    return DSTC_MIN(1, bins / (float)format->used);
}

/* So that a tone which the canceller has yet to learn does not hide a burst. `power` is that of
 * the response. */
static const dstc_cf32 *limit(dstc_delay_profile *self, const dstc_cf32 *response)
{
    const size_t period = self->analyser->format->period;
    const float most = MAX_BIN_POWER * self->kernels->noise_floor(self->power, period);
    for (size_t bin = 0; bin < period; bin++)
        self->to_taps.in[bin] = self->power[bin] > most
                                    ? response[bin] * sqrtf(most / self->power[bin])
                                    : response[bin];
    return self->to_taps.in;
}

/* power[d] grows from the power in `width` taps from d on to that in twice as many. Returns the
 * largest. The taps wrap around, so a quarter of a period more is kept up to date after them. */
static float widen(dstc_delay_profile *self, size_t width)
{
    const size_t period = self->analyser->format->period;
    const float largest =
        self->search_kernels->add_shifted(self->power, self->power, width, period);
    self->search_kernels->add_shifted(self->power + period, self->power + period, width,
                                      period / 4);
    return largest;
}

/* The taps may span a quarter of the period, or lie in one spot: tries widths in steps of four. */
dstc_taps dstc_find_taps(dstc_delay_profile *profile, const dstc_cf32 *response, float floor)
{
    const dstc_format *format = profile->analyser->format;
    const size_t period = format->period;
    float energy = profile->analyser->kernels->energy(response, period);
    dstc_taps best = {0};
    if (!(energy > 1e-36F && energy < 1e30F))
        return best;
    float breadth = breadth_of(profile, response, energy);
    if (breadth < PEAKY_BREADTH) {
        response = limit(profile, response);
        energy = profile->analyser->kernels->energy(response, period);
        breadth = energy > 1e-36F ? breadth_of(profile, response, energy) : 0;
    }
    if (breadth < MIN_BREADTH)
        return best;
    dstc_fft_execute_from(&profile->to_taps, response, period);
    volk_32fc_magnitude_squared_32f(profile->power, profile->to_taps.out, period);
    memcpy(profile->power + period, profile->power, period / 2 * sizeof *profile->power);
    const float total = (energy + floor * (float)period) * (float)period;
    for (size_t width = 1, next = 2; width < period / 4; next = DSTC_MIN(4 * next, period / 4)) {
        float largest = 0;
        for (; width < next; width *= 2)
            largest = widen(profile, width);
        const float significance = dstc_significance(largest / total, (float)width / (float)period,
                                                     breadth * (float)format->used);
        if (significance <= best.significance)
            continue;
        best = (dstc_taps){.significance = significance, .width = width};
        while (best.first + 1 < period && profile->power[best.first] != largest)
            best.first++;
    }
    best.delay = (double)best.first + ((double)best.width - 1) / 2;
    best.delay -= 2 * best.delay > (double)period ? (double)period : 0;
    return best;
}

static void return_to_bins(dstc_delay_profile *self, dstc_cf32 *response)
{
    dstc_fft_execute(&self->to_bins);
    memcpy(response, self->to_bins.out, self->analyser->format->period * sizeof *response);
}

void dstc_keep_taps(dstc_delay_profile *profile, dstc_cf32 *response, dstc_taps taps)
{
    const size_t period = profile->analyser->format->period;
    dstc_fft_execute_from(&profile->to_taps, response, period);
    memset(profile->to_bins.in, 0, period * sizeof *response);
    for (size_t d = taps.first; d < taps.first + taps.width; d++)
        profile->to_bins.in[d % period] = profile->to_taps.out[d % period] / (float)period;
    return_to_bins(profile, response);
}

void dstc_keep_strong_taps(dstc_delay_profile *profile, dstc_cf32 *response, float noise)
{
    const dstc_format *format = profile->analyser->format;
    const size_t period = format->period;
    const dstc_cf32 *taps = profile->to_taps.out;
    dstc_fft_execute_from(&profile->to_taps, response, period);
    uint32_t strongest = 0;
    volk_32fc_index_max_32u(&strongest, profile->to_taps.out, period);
    /* Of `period` delays, noise lifts one above this in about 7 / period of the responses. */
    const float least = noise * (float)format->used * (2 * logf((float)period) - 2);
    for (size_t d = 0; d < period; d++)
        profile->to_bins.in[d] =
            d == strongest || dstc_norm(taps[d]) > least ? taps[d] / (float)period : 0;
    return_to_bins(profile, response);
}

float dstc_noise_between_taps(dstc_delay_profile *profile, const dstc_cf32 *response)
{
    const dstc_format *format = profile->analyser->format;
    dstc_fft_execute_from(&profile->to_taps, response, format->period);
    volk_32fc_magnitude_squared_32f(profile->power, profile->to_taps.out, format->period);
    return profile->kernels->noise_floor(profile->power, format->period) / (float)format->used;
}
