/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "monitor/ranging.h"

#include <volk/volk.h>

#include "burst/training_fields.h"
#include "sync/significance.h"

enum {
    LAGS = 2 * DSTC_RANGING_REACH + 1,
    AVERAGED = 8 /* measurements in a delay's running mean */
};

/* These are significances, as in sync/significance.h. Other relays' signals that overlap an LTF are
 * its noise. The figures are from 900 draws of six Rayleigh taps at 30 dB, with the presets radio,
 * compact and fast. After whitening, a relay had 50 or more, and one that was off under 12. One
 * that lies under three others' signals has 16.
 *
 * A peak counts from PEAK_THRESHOLD on. A long run meets that by chance, so a new delay collects a
 * score, as in Page's CUSUM test: each measurement adds its significance less SCORE_BIAS, up to
 * MOST_STEP. */
static const float PEAK_THRESHOLD = 12, SCORE_BIAS = 10, MOST_STEP = 16;
/* It is accepted at the score PEAK_THRESHOLD + SCORE_GROWTH ln(measurements so far). The growth
 * keeps the chance of a false delay bounded, however long the run. */
static const float SCORE_GROWTH = 6;

typedef struct {
    float delay; /* in samples; NaN if there is no peak */
    float significance;
} peak;

typedef struct {
    float delay;     /* the accepted one, in samples; NaN until there is one */
    unsigned count;  /* measurements in its mean */
    float candidate; /* another delay that is collecting a score; NaN if none is */
    float score;
} relay_range;

struct dstc_ranging {
    const dstc_analyser *analyser;
    size_t size;  /* of the FFT */
    size_t width; /* samples that one link's taps may span */
    dstc_fft forward, inverse;
    dstc_cf32 *ltf[DSTC_MAX_RELAYS]; /* spectra, scaled for a correlation with unit energy */
    dstc_fft period_forward, period_inverse; /* of one period of an LTF */
    dstc_cf32 *bins[DSTC_MAX_RELAYS];        /* each LTF's middle period, through the first */
    float *shares; /* for each lag, of the energy there, that the LTF explains */
    float *powers; /* of each sample */
    uint64_t measurements;
    bool from_source;
    relay_range relay[DSTC_MAX_RELAYS];
};

dstc_ranging *dstc_ranging_create(dstc_pool *pool, const dstc_analyser *analyser)
{
    const dstc_format *format = analyser->format;
    const dstc_settings *settings = &format->layout.settings;
    dstc_ranging *self = DSTC_NEW(pool, dstc_ranging, 1);
    if (!self)
        return NULL;
    self->analyser = analyser;
    self->width = format->sps * DSTC_MIN(settings->taps + 2, format->period / 4);
    for (self->size = 1; self->size < format->symbol + LAGS;)
        self->size *= 2;
    self->forward = dstc_fft_create(pool, self->size, DSTC_FORWARD);
    self->inverse = dstc_fft_create(pool, self->size, DSTC_INVERSE);
    const size_t period = format->sps * format->period;
    self->period_forward = dstc_fft_create(pool, period, DSTC_FORWARD);
    self->period_inverse = dstc_fft_create(pool, period, DSTC_INVERSE);
    self->shares = DSTC_NEW(pool, float, LAGS);
    self->powers = DSTC_NEW(pool, float, format->symbol + LAGS);
    for (size_t relay = 0; relay < settings->relays; relay++) {
        const dstc_cf32 *ltf = dstc_ltf_create(pool, format, 1 + relay);
        self->ltf[relay] = DSTC_NEW(pool, dstc_cf32, self->size);
        self->bins[relay] = DSTC_NEW(pool, dstc_cf32, period);
        if (!dstc_pool_ok(pool))
            return NULL;
        dstc_fft_execute_from(&self->period_forward, ltf + (format->symbol - period) / 2, period);
        memcpy(self->bins[relay], self->period_forward.out, period * sizeof *ltf);
        const float scale =
            1 / (sqrtf(analyser->kernels->energy(ltf, format->symbol)) * (float)self->size);
        for (size_t i = 0; i < format->symbol; i++)
            self->forward.in[i] = scale * ltf[i];
        dstc_fft_execute(&self->forward);
        memcpy(self->ltf[relay], self->forward.out, self->size * sizeof *ltf);
    }
    dstc_ranging_reset(self);
    return self;
}

