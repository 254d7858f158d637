/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/spectrum_monitor.h"

#include <volk/volk.h>

#include "dsp/fft.h"

enum {
    BAND = 32, /* bins that are summed, for a first coarse search */
    BANDS = DSTC_INTERVAL / BAND,
    LOBE = 4, /* bins to each side of a peak that are part of it */
    SIDE = 48 /* bins beyond those, from which the noise floor on that side is measured */
};

/* All are ratios of powers. */
/* A bin this far over the floor is a peak. Noise gives one in exp(12) bins, or 80 spectra. */
static const float PEAK_THRESHOLD = 12;
/* Peaks 60 dB under the whole spectrum are ignored: they may be rounding, or the window's leakage.
 */
static const float DYNAMIC_RANGE = 1e-6F;
/* The share of a burst's own power, -25 dB, that may lie outside its band. */
static const float OWN_SIDE_LOBE_SHARE = 0.003F;
/* A band this far over the lower quartile of the bands holds a signal. Noise spreads by 25%. */
static const float OCCUPIED_BAND_THRESHOLD = 4;

struct dstc_spectrum_monitor {
    const dstc_sync_kernels *kernels;
    dstc_fft fft;
    /* Hann, once for I and once for Q, and scaled so that the bins add up to the mean power. */
    float window[2 * DSTC_INTERVAL];
    float power[DSTC_INTERVAL];
    dstc_sum_and_largest band[BANDS];
    float total;
    float least; /* the least power that counts: DYNAMIC_RANGE of all */
};

dstc_spectrum_monitor *dstc_spectrum_monitor_create(dstc_pool *pool)
{
    dstc_spectrum_monitor *self = DSTC_NEW(pool, dstc_spectrum_monitor, 1);
    if (!self)
        return NULL;
    self->kernels = DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current());
    self->fft = dstc_fft_create(pool, DSTC_INTERVAL, DSTC_FORWARD);
    for (size_t i = 0; i < DSTC_INTERVAL; i++)
        self->window[2 * i] = self->window[2 * i + 1] =
            (float)((1 - cos(2 * M_PI * (double)i / DSTC_INTERVAL)) / sqrt(1.5) / DSTC_INTERVAL);
    return dstc_pool_ok(pool) ? self : NULL;
}

void dstc_spectrum_measure(dstc_spectrum_monitor *monitor, const dstc_cf32 *interval,
                           dstc_cf32 offset)
{
    const float *in = (const float *)interval;
    float *windowed = (float *)monitor->fft.in;
    for (size_t i = 0; i < 2 * (size_t)DSTC_INTERVAL; i++)
        windowed[i] = in[i] * monitor->window[i];
    dstc_fft_execute(&monitor->fft);
    const float at_dc = dstc_norm(offset);
    offset /= sqrtf(1.5F); /* the window spreads it over three bins */
    monitor->fft.out[0] -= offset;
    monitor->fft.out[1] += offset / 2;
    monitor->fft.out[DSTC_INTERVAL - 1] += offset / 2;
    volk_32fc_magnitude_squared_32f(monitor->power, monitor->fft.out, DSTC_INTERVAL);
    monitor->total = 0;
    for (size_t b = 0; b < BANDS; b++) {
        monitor->band[b] = monitor->kernels->summarise(monitor->power + b * BAND, BAND);
        monitor->total += monitor->band[b].sum;
    }
    monitor->least = DYNAMIC_RANGE * (monitor->total + at_dc);
}

static float power_at(const dstc_spectrum_monitor *self, size_t bin, ptrdiff_t away)
{
    return self->power[(bin + (size_t)(DSTC_INTERVAL + away)) % DSTC_INTERVAL];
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

/* The band with the largest bin, among those whose largest bin stands over the bands on both sides.
 * BANDS if there is none. */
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
        if (largest * BAND > PEAK_THRESHOLD * DSTC_MAX(below, above)) {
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
        if (!(monitor->power[bin] > PEAK_THRESHOLD * floor && middle >= below && middle >= above))
            continue;
        /* Exact for a lone tone under a Hann window. */
        const double fraction = 2 * (above - below) / (below + 2 * middle + above);
        *peak = (dstc_spectral_peak){remainder(((double)bin + fraction) / DSTC_INTERVAL, 1), floor};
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

float dstc_spectrum_outside(const dstc_spectrum_monitor *monitor, double edge, bool may_hold_own)
{
    const size_t first = (size_t)ceil(edge * BANDS);
    const float noise = ranked_band(monitor, BANDS / 4);
    float excess = 0, reference = noise;
    /* The two bands inside the edge are left out, since a neighbour's skirt may fill them. */
    for (size_t b = 0; may_hold_own && b + 2 < first; b++)
        reference = fmaxf(reference, fmaxf(monitor->band[b].sum, monitor->band[BANDS - 1 - b].sum));
    for (size_t b = first; b + first < BANDS; b++)
        if (monitor->band[b].sum > OCCUPIED_BAND_THRESHOLD * reference)
            excess += monitor->band[b].sum - noise;
    return excess > OWN_SIDE_LOBE_SHARE * monitor->total + monitor->least ? excess : 0;
}

bool dstc_spectrum_is_uneven(const dstc_spectrum_monitor *monitor)
{
    return ranked_band(monitor, BANDS - 1) >
           OCCUPIED_BAND_THRESHOLD * ranked_band(monitor, BANDS / 4) + monitor->least;
}
