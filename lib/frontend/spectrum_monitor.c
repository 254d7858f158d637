/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/spectrum_monitor.h"

#include <volk/volk.h>

#include "dsp/fft.h"

enum {
    BAND = 32, /* bins */
    BANDS = DSTC_PAGE / BAND,
    LOBE = 4, /* bins to each side of a peak that are part of it */
    SIDE = 48 /* and the further ones that give its floor */
};

static const float WORTH_A_LOOK = 12;     /* a peak over its floor */
static const float DYNAMIC_RANGE = 1e-6F; /* peaks this far under all the power are left alone */
static const float SIDE_LOBES = 0.003F;   /* of a burst's power, what may lie outside its band */
static const float STANDS_OUT = 4;        /* a band of noise over another */

struct dstc_spectrum_monitor {
    const dstc_sync_kernels *kernels;
    dstc_fft fft;
    float window[2 * DSTC_PAGE]; /* for I and Q: Hann, scaled so that the bins add up to the mean
                                    power */
    float power[DSTC_PAGE];
    dstc_sum_and_largest band[BANDS];
    float total;
    float least; /* power that can be more than rounding and leakage */
};

dstc_spectrum_monitor *dstc_spectrum_monitor_create(dstc_pool *pool)
{
    dstc_spectrum_monitor *self = DSTC_NEW(pool, dstc_spectrum_monitor, 1);
    if (!self)
        return NULL;
    self->kernels = DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current());
    self->fft = dstc_fft_create(pool, DSTC_PAGE, DSTC_FORWARD);
    for (size_t i = 0; i < DSTC_PAGE; i++)
        self->window[2 * i] = self->window[2 * i + 1] =
            (float)((1 - cos(2 * M_PI * (double)i / DSTC_PAGE)) / sqrt(1.5) / DSTC_PAGE);
    return dstc_pool_ok(pool) ? self : NULL;
}

void dstc_spectrum_measure(dstc_spectrum_monitor *monitor, const dstc_cf32 *page, dstc_cf32 offset)
{
    const float *in = (const float *)page;
    float *windowed = (float *)monitor->fft.in;
    for (size_t i = 0; i < 2 * (size_t)DSTC_PAGE; i++)
        windowed[i] = in[i] * monitor->window[i];
    dstc_fft_execute(&monitor->fft);
    const float at_dc = dstc_norm(offset);
    offset /= sqrtf(1.5F); /* the window spreads it over three bins */
    monitor->fft.out[0] -= offset;
    monitor->fft.out[1] += offset / 2;
    monitor->fft.out[DSTC_PAGE - 1] += offset / 2;
    volk_32fc_magnitude_squared_32f(monitor->power, monitor->fft.out, DSTC_PAGE);
    monitor->total = 0;
    for (size_t b = 0; b < BANDS; b++) {
        monitor->band[b] = monitor->kernels->summarise(monitor->power + b * BAND, BAND);
        monitor->total += monitor->band[b].sum;
    }
    monitor->least = DYNAMIC_RANGE * (monitor->total + at_dc);
}

static float power_at(const dstc_spectrum_monitor *self, size_t bin, ptrdiff_t away)
{
    return self->power[(bin + (size_t)(DSTC_PAGE + away)) % DSTC_PAGE];
}

/* The higher of the floors on a peak's two sides, so that a band's edge is no peak. */
static float floor_around(const dstc_spectrum_monitor *self, size_t bin)
{
    float below[SIDE], above[SIDE];
    for (ptrdiff_t i = 0; i < SIDE; i++) {
        below[i] = power_at(self, bin, -LOBE - i);
        above[i] = power_at(self, bin, LOBE + i);
    }
    return fmaxf(self->kernels->noise_floor(below, SIDE), self->kernels->noise_floor(above, SIDE));
}

/* Of the bands whose largest bin stands over the bands on both sides, the one with the largest. */
static size_t strongest_band(const dstc_spectrum_monitor *self)
{
    size_t best = BANDS;
    float strongest = self->least;
    for (size_t b = 0; b < BANDS; b++) {
        const float largest = self->band[b].largest;
        if (!(largest > strongest))
            continue;
        const float below = DSTC_MIN(self->band[(b + BANDS - 1) % BANDS].sum,
                                     self->band[(b + BANDS - 2) % BANDS].sum);
        const float above =
            DSTC_MIN(self->band[(b + 1) % BANDS].sum, self->band[(b + 2) % BANDS].sum);
        if (largest * BAND > WORTH_A_LOOK * DSTC_MAX(below, above)) {
            best = b;
            strongest = largest;
        }
    }
    return best;
}

bool dstc_spectrum_next_peak(dstc_spectrum_monitor *monitor, dstc_spectral_peak *peak)
{
    for (size_t b; (b = strongest_band(monitor)) < BANDS;) {
        size_t bin = b * BAND;
        while (bin + 1 < (b + 1) * BAND && monitor->power[bin] != monitor->band[b].largest)
            bin++;
        monitor->band[b].largest = 0;
        const float floor = floor_around(monitor, bin), below = sqrtf(power_at(monitor, bin, -1));
        const float middle = sqrtf(monitor->power[bin]), above = sqrtf(power_at(monitor, bin, 1));
        if (!(monitor->power[bin] > WORTH_A_LOOK * floor && middle >= below && middle >= above))
            continue;
        /* Exact for a lone tone under a Hann window. */
        const double fraction = 2 * (above - below) / (below + 2 * middle + above);
        *peak = (dstc_spectral_peak){remainder(((double)bin + fraction) / DSTC_PAGE, 1), floor};
        return true;
    }
    return false;
}

/* The band sum that has `rank` others under it. */
static float ranked_band(const dstc_spectrum_monitor *self, size_t rank)
{
    float found = INFINITY;
    for (size_t b = 0; b < BANDS; b++) {
        unsigned lower = 0;
        if (!(self->band[b].sum < found))
            continue;
        for (size_t other = 0; other < BANDS; other++)
            lower += self->band[other].sum <= self->band[b].sum;
        found = lower > rank ? self->band[b].sum : found;
    }
    return found;
}

float dstc_spectrum_outside(const dstc_spectrum_monitor *monitor, double edge)
{
    const size_t first = (size_t)ceil(edge * BANDS);
    const float noise = ranked_band(monitor, BANDS / 4);
    float excess = 0;
    for (size_t b = first; b + first < BANDS; b++)
        if (monitor->band[b].sum > STANDS_OUT * noise)
            excess += monitor->band[b].sum - noise;
    return excess > SIDE_LOBES * monitor->total + monitor->least ? excess : 0;
}

bool dstc_spectrum_is_uneven(const dstc_spectrum_monitor *monitor)
{
    return ranked_band(monitor, BANDS - 1) >
           STANDS_OUT * ranked_band(monitor, BANDS / 4) + monitor->least;
}
