/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/signal_reader.h"

#include <assert.h>
#include <volk/volk.h>

#include "burst/signal_field.h"
#include "sync/presence.h"

enum {
    MAX_SYMBOLS = 8,   /* of a field */
    SIDE_CARRIERS = 8, /* the most that are tried to each side of the preamble's carrier */
    CARRIERS = 2 * SIDE_CARRIERS + 1,
    DECODINGS = 3 /* in all. Each lets a wrong field pass once in 65,536 */
};

/* Cycles by which neighbouring carriers part between the first LTF and the field's end. Half of
 * that costs the last symbol 0.3 dB. */
static const double CARRIER_STEP = 0.08;
static const double CARRIER_DEVIATIONS = 3; /* of the preamble's estimate, that are searched */
/* A symbol with more than this many times the quietest one's energy holds interference. */
static const float SPOILT_RATIO = 2;
/* One with under this share of the energy that the preamble implies is a dropout, and no measure of
 * the others. */
static const float DROPOUT_SHARE = 0.25F;
/* A power ratio in each bin, 6 dB. Below it, the field measures the links better than their LTFs
 * do. Above it, its short guard and a moving channel would count for more than the noise. */
static const float WEAK_SNR = 4;

/* The weight of each symbol's decisions in a moving channel's gain. From 0.3 to 0.7 all do about
 * equally well at a `doppler` of 5e-4. */
static const float TRACKING_WEIGHT = 0.5F;

struct dstc_signal_reader {
    const dstc_analyser *analyser;
    dstc_delay_profile *profile;
    dstc_header_reader *headers;
    dstc_link_estimator *estimator;
    dstc_signal_code *code[2]; /* by phase */
    size_t period;
    dstc_cf32 *spectrum, *product, *moment;
    float *values;

    /* Of the burst in hand. Each holds rows of `period` bins. */
    const dstc_burst_shape *shape;
    bool weak;
    dstc_cf32 *field;          /* by symbol */
    float weight[MAX_SYMBOLS]; /* 1, or less under interference */
    dstc_cf32 *ltf;            /* by position: the response as one known symbol shows it */
    dstc_cf32 *gain;           /* by position: from a value of the field to its bin */
};

dstc_signal_reader *dstc_signal_reader_create(dstc_pool *pool, const dstc_analyser *analyser,
                                              dstc_delay_profile *profile,
                                              dstc_header_reader *headers,
                                              dstc_link_estimator *estimator)
{
    const dstc_format *format = analyser->format;
    const size_t period = format->period, positions = dstc_positions(format);
    dstc_signal_reader *self = DSTC_NEW(pool, dstc_signal_reader, 1);
    if (!self)
        return NULL;
    *self = (dstc_signal_reader){.analyser = analyser,
                                 .profile = profile,
                                 .headers = headers,
                                 .estimator = estimator,
                                 .period = period,
                                 .spectrum = DSTC_NEW(pool, dstc_cf32, 3 * period),
                                 .product = DSTC_NEW(pool, dstc_cf32, period),
                                 .moment = DSTC_NEW(pool, dstc_cf32, period),
                                 .values = DSTC_NEW(pool, float, (MAX_SYMBOLS * period)),
                                 .field = DSTC_NEW(pool, dstc_cf32, (MAX_SYMBOLS * period)),
                                 .ltf = DSTC_NEW(pool, dstc_cf32, (positions * period)),
                                 .gain = DSTC_NEW(pool, dstc_cf32, (positions * period))};
    for (dstc_phase phase = 0; phase < 2; phase++) {
        assert(format->burst[phase].signal_symbols <= MAX_SYMBOLS);
        self->code[phase] = dstc_signal_code_create(pool, format, phase);
    }
    return self;
}

/* The middles of the field's symbols and of the known ones, in samples from the burst's start. */
static double symbol_time(const dstc_signal_reader *self, size_t symbol)
{
    const double length = (double)self->analyser->format->signal_symbol;
    return (double)self->shape->signal + ((double)symbol + 0.5) * length;
}

static double known_time(const dstc_format *format, const dstc_sync_state *state, size_t position)
{
    return (double)dstc_response_start(format, state, position) + (double)format->symbol / 2;
}

