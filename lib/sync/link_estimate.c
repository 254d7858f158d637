/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/link_estimate.h"

#include <volk/volk.h>

#include "burst/header.h"
#include "ofdm/pulse.h"
#include "settings/traits.h"

/* In bins, the standard deviation of the STF's carrier at the lowest SNR that gives a candidate. */
static const double STF_CARRIER_DEVIATION = 0.06;

struct dstc_link_estimator {
    const dstc_analyser *analyser;
    dstc_delay_profile *profile;
    dstc_header_reader *headers;
    dstc_cf32 *spectrum;
    float pulse_share; /* of a signal's power, what the main image holds */
};

/* Sums over the links. Powers are for each bin. */
typedef struct {
    dstc_cf32 beat; /* between each bin and its alias */
    double power;
    /* Of those with both known symbols: */
    double pairs, pair_power, pair_noise;
    dstc_cf32 rotation; /* from LTF to header */
    /* Of the others: */
    double least_noise;
} totals;

dstc_link_estimator *dstc_link_estimator_create(dstc_pool *pool, const dstc_analyser *analyser,
                                                dstc_delay_profile *profile,
                                                dstc_header_reader *headers)
{
    const dstc_format *format = analyser->format;
    dstc_link_estimator *self = DSTC_NEW(pool, dstc_link_estimator, 1);
    if (!self)
        return NULL;
    *self = (dstc_link_estimator){analyser, profile, headers,
                                  DSTC_NEW(pool, dstc_cf32, 3 * format->period), 0};
    for (size_t bin = 0; bin < format->period; bin++) {
        const double frequency = (double)bin / (double)format->period - 0.5;
        const double gain =
            format->sps == 1 ? 1 : dstc_pulse_spectrum(format->layout.settings.rolloff, frequency);
        if (analyser->known[0][DSTC_LTF][bin] != 0)
            self->pulse_share += (float)(gain / (double)format->used);
    }
    return self;
}

static dstc_cf32 correlation(const dstc_cf32 *a, const dstc_cf32 *b, size_t count)
{
    dstc_cf32 sum = 0;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

/* The spectrum of the known symbol at `start` in the burst. It lasts until the next call. */
static const dstc_cf32 *bins_of(dstc_link_estimator *self, const dstc_cf32 *samples,
                                const dstc_sync_state *state, size_t start, totals *sums)
{
    const dstc_format *format = self->analyser->format;
    const dstc_cf32 *bins = dstc_analyse(self->analyser, samples, state->windows + (ptrdiff_t)start,
                                         state, self->spectrum);
    if (format->sps == 2) /* every pair of bins a symbol rate apart */
        sums->beat +=
            correlation(bins - format->period / 2, bins + format->period / 2, format->period);
    return bins;
}

static float mean_power(const dstc_link_estimator *self, const dstc_cf32 *response)
{
    const dstc_format *format = self->analyser->format;
    return self->analyser->kernels->energy(response, format->period) / (float)format->used;
}

/* The centre of the taps, in symbols, from the phase's slope across the bins. */
static double delay_of(const dstc_cf32 *response, size_t period)
{
    return cargf(correlation(response, response + 1, period - 1)) * (double)period / (2 * M_PI);
}

static void note_header(dstc_link_estimate *link, const dstc_header_reading *reading)
{
    link->decoded = dstc_header_action(reading->kind) == DSTC_DECODED;
    link->muted = dstc_header_action(reading->kind) == DSTC_MUTED;
    link->heard_snr = reading->heard_snr;
}

static void estimate_link(dstc_link_estimator *self, const dstc_cf32 *samples,
                          dstc_sync_state *state, size_t position, totals *sums)
{
    const dstc_format *format = self->analyser->format;
    const size_t period = format->period, start = dstc_response_start(format, state, position);
    const size_t transmitter = dstc_transmitter(state->phase, position);
    dstc_cf32 *response = state->response[position];
    dstc_link_estimate *link = &state->link[position];
    const dstc_known known = link->usable == DSTC_USE_POSTAMBLE ? DSTC_POSTAMBLE : DSTC_LTF;
    const dstc_cf32 *bins = bins_of(self, samples, state, start, sums), *header = NULL;
    dstc_header_reading reading = {.heard_snr = INFINITY};
    if (link->usable == DSTC_USE_HEADER)
        dstc_header_as_training(self->headers, transmitter, bins, response, &reading);
    else
        volk_32fc_x2_multiply_conjugate_32fc(response, bins,
                                             self->analyser->known[transmitter][known], period);
    if (link->usable == DSTC_USE_BOTH) {
        header = bins_of(self, samples, state, start + format->symbol, sums);
        reading = dstc_header_read(self->headers, transmitter, header, response);
    } else {
        reading.noise = dstc_noise_between_taps(self->profile, response);
    }

    link->power = mean_power(self, response) - reading.noise;
    if (link->power < reading.noise) {
        dstc_keep_strong_taps(self->profile, response, reading.noise);
        link->power = DSTC_MAX(link->power, mean_power(self, response));
        if (header)
            dstc_header_reread(self->headers, transmitter, header, response, &reading);
    }
    note_header(link, &reading);
    link->differing = reading.differing;
    link->delay = delay_of(response, period);
    sums->power += link->power;
    if (link->usable == DSTC_USE_BOTH) {
        sums->pairs++;
        sums->pair_power += link->power;
        sums->pair_noise += reading.noise;
        sums->rotation += reading.rotation;
    } else {
        sums->least_noise = fmin(sums->least_noise, reading.noise);
    }
}

static totals estimate_all(dstc_link_estimator *self, const dstc_cf32 *samples, float usual_noise,
                           dstc_sync_state *state)
{
    const dstc_format *format = self->analyser->format;
    const double to_n0 = (double)format->period / (double)format->used;
    totals sums = {.least_noise = usual_noise / to_n0};
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++)
        if (state->link[position].present)
            estimate_link(self, samples, state, position, &sums);
    const double noise = fmax(sums.pairs > 0 ? sums.pair_noise / sums.pairs : sums.least_noise,
                              sums.power / DSTC_BEST_SNR);
    state->noise = (float)(noise * to_n0);
    state->measured_at = state->carrier;
    state->carrier_variance =
        pow(STF_CARRIER_DEVIATION / (double)(format->sps * format->period), 2);
    if (sums.pairs > 0) {
        const double inverse_snr = noise / sums.pair_power,
                     to_cycles = 1 / (2 * M_PI * (double)format->symbol);
        state->carrier += cargf(sums.rotation) * to_cycles;
        state->carrier_variance = inverse_snr * (1 + sums.pairs * inverse_snr / 2) /
                                  (double)dstc_header_bits(self->headers) * to_cycles * to_cycles;
    }
    return sums;
}

