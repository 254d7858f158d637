/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A link's measured response is H(f) P(f) exp(-j 2 pi f t): its channel, the pulse's roll-off, and
 * the receiver's timing. It has gaps at DC and at the band's edges, so an inverse FFT would smear
 * the taps. They are fitted by least squares instead, once t is known. */
#include <liquid/liquid.h>

#include "burst/format.h"
#include "dsp/fft.h"
#include "dstc/meter.h"
#include "ofdm/pulse.h"

enum {
    FRACTIONS = 16, /* of a symbol, at which the timing is tried */
    GUARD_TAPS = 2  /* before the first path and after the last, for paths between two taps */
};

/* Added to the normal equations' diagonal, as a share of it. It keeps noise out of the directions
 * that the gaps hide, and lowers the taps by about that share. */
static const double RIDGE = 1e-3;
/* The first path has at least this share of the strongest's power. The gaps give a path side lobes
 * of up to -13 dB. */
static const float FIRST_PATH_SHARE = 0.1F;

struct dstc_tap_fitter {
    dstc_pool *pool;
    dstc_format format;
    size_t taps;
    float *pulse;    /* [period] P(f), and 0 where nothing is sent */
    double *inverse; /* [taps][taps], of the normal equations' matrix */
    float *profile;  /* [period] power against delay */
    dstc_fft fft;
};

static double frequency_of(const dstc_format *format, size_t bin)
{
    return (double)bin / (double)format->period - 0.5;
}

static void prepare(dstc_tap_fitter *self)
{
    const dstc_format *format = &self->format;
    for (size_t bin = 0; bin < format->period; bin++) {
        const size_t away = (size_t)labs((long)bin - (long)format->period / 2);
        const double power = format->sps == 1 ? 1
                                              : dstc_pulse_spectrum(format->layout.settings.rolloff,
                                                                    frequency_of(format, bin));
        self->pulse[bin] = away == 0 || away > format->used / 2 ? 0 : (float)sqrt(power);
    }
    for (size_t i = 0; i < self->taps * self->taps; i++) {
        const size_t row = i / self->taps, column = i % self->taps;
        for (size_t bin = 0; bin < format->period; bin++)
            self->inverse[i] +=
                (double)self->pulse[bin] * self->pulse[bin] * (row == column ? 1 + RIDGE : 1) *
                cos(2 * M_PI * frequency_of(format, bin) * ((double)row - (double)column));
    }
    matrix_inv(self->inverse, (unsigned)self->taps, (unsigned)self->taps);
}

dstc_tap_fitter *dstc_tap_fitter_create(const dstc_profile *profile, dstc_error *error)
{
    dstc_format format;
    if (!dstc_format_init(&format, profile, error))
        return NULL;
    const dstc_settings *settings = &format.layout.settings;
    const size_t spread = settings->taps + (size_t)ceil(dstc_longest_delay(settings));
    const size_t taps = DSTC_MIN(spread + 2 * (size_t)GUARD_TAPS, DSTC_MIN(format.period / 2, 256));
    dstc_pool *pool = dstc_pool_create();
    dstc_tap_fitter *self = DSTC_NEW(pool, dstc_tap_fitter, 1);
    const size_t square = taps * taps;
    const dstc_tap_fitter parts = {pool,
                                   format,
                                   taps,
                                   DSTC_NEW(pool, float, format.period),
                                   DSTC_NEW(pool, double, square),
                                   DSTC_NEW(pool, float, format.period),
                                   dstc_fft_create(pool, format.period, DSTC_INVERSE)};
    if (!dstc_pool_check(pool, error))
        return NULL;
    *self = parts;
    prepare(self);
    return self;
}

void dstc_tap_fitter_destroy(dstc_tap_fitter *fitter)
{
    if (fitter)
        dstc_pool_destroy(fitter->pool);
}

size_t dstc_tap_fitter_taps(const dstc_tap_fitter *fitter)
{
    return fitter->taps;
}

size_t dstc_tap_fitter_bins(const dstc_tap_fitter *fitter)
{
    return fitter->format.period;
}

/* The response's correlation with a path at `start` + n symbols, for each n. Since the bins start
 * at the frequency -0.5, the odd ones have the wrong sign. */
static const dstc_cf32 *correlate(dstc_tap_fitter *self, const dstc_cf32 *response, double start)
{
    for (size_t bin = 0; bin < self->format.period; bin++)
        self->fft.in[bin] = response[bin] * self->pulse[bin] *
                            dstc_phasor(frequency_of(&self->format, bin) * start);
    dstc_fft_execute(&self->fft);
    return self->fft.out;
}

/* Sums the links' power against delay into `profile`. Returns the sum of its squares, which is
 * largest when the paths fall on taps. */
static double measure_profile(dstc_tap_fitter *self, const dstc_cf32 *responses, size_t links,
                              double start)
{
    const size_t period = self->format.period;
    double sharpness = 0;
    memset(self->profile, 0, period * sizeof *self->profile);
    for (size_t link = 0; link < links; link++) {
        const dstc_cf32 *correlation = correlate(self, responses + link * period, start);
        for (size_t n = 0; n < period; n++) {
            const float power = dstc_norm(correlation[n]);
            self->profile[n] += power;
            sharpness += (double)power * power;
        }
    }
    return sharpness;
}

/* The delay of tap 0, in symbols, for links that were received together. */
static double find_start(dstc_tap_fitter *self, const dstc_cf32 *responses, size_t links)
{
    const size_t period = self->format.period;
    double fraction = 0, sharpest = 0;
    for (size_t step = 0; step < FRACTIONS; step++) {
        const double sharpness = measure_profile(self, responses, links, (double)step / FRACTIONS);
        fraction = sharpness > sharpest ? (double)step / FRACTIONS : fraction;
        sharpest = fmax(sharpest, sharpness);
    }
    measure_profile(self, responses, links, fraction);
    size_t strongest = 0;
    for (size_t n = 0; n < period; n++)
        strongest = self->profile[n] > self->profile[strongest] ? n : strongest;
    size_t first = strongest + period - (self->taps - 2 * (size_t)GUARD_TAPS);
    while (self->profile[first % period] < FIRST_PATH_SHARE * self->profile[strongest])
        first++;
    return fraction + (double)first - GUARD_TAPS;
}

void dstc_tap_fitter_execute(dstc_tap_fitter *fitter, const dstc_cf32 *channel, dstc_cf32 *taps)
{
    const dstc_format *format = &fitter->format;
    const size_t relays = format->layout.settings.relays;
    double start = find_start(fitter, channel, 1);
    for (size_t link = 0; link <= relays; link++, channel += format->period, taps += fitter->taps) {
        if (link == 1)
            start = find_start(fitter, channel, relays);
        const dstc_cf32 *correlation = correlate(fitter, channel, start);
        for (size_t tap = 0; tap < fitter->taps; tap++) {
            double complex sum = 0;
            for (size_t n = 0; n < fitter->taps; n++)
                sum += fitter->inverse[tap * fitter->taps + n] * (n % 2 ? -1 : 1) * correlation[n];
            taps[tap] = (dstc_cf32)(sum / format->amplitude[link > 0]);
        }
    }
}