static const dstc_cf32 *sequence_of(const dstc_signal_reader *self, const dstc_sync_state *state,
                                    size_t position, dstc_known which)
{
    return self->analyser->known[dstc_transmitter(state->phase, position)][which];
}

static const dstc_cf32 *bins_at(dstc_signal_reader *self, const dstc_cf32 *samples,
                                const dstc_sync_state *state, size_t start)
{
    return dstc_analyse(self->analyser, samples, state->windows + (ptrdiff_t)start, state,
                        self->spectrum);
}

static float total_power(const dstc_sync_state *state)
{
    float power = 0;
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS; link++)
        power += link->power;
    return power;
}

static void analyse_field(dstc_signal_reader *self, const dstc_cf32 *samples,
                          const dstc_sync_state *state)
{
    const dstc_format *format = self->analyser->format;
    const size_t period = self->period;
    const float expected = (total_power(state) + state->noise) * (float)format->used;
    float energy[MAX_SYMBOLS], least = INFINITY;
    for (size_t s = 0; s < self->shape->signal_symbols; s++) {
        /* Its guard is half as long as that of a known symbol. */
        const size_t start = self->shape->signal + s * format->signal_symbol - format->segment / 2;
        dstc_cf32 *row = self->field + s * period;
        memcpy(row, bins_at(self, samples, state, start), period * sizeof *row);
        energy[s] = self->analyser->kernels->energy(row, period);
        if (!(energy[s] < 1e30F)) {
            memset(row, 0, period * sizeof *row);
            energy[s] = INFINITY;
        }
        if (energy[s] > DROPOUT_SHARE * expected)
            least = fminf(least, energy[s]);
    }
    for (size_t s = 0; s < self->shape->signal_symbols; s++)
        self->weight[s] = energy[s] > SPOILT_RATIO * least ? least / energy[s] : 1;
}

/* Fills the link's rows of `ltf` and `gain`. The gain is 0 if no taps stand out of the noise. */
static void analyse_link(dstc_signal_reader *self, const dstc_cf32 *samples,
                         const dstc_sync_state *state, size_t position)
{
    const dstc_format *format = self->analyser->format;
    const size_t period = self->period, start = dstc_ltf_start(format, position);
    const size_t transmitter = dstc_transmitter(state->phase, position);
    const dstc_link_estimate *link = &state->link[position];
    dstc_cf32 *ltf = self->ltf + position * period, *gain = self->gain + position * period;
    dstc_header_reading unused;
    if (link->usable == DSTC_USE_HEADER)
        dstc_header_as_training(self->headers, transmitter,
                                bins_at(self, samples, state, start + format->symbol), ltf,
                                &unused);
    else
        volk_32fc_x2_multiply_conjugate_32fc(ltf, bins_at(self, samples, state, start),
                                             sequence_of(self, state, position, DSTC_LTF), period);
    memcpy(gain, ltf, period * sizeof *gain);
    if (self->weak) {
        const dstc_taps taps =
            link->usable == DSTC_USE_BOTH
                ? dstc_header_extend_ltf(self->headers, transmitter,
                                         bins_at(self, samples, state, start + format->symbol),
                                         gain, 0)
                : dstc_find_taps(self->profile, gain, 0);
        if (link->present || taps.significance > DSTC_LINK_THRESHOLD / 2)
            dstc_keep_taps(self->profile, gain, taps);
        else
            memset(gain, 0, period * sizeof *gain);
    }
    volk_32fc_x2_multiply_32fc(gain, gain, sequence_of(self, state, position, DSTC_SIGNAL_FIELD),
                               period);
}

/* The matched filter of the space-time code, for the `symbols` from `first` on and a carrier that
 * is `shift` above the state's. The other values of a block fall into its imaginary part. */