/* Puts the taps in the middle of the span in which an aligned receiver expects them. With a pulse,
 * the fraction of a symbol is then the one at which a bin and its alias add (Godard, "Passband
 * Timing Recovery in an All-Digital Modem Receiver"): a relay that samples there loses nothing at
 * the band's edges. */
static double start_of(const dstc_format *format, const dstc_sync_state *state, dstc_cf32 beat)
{
    const dstc_settings *settings = &format->layout.settings;
    double earliest = INFINITY, latest = -INFINITY;
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++)
        if (state->link[position].present) {
            earliest = DSTC_MIN(earliest, state->link[position].delay);
            latest = DSTC_MAX(latest, state->link[position].delay);
        }
    double span = settings->taps - 1 + (state->phase ? dstc_longest_delay(settings) : 0);
    if (dstc_is_narrowband(dstc_traits_of(settings))) /* it uses one tap, whatever the span */
        span = 0;
    double start = (earliest + latest) / 2 - floor(span / 2);
    if (format->sps == 2)
        start += remainder(cargf(beat) / (2 * M_PI) - start, 1);
    return (double)state->windows + (double)format->sps * start;
}

/* From the mean power of a link's response to that of its frame. */
static float frame_power(const dstc_link_estimator *self, dstc_phase phase, float power)
{
    const float boost = self->analyser->format->solo_boost[phase];
    return power / (self->pulse_share * boost * boost);
}

void dstc_estimate_links(dstc_link_estimator *estimator, const dstc_cf32 *samples,
                         float usual_noise, dstc_sync_state *state)
{
    const dstc_format *format = estimator->analyser->format;
    const double stf_carrier = state->carrier, stf_variance = state->carrier_variance;
    totals sums = estimate_all(estimator, samples, usual_noise, state);
    if (isfinite(stf_variance))
        dstc_merge_carrier(state, stf_carrier - state->carrier, stf_variance);
    /* A carrier error of e bins leaks (pi e)^2 / 3 between them. If that shows, estimate again. */
    const double error =
        M_PI * (state->carrier - state->measured_at) * (double)(format->sps * format->period);
    if (error * error / 3 > state->noise / sums.power / 4)
        sums = estimate_all(estimator, samples, usual_noise, state);
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++)
        state->link[position].power =
            frame_power(estimator, state->phase, state->link[position].power);
    state->step = 1;
    state->start = start_of(format, state, sums.beat);
}

void dstc_reestimate_links(dstc_link_estimator *estimator, const dstc_cf32 *samples, float noise,
                           float symbols, dstc_sync_state *state)
{
    const dstc_format *format = estimator->analyser->format;
    totals sums = {0};
    state->measured_at = state->carrier;
    state->noise = noise * (float)format->period / (float)format->used;
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++) {
        dstc_link_estimate *link = &state->link[position];
        dstc_cf32 *response = state->response[position];
        if (!link->present)
            continue;
        const float power = mean_power(estimator, response) - noise / symbols;
        dstc_keep_strong_taps(estimator->profile, response, noise / symbols);
        link->power =
            frame_power(estimator, state->phase, fmaxf(power, mean_power(estimator, response)));
        link->delay = delay_of(response, format->period);
        const size_t ltf = dstc_ltf_start(format, position);
        if (link->usable != DSTC_USE_HEADER)
            bins_of(estimator, samples, state, ltf, &sums);
        if (link->usable == DSTC_USE_LTF)
            continue;
        const dstc_header_reading reading = dstc_header_read(
            estimator->headers, dstc_transmitter(state->phase, position),
            bins_of(estimator, samples, state, ltf + format->symbol, &sums), response);
        note_header(link, &reading);
    }
    state->start = start_of(format, state, sums.beat);
}