void dstc_ranging_reset(dstc_ranging *ranging)
{
    ranging->from_source = false;
    ranging->measurements = 0;
    for (size_t relay = 0; relay < DSTC_MAX_RELAYS; relay++)
        ranging->relay[relay] = (relay_range){.delay = NAN, .candidate = NAN};
}

size_t dstc_ranging_reach(const dstc_format *format)
{
    return dstc_ltf_start(format, format->layout.settings.relays) - format->symbol +
           DSTC_RANGING_REACH + 1;
}

/* For each lag, the share of the energy there that the relay's LTF explains. */
static void correlate(dstc_ranging *self, const dstc_cf32 *first, dstc_cf32 offset, double carrier,
                      size_t relay)
{
    const size_t symbol = self->analyser->format->symbol, count = symbol + LAGS;
    self->analyser->kernels->rotate(self->forward.in, first, offset, 1, 0, -carrier, count);
    dstc_fft_execute(&self->forward);
    volk_32fc_x2_multiply_conjugate_32fc(self->inverse.in, self->forward.out, self->ltf[relay],
                                         self->size);
    dstc_fft_execute(&self->inverse);
    volk_32fc_magnitude_squared_32f(self->shares, self->inverse.out, LAGS);
    volk_32fc_magnitude_squared_32f(self->powers, self->forward.in, count);
    /* Without noise, the FFT's rounding would be all there is in a silent stretch. */
    double energy = 1e-6 * self->analyser->kernels->energy(self->forward.in, count) + 1e-36;
    for (size_t i = 0; i < symbol; i++)
        energy += self->powers[i];
    for (size_t lag = 0; lag < LAGS; lag++) {
        self->shares[lag] /= (float)energy;
        energy += self->powers[lag + symbol] - self->powers[lag];
    }
}

/* The centre of the taps that stand out most. NaN if noise would explain them. */
static float strongest_lag(const dstc_ranging *self)
{
    const dstc_format *format = self->analyser->format;
    const float *shares = self->shares;
    float sum = 0, best = 0, moment = 0, weight = 0;
    size_t end = self->width;
    for (size_t lag = 0; lag < LAGS; lag++) {
        sum += shares[lag] - (lag < self->width ? 0 : shares[lag - self->width]);
        if (sum > best && lag + 1 >= self->width) {
            best = sum;
            end = lag + 1;
        }
    }
    const float sps = (float)format->sps;
    const float significance = dstc_significance(
        best / sps, (float)self->width / (sps * (float)format->period), (float)format->used);
    for (size_t lag = end - self->width; lag < end; lag++) {
        const float above_chance = fmaxf(0, shares[lag] - 2 / (float)format->period);
        weight += above_chance;
        moment += above_chance * (float)lag;
    }
    return significance >= PEAK_THRESHOLD ? moment / weight : NAN;
}

/* The significance of a peak at `lag` once every bin is cut to the same size. A channel with deep
 * notches leaves another relay's signal fewer dimensions than strongest_lag() assumes, so chance
 * peaks are higher there. This test holds for any spectrum. It uses the input that correlate()
 * left. */