static void combine(dstc_signal_reader *self, const dstc_sync_state *state, size_t first,
                    size_t symbols, double shift)
{
    const size_t period = self->period;
    memset(self->values + first * period, 0, symbols * period * sizeof *self->values);
    for (size_t position = 0; position < self->shape->transmitters; position++) {
        if (!self->weak && !state->link[position].present)
            continue;
        const double measured = known_time(self->analyser->format, state, position);
        for (size_t s = first; s < first + symbols; s++) {
            const size_t row = dstc_signal_row(position, s);
            const dstc_cf32 turn = self->weight[s] * dstc_signal_sign(position, row) *
                                   dstc_phasor(shift * (measured - symbol_time(self, s)));
            const dstc_cf32 *bins = self->field + s * period,
                            *gain = self->gain + position * period;
            float *values = self->values + row * period;
            for (size_t bin = 0; bin < period; bin++)
                values[bin] += crealf(turn * bins[bin] * conjf(gain[bin]));
        }
    }
}

static dstc_signal_reading decode(dstc_signal_reader *self, const dstc_sync_state *state)
{
    dstc_signal_reading reading;
    reading.syndrome = dstc_signal_decode(self->code[state->phase], self->values, &reading.bits);
    return reading;
}

/* For strong links that change during the field: each block's decisions correct the gains for the
 * next. */
static dstc_signal_reading decode_with_tracking(dstc_signal_reader *self,
                                                const dstc_sync_state *state)
{
    const size_t period = self->period, block = dstc_signal_block(self->shape->transmitters);
    const float boost = self->analyser->format->solo_boost[state->phase];
    const float kept = powf(1 - TRACKING_WEIGHT, (float)block);
    for (size_t first = 0; first < self->shape->signal_symbols; first += block) {
        combine(self, state, first, block, 0);
        for (size_t position = 0; position < self->shape->transmitters; position++) {
            dstc_cf32 *gain = self->gain + position * period;
            for (size_t bin = 0; bin < period; bin++)
                gain[bin] *= kept;
            for (size_t s = first; s < first + block; s++) {
                const size_t row = dstc_signal_row(position, s);
                const float weight = (1 - kept) / (float)block * boost * self->weight[s] *
                                     dstc_signal_sign(position, row);
                for (size_t bin = 0; bin < period; bin++)
                    gain[bin] += weight * copysignf(1, self->values[row * period + bin]) *
                                 self->field[s * period + bin];
            }
        }
    }
    return decode(self, state);
}

/* The log-likelihood of the combined values if each is BPSK with a random sign: the sum of
 * ln cosh(x), for which sqrt(1 + x^2) stands in. */
static float likelihood(const dstc_signal_reader *self, float scale)
{
    float sums[8] = {0}, sum = 0;
    for (size_t i = 0; i < self->shape->signal_symbols * self->period; i += 8)
        for (size_t k = 0; k < 8; k++)
            sums[k] += sqrtf(1 + (scale * self->values[i + k]) * (scale * self->values[i + k]));
    for (size_t k = 0; k < 8; k++)
        sum += sums[k];
    return sum;
}

/* At a low SNR the preamble's carrier can be off by a quarter cycle over the field. So others are
 * ranked by likelihood, and the best are tried. `*shift` is from the state's carrier. */
static dstc_signal_reading decode_at_other_carriers(dstc_signal_reader *self,
                                                    const dstc_sync_state *state, double *shift)
{
    const dstc_format *format = self->analyser->format;
    const size_t symbols = self->shape->signal_symbols;
    dstc_signal_reading reading = {.syndrome = 1};
    const double step = CARRIER_STEP / (double)(self->shape->frame - dstc_ltf_start(format, 0));
    const double reach = CARRIER_DEVIATIONS * sqrt(state->carrier_variance) + step;
    const float scale = 2 / (state->noise * format->solo_boost[state->phase]);
    float score[CARRIERS];
    for (int c = 0; c < CARRIERS; c++) {
        const double tried = (c - SIDE_CARRIERS) * step;
        score[c] = -INFINITY;
        if (c == SIDE_CARRIERS || fabs(tried) > reach)
            continue;
        combine(self, state, 0, symbols, tried);
        score[c] = likelihood(self, scale) - (float)(tried * tried / (2 * state->carrier_variance));
    }
    for (size_t decoding = 1; decoding < DECODINGS && reading.syndrome != 0; decoding++) {
        int best = 0;
        for (int c = 1; c < CARRIERS; c++)
            best = score[c] > score[best] ? c : best;
        if (!(score[best] > -INFINITY))
            break;
        score[best] = -INFINITY;
        *shift = (best - SIDE_CARRIERS) * step;
        combine(self, state, 0, symbols, *shift);
        reading = decode(self, state);
    }
    return reading;
}

