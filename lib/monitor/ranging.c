/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "monitor/ranging.h"

#include <volk/volk.h>

#include "burst/training_fields.h"
#include "sync/significance.h"

enum { LAGS = 2 * DSTC_RANGING_REACH + 1, AVERAGED = 8 };

/* Evidence, as in sync/significance.h. Other relays that overlap an LTF are its noise. */
static const float TO_NOTE = 12, TO_BELIEVE_AT_ONCE = 24;

typedef struct {
    float delay;     /* NaN until measured */
    float candidate; /* the last measure, if it disagreed with that */
    unsigned count;
} relay_range;

struct dstc_ranging {
    const dstc_analyser *analyser;
    size_t size;  /* of the FFT */
    size_t width; /* samples that one link's taps may span */
    dstc_fft forward, inverse;
    dstc_cf32 *ltf[DSTC_MAX_RELAYS]; /* spectra, scaled for a correlation with unit energy */
    float *shares, *powers;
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
    self->shares = DSTC_NEW(pool, float, LAGS);
    self->powers = DSTC_NEW(pool, float, format->symbol + LAGS);
    for (size_t relay = 0; relay < settings->relays; relay++) {
        const dstc_cf32 *ltf = dstc_ltf_create(pool, format, 1 + relay);
        self->ltf[relay] = DSTC_NEW(pool, dstc_cf32, self->size);
        if (!dstc_pool_ok(pool))
            return NULL;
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
    for (size_t relay = 0; relay < DSTC_MAX_RELAYS; relay++)
        ranging->relay[relay] = (relay_range){NAN, NAN, 0};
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

/* The centre of the taps that stand out most, and their evidence. */
static float find_delay(const dstc_ranging *self, float *evidence)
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
    *evidence = dstc_significance(best / sps, (float)self->width / (sps * (float)format->period),
                                  (float)format->used);
    for (size_t lag = end - self->width; lag < end; lag++) {
        const float above_chance = fmaxf(0, shares[lag] - 2 / (float)format->period);
        weight += above_chance;
        moment += above_chance * (float)lag;
    }
    return *evidence >= TO_NOTE ? moment / weight - DSTC_RANGING_REACH : NAN;
}

/* A measure that disagrees takes over only when the next one bears it out. */
static void update(relay_range *range, float delay, float evidence, float tolerance)
{
    if (fabsf(delay - range->delay) <= tolerance) {
        range->count = DSTC_MIN(range->count + 1, AVERAGED);
        range->delay += (delay - range->delay) / (float)range->count;
        range->candidate = NAN;
    } else if (fabsf(delay - range->candidate) <= tolerance ||
               (isnan(range->delay) && evidence >= TO_BELIEVE_AT_ONCE)) {
        *range = (relay_range){delay, NAN, 1};
    } else if (!isnan(delay)) {
        range->candidate = delay;
    }
}

void dstc_ranging_measure(dstc_ranging *ranging, const dstc_cf32 *samples, dstc_cf32 offset,
                          double carrier, bool from_source)
{
    const dstc_format *format = ranging->analyser->format;
    const size_t relays = format->layout.settings.relays;
    if (from_source != ranging->from_source)
        dstc_ranging_reset(ranging);
    ranging->from_source = from_source;
    float delay[DSTC_MAX_RELAYS], evidence[DSTC_MAX_RELAYS], shift = 0, surest = 0;
    for (size_t relay = 0; relay < relays; relay++) {
        correlate(ranging, samples + dstc_ltf_start(format, relay) - DSTC_RANGING_REACH, offset,
                  carrier, relay);
        delay[relay] = find_delay(ranging, &evidence[relay]);
        /* Without the source, the burst's start may be that of any relay. So all delays are shifted
         * until the clearest relay that was measured before keeps its delay. */
        if (!from_source && evidence[relay] > surest &&
            !isnan(ranging->relay[relay].delay + delay[relay])) {
            surest = evidence[relay];
            shift = ranging->relay[relay].delay - delay[relay];
        }
    }
    for (size_t relay = 0; relay < relays; relay++)
        update(&ranging->relay[relay], delay[relay] + shift, evidence[relay],
               (float)ranging->width / 2);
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