static float whitened_significance(dstc_ranging *self, size_t relay, size_t lag)
{
    const dstc_format *format = self->analyser->format;
    const size_t size = format->sps * format->period;
    dstc_fft_execute_from(&self->period_forward,
                          self->forward.in + lag + (format->symbol - size) / 2, size);
    for (size_t bin = 0; bin < size; bin++) {
        const size_t away = DSTC_MIN(bin, size - bin);
        const dstc_cf32 gain = self->period_forward.out[bin] * conjf(self->bins[relay][bin]);
        self->period_inverse.in[bin] =
            away == 0 || away > format->used / 2 || gain == 0 ? 0 : gain / cabsf(gain);
    }
    dstc_fft_execute(&self->period_inverse);
    /* The taps lie around 0. A narrow window suits a flat link, and a wide one a dispersive link.
     */
    float energy = dstc_norm(self->period_inverse.out[0]), best = 0;
    for (size_t reach = 1; reach <= self->width / 2 + format->sps; reach++) {
        energy += dstc_norm(self->period_inverse.out[reach]) +
                  dstc_norm(self->period_inverse.out[size - reach]);
        best = fmaxf(best,
                     dstc_significance(energy / (float)(size * format->used),
                                       (float)(2 * reach + 1) / (float)size, (float)format->used));
    }
    return best;
}

/* After correlate(). */
static peak find_peak(dstc_ranging *self, size_t relay)
{
    const float lag = strongest_lag(self);
    const float significance =
        isnan(lag) ? 0 : whitened_significance(self, relay, (size_t)lrintf(lag));
    return significance >= PEAK_THRESHOLD ? (peak){lag - DSTC_RANGING_REACH, significance}
                                          : (peak){NAN, 0};
}

/* Delays within `tolerance` samples count as the same. */
static void update(relay_range *range, peak found, float tolerance, float score_needed)
{
    const float step = fminf(found.significance - SCORE_BIAS, MOST_STEP);
    const bool supports_candidate = fabsf(found.delay - range->candidate) <= tolerance;
    range->score = fmaxf(0, range->score + (supports_candidate ? step : -SCORE_BIAS));
    if (fabsf(found.delay - range->delay) <= tolerance) {
        range->count = DSTC_MIN(range->count + 1, AVERAGED);
        range->delay += (found.delay - range->delay) / (float)range->count;
        return;
    }
    if (!supports_candidate && step > range->score) {
        range->candidate = found.delay;
        range->score = step;
    }
    if (range->score >= score_needed)
        *range = (relay_range){.delay = found.delay, .count = 1, .candidate = NAN};
}

void dstc_ranging_measure(dstc_ranging *ranging, const dstc_cf32 *samples, dstc_cf32 offset,
                          double carrier, bool from_source)
{
    const dstc_format *format = ranging->analyser->format;
    const size_t relays = format->layout.settings.relays;
    if (from_source != ranging->from_source)
        dstc_ranging_reset(ranging);
    ranging->from_source = from_source;
    peak peaks[DSTC_MAX_RELAYS];
    float shift = 0, highest = 0;
    for (size_t relay = 0; relay < relays; relay++) {
        correlate(ranging, samples + dstc_ltf_start(format, relay) - DSTC_RANGING_REACH, offset,
                  carrier, relay);
        peaks[relay] = find_peak(ranging, relay);
        /* Without the source, the burst's start may be that of any relay. So all delays are shifted
         * until the clearest relay that was measured before keeps its delay. */
        if (!from_source && peaks[relay].significance > highest &&
            !isnan(ranging->relay[relay].delay)) {
            highest = peaks[relay].significance;
            shift = ranging->relay[relay].delay - peaks[relay].delay;
        }
    }
    const float score_needed = PEAK_THRESHOLD + SCORE_GROWTH * logf((float)++ranging->measurements);
    for (size_t relay = 0; relay < relays; relay++) {
        peaks[relay].delay += shift;
        update(&ranging->relay[relay], peaks[relay], (float)ranging->width / 2, score_needed);
    }
}

bool dstc_ranging_delays(const dstc_ranging *ranging, float delays[DSTC_MAX_RELAYS])
{
    float sum = 0, count = 0;
    for (size_t relay = 0; relay < DSTC_MAX_RELAYS; relay++) {
        delays[relay] = ranging->relay[relay].delay;
        sum += isnan(delays[relay]) ? 0 : delays[relay];
        count += !isnan(delays[relay]);
    }
    for (size_t relay = 0; relay < DSTC_MAX_RELAYS && !ranging->from_source && count > 0; relay++)
        delays[relay] -= sum / count;
    return ranging->from_source;
}