/* One link's LTF and field, taken together as known symbols. */
typedef struct {
    double weight; /* in symbols with the LTF's power */
    double spread; /* the weighted sum of their squared times from their mean time */
} aperture;

/* Writes the link's mean `response` at a carrier that is `shift` above the state's, and `moment`:
 * the same sum with each symbol times its time from the mean. The other relays cancel in both. */
static aperture average(dstc_signal_reader *self, const dstc_sync_state *state, size_t position,
                        const float *values, double shift, dstc_cf32 *response)
{
    const dstc_format *format = self->analyser->format;
    const size_t period = self->period, symbols = self->shape->signal_symbols;
    const size_t block = dstc_signal_block(self->shape->transmitters);
    const double boost = format->solo_boost[state->phase], share = 1 / (boost * boost);
    const double first = known_time(format, state, position);
    /* The symbols of a block cancel the other relays only if they count alike. */
    double weight[MAX_SYMBOLS], time[MAX_SYMBOLS], mean = first;
    aperture sums = {.weight = 1};
    for (size_t s = 0; s < symbols; s++) {
        const size_t head = s / block * block;
        weight[s] = share;
        for (size_t other = head; other < head + block; other++)
            weight[s] = fmin(weight[s], share * self->weight[other]);
        time[s] = (symbol_time(self, head) + symbol_time(self, head + block - 1)) / 2;
        sums.weight += weight[s];
        mean += weight[s] * time[s];
    }
    mean /= sums.weight;

    memset(response, 0, period * sizeof *response);
    memset(self->moment, 0, period * sizeof *response);
    for (size_t s = 0; s < symbols; s++) {
        const size_t row = dstc_signal_row(position, s);
        const dstc_cf32 turn =
            (float)(weight[s] * boost / sums.weight) * dstc_signal_sign(position, row) *
            dstc_phasor(-shift * ((double)state->windows + symbol_time(self, s)));
        const float lever = (float)(time[s] - mean);
        for (size_t bin = 0; bin < period; bin++) {
            const dstc_cf32 term =
                turn * self->field[s * period + bin] * values[row * period + bin];
            response[bin] += term;
            self->moment[bin] += lever * term;
        }
        sums.spread += weight[s] * lever * lever;
    }
    const dstc_cf32 *sequence = sequence_of(self, state, position, DSTC_SIGNAL_FIELD);
    const dstc_cf32 turn =
        dstc_phasor(-shift * ((double)state->windows + first)) / (float)sums.weight;
    const float lever = (float)(first - mean);
    for (size_t bin = 0; bin < period; bin++) {
        const dstc_cf32 term = turn * self->ltf[position * period + bin];
        response[bin] = response[bin] * conjf(sequence[bin]) + term;
        self->moment[bin] = self->moment[bin] * conjf(sequence[bin]) + lever * term;
    }
    sums.spread += (double)lever * lever;
    return sums;
}

static float noise_in_a_bin(const dstc_format *format, const dstc_sync_state *state)
{
    return state->noise * (float)format->used / (float)format->period;
}

/* One step of Newton's method towards the carrier at which the responses have the most energy.
 * Returns the variance of the result, which is infinite if they hold only noise. */
static double refine_shift(dstc_signal_reader *self, const dstc_sync_state *state,
                           const float *values, double *shift)
{
    const dstc_format *format = self->analyser->format;
    const double noise = noise_in_a_bin(format, state);
    double slope = 0, curvature = 0, scatter = 0;
    for (size_t position = 0; position < self->shape->transmitters; position++) {
        if (!state->link[position].present)
            continue;
        const aperture sums = average(self, state, position, values, *shift, self->product);
        const double energy = self->analyser->kernels->energy(self->product, self->period);
        dstc_cf32 correlation = 0;
        volk_32fc_x2_conjugate_dot_prod_32fc(&correlation, self->moment, self->product,
                                             self->period);
        slope += sums.weight * cimagf(correlation);
        curvature +=
            sums.spread * fmax(energy / 2, energy - noise * (double)format->used / sums.weight);
        scatter += sums.spread * energy * noise / 2;
    }
    const double variance = scatter / pow(2 * M_PI * curvature, 2);
    if (!(variance > 0 && isfinite(variance)))
        return INFINITY;
    *shift += slope / (2 * M_PI * curvature);
    return variance;
}

/* Measures every link anew, also those that the preamble did not show. The noise is what their
 * responses leave of the field's energy. */
static void remeasure_links(dstc_signal_reader *self, const dstc_cf32 *samples, const float *values,
                            double shift, dstc_sync_state *state)
{
    const dstc_format *format = self->analyser->format;
    const dstc_dsp_kernels *kernels = self->analyser->kernels;
    const double boost = format->solo_boost[state->phase];
    double symbols = 1, signal = 0, total = 0, clean = 0;
    for (size_t position = 0; position < self->shape->transmitters; position++) {
        dstc_link_estimate *link = &state->link[position];
        dstc_cf32 *response = state->response[position];
        symbols = average(self, state, position, values, shift, self->product).weight;
        const float significance = dstc_find_taps(self->profile, self->product, 0).significance;
        link->certain |= significance >= DSTC_CONCLUSIVE;
        if (!link->certain && !(significance >= DSTC_LINK_THRESHOLD)) {
            *link = (dstc_link_estimate){.usable = link->usable};
            continue;
        }
        if (!link->present)
            *link = (dstc_link_estimate){true, link->certain, .usable = link->usable,
                                         .heard_snr = INFINITY};
        memcpy(response, self->product, self->period * sizeof *response);
        signal += kernels->energy(response, self->period) / (double)format->used -
                  noise_in_a_bin(format, state) / symbols;
    }
    for (size_t s = 0; s < self->shape->signal_symbols; s++) {
        if (self->weight[s] < 1)
            continue;
        clean += (double)format->used;
        for (size_t i = s * self->period; i < (s + 1) * self->period; i++)
            total += values[i] * values[i] * dstc_norm(self->field[i]);
    }
    const double noise =
        fmax(total / clean - signal / (boost * boost), noise_in_a_bin(format, state) / 2);
    state->carrier += shift;
    dstc_reestimate_links(self->estimator, samples, (float)noise, (float)symbols, state);
}

static void use_as_training(dstc_signal_reader *self, const dstc_cf32 *samples, uint64_t bits,
                            double shift, dstc_sync_state *state)
{
    const float *values = dstc_signal_encode(self->code[state->phase], bits);
    if (self->weak)
        refine_shift(self, state, values, &shift);
    const double variance = refine_shift(self, state, values, &shift);
    const double trust = state->carrier_variance / (state->carrier_variance + variance);
    state->carrier_variance *= 1 - trust;
    if (self->weak)
        remeasure_links(self, samples, values, trust * shift, state);
    else
        state->carrier += trust * shift;
}

dstc_signal_reading dstc_read_signal(dstc_signal_reader *reader, const dstc_cf32 *samples,
                                     dstc_sync_state *state)
{
    const dstc_format *format = reader->analyser->format;
    const bool weak = reader->weak = total_power(state) < WEAK_SNR * noise_in_a_bin(format, state);
    reader->shape = &format->burst[state->phase];
    analyse_field(reader, samples, state);
    for (size_t position = 0; position < reader->shape->transmitters; position++)
        if (weak || state->link[position].present)
            analyse_link(reader, samples, state, position);
    double shift = 0;
    combine(reader, state, 0, reader->shape->signal_symbols, 0);
    const dstc_signal_reading first = decode(reader, state);
    dstc_signal_reading reading = first;
    if (first.syndrome != 0)
        reading = weak ? decode_at_other_carriers(reader, state, &shift)
                       : decode_with_tracking(reader, state);
    if (reading.syndrome != 0)
        return first;

    if (weak || first.syndrome == 0) /* a channel that moves would pass for a carrier offset */
        use_as_training(reader, samples, reading.bits, shift, state);
    return reading;
}
