/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/header_reader.h"

#include <volk/volk.h>

#include "burst/header.h"

/* A bit is surely not ours if its product with the LTF is this many noise powers the wrong way.
 * Noise does that once in exp(20) times. */
static const float INVERTED_BIT_MARGIN = 10;
/* As noise, this share of an LTF's power hides a tone as strong as the whole signal. */
static const float TONE_ALLOWANCE = 0.125F;
/* The header is ours above this squared correlation with our fingerprint. Chance gives 0.02. */
static const float MIN_FINGERPRINT_MATCH = 0.4F;
/* It holds some fingerprint above this correlation of its squared bins. Chance gives 0.2. */
static const float MIN_SQUARES_MATCH = 0.8F;
/* It is some known symbol if its bins' sizes differ from the LTF's by less than this mean square,
 * as a share of the power. Gaussian noise gives 0.23. */
static const float MAX_SIZE_DIFFERENCE = 0.06F;
/* A header stands in for its LTF only if its fingerprint's bins alone have this significance. */
static const float MIN_FINGERPRINT_SIGNIFICANCE = 15;

struct dstc_header_reader {
    const dstc_analyser *analyser;
    dstc_delay_profile *profile;
    dstc_known ours[DSTC_RELAY_ACTIONS];
    float *signs[DSTC_KNOWN_SYMBOLS]; /* of our fingerprint in each kind of header; 0 elsewhere */
    float *report_bins;               /* 1 or 0 */
    size_t bits;
    dstc_cf32 *uncovered, *products, *smooth, *ltf;
};

dstc_header_reader *dstc_header_reader_create(dstc_pool *pool, const dstc_analyser *analyser,
                                              dstc_delay_profile *profile)
{
    const dstc_format *format = analyser->format;
    const size_t period = format->period;
    dstc_header_reader *self = DSTC_NEW(pool, dstc_header_reader, 1);
    if (!self)
        return NULL;
    *self = (dstc_header_reader){.analyser = analyser,
                                 .profile = profile,

                                 .report_bins = DSTC_NEW(pool, float, period),
                                 .uncovered = DSTC_NEW(pool, dstc_cf32, period),
                                 .products = DSTC_NEW(pool, dstc_cf32, period),
                                 .smooth = DSTC_NEW(pool, dstc_cf32, period),
                                 .ltf = DSTC_NEW(pool, dstc_cf32, period)};
    for (dstc_relay_action action = 0; action < dstc_relay_actions(format); action++)
        self->ours[action] = dstc_header_kind(format, action);
    for (size_t k = 0; k < DSTC_COUNT(dstc_header_kinds); k++) {
        const dstc_known kind = dstc_header_kinds[k];
        const uint64_t fingerprint = dstc_fingerprint(format, kind);
        float *signs = self->signs[kind] = DSTC_NEW(pool, float, period);
        if (!dstc_pool_ok(pool))
            return NULL;
        self->bits = 0;
        for (size_t bin = 0; bin < period; bin++) {
            if (analyser->known[0][kind][bin] == 0)
                continue;
            const int role = dstc_header_role(bin);
            self->report_bins[bin] = role == DSTC_HEADER_REPORT;
            signs[bin] = role == DSTC_HEADER_REPORT ? 0 : fingerprint >> role & 1 ? -1 : 1;
            self->bits += role != DSTC_HEADER_REPORT;
        }
    }
    return self;
}

size_t dstc_header_bits(const dstc_header_reader *reader)
{
    return reader->bits;
}

static size_t period_of(const dstc_header_reader *self)
{
    return self->analyser->format->period;
}

static float energy_of(const dstc_header_reader *self, const dstc_cf32 *values)
{
    return self->analyser->kernels->energy(values, period_of(self));
}

static dstc_cf32 weighted_sum(const dstc_header_reader *self, const dstc_cf32 *values,
                              const float *weights)
{
    dstc_cf32 sum = 0;
    volk_32fc_32f_dot_prod_32fc(&sum, values, weights, period_of(self));
    return sum;
}

static dstc_cf32 unit(dstc_cf32 z)
{
    const float size = cabsf(z);
    return size > 0 ? z / size : 0;
}

/* How many of `ours` the transmitter may send. */
static size_t kinds_of(const dstc_header_reader *self, size_t transmitter)
{
    return transmitter ? dstc_relay_actions(self->analyser->format) : 1;
}

static void uncover(dstc_header_reader *self, size_t transmitter, dstc_known kind,
                    const dstc_cf32 *bins)
{
    volk_32fc_x2_multiply_conjugate_32fc(self->uncovered, bins,
                                         self->analyser->known[transmitter][kind], period_of(self));
}

/* Fills `uncovered`, and `products` with that times conj(response). Returns their correlation with
 * our fingerprint. */
static dstc_cf32 compare(dstc_header_reader *self, size_t transmitter, dstc_known kind,
                         const dstc_cf32 *bins, const dstc_cf32 *response)
{
    uncover(self, transmitter, kind, bins);
    volk_32fc_x2_multiply_conjugate_32fc(self->products, self->uncovered, response,
                                         period_of(self));
    return weighted_sum(self, self->products, self->signs[kind]);
}

/* Of the last comparison: the correlation's power over what random signs would give. */
static float significance_of(const dstc_header_reader *self, dstc_known kind, dstc_cf32 correlation)
{
    const float scale = 1 / cabsf(correlation);
    float chance = 0;
    for (size_t bin = 0; bin < period_of(self); bin++)
        chance += dstc_norm(self->products[bin] * (self->signs[kind][bin] * scale));
    return chance > 0 ? 1 / chance : 0;
}

static float best_of_ours(dstc_header_reader *self, size_t transmitter, const dstc_cf32 *bins,
                          const dstc_cf32 *response, dstc_known *kind)
{
    float best = 0;
    *kind = self->ours[0];
    for (size_t k = 0; k < kinds_of(self, transmitter); k++) {
        const dstc_known tried = self->ours[k];
        const float significance =
            significance_of(self, tried, compare(self, transmitter, tried, bins, response));
        if (significance > best) {
            best = significance;
            *kind = tried;
        }
    }
    return best;
}

float dstc_header_significance(dstc_header_reader *reader, size_t transmitter,
                               const dstc_cf32 *bins, const dstc_cf32 *response)
{
    dstc_known kind;
    return best_of_ours(reader, transmitter, bins, response, &kind);
}

/* True if the last comparison's products lie on one line, as those of any fingerprint do. */
static bool holds_signs(const dstc_header_reader *self, dstc_known kind, float scale)
{
    dstc_cf32 squares = 0;
    float sizes = 0;
    for (size_t bin = 0; bin < period_of(self); bin++) {
        const dstc_cf32 product = self->products[bin] * (self->signs[kind][bin] * scale);
        squares += product * product;
        sizes += dstc_norm(product);
    }
    return cabsf(squares) > MIN_SQUARES_MATCH * sizes;
}

/* True if the header has the LTF's size in each bin, as it has under any sequence. */
static bool has_same_sizes(const dstc_header_reader *self, const dstc_cf32 *response)
{
    float difference = 0;
    for (size_t bin = 0; bin < period_of(self); bin++) {
        const float step = sqrtf(dstc_norm(self->uncovered[bin])) - sqrtf(dstc_norm(response[bin]));
        difference += step * step;
    }
    return difference < MAX_SIZE_DIFFERENCE * energy_of(self, response);
}

/* Sets `kind`. Returns true if the header surely is of that kind. Otherwise it is the likelier of
 * ours, and `differing` says if it surely is of no kind that we know. */
static bool find_kind(dstc_header_reader *self, size_t transmitter, const dstc_cf32 *bins,
                      const dstc_cf32 *response, dstc_header_reading *reading)
{
    const float energy = energy_of(self, response);
    const float most = (float)self->bits / (float)self->analyser->format->used;
    for (size_t k = 0; k < kinds_of(self, transmitter); k++) {
        reading->kind = self->ours[k];
        const float size = cabsf(compare(self, transmitter, reading->kind, bins, response)) / most;
        if (size / energy * size > MIN_FINGERPRINT_MATCH * energy_of(self, self->uncovered))
            return true;
    }
    for (size_t k = 0; k < DSTC_COUNT(dstc_header_kinds); k++) {
        reading->kind = dstc_header_kinds[k];
        compare(self, transmitter, reading->kind, bins, response);
        if (holds_signs(self, reading->kind, 1 / energy))
            return true;
    }
    const float noise = dstc_noise_between_taps(self->profile, response);
    if (noise * (float)self->analyser->format->used < energy / 10 && has_same_sizes(self, response))
        reading->differing = DSTC_OTHER_VERSION;
    memcpy(self->smooth, response, period_of(self) * sizeof *response);
    dstc_keep_strong_taps(self->profile, self->smooth, noise);
    best_of_ours(self, transmitter, bins, self->smooth, &reading->kind);
    compare(self, transmitter, reading->kind, bins, response);
    return false;
}

/* A tone spoils a few bins of LTF and header alike, and can turn their product around. To do that
 * it must rival the link there, and then the LTF departs from what its taps explain. */
static uint64_t inverted_bits(const dstc_header_reader *self, dstc_known kind,
                              const dstc_cf32 *response, const dstc_cf32 *explained, float noise)
{
    uint64_t differing = 0;
    for (size_t bin = 0; bin < period_of(self); bin++)
        if (self->signs[kind][bin] * crealf(self->products[bin]) < -INVERTED_BIT_MARGIN * noise &&
            dstc_norm(response[bin] - explained[bin]) < dstc_norm(explained[bin]) / 2)
            differing |= (uint64_t)1 << dstc_header_role(bin);
    return differing;
}

/* The bits that surely differ from ours. The noise comes from the part of each product that no sign
 * can explain, so interference in the header does not pass for a mismatch. */
static uint64_t differing_bits(dstc_header_reader *self, dstc_known kind, const dstc_cf32 *response)
{
    const size_t period = period_of(self);
    float across = 0, power = 0;
    for (size_t bin = 0; bin < period; bin++)
        if (self->signs[kind][bin] != 0) {
            across += cimagf(self->products[bin]) * cimagf(self->products[bin]);
            power += dstc_norm(response[bin]);
        }
    const float mean_power = power / (float)self->bits;
    const float noise = 2 * across / power + mean_power / DSTC_BEST_SNR;
    if (!inverted_bits(self, kind, response, response, noise))
        return 0;
    memcpy(self->smooth, response, period * sizeof *response);
    dstc_keep_strong_taps(self->profile, self->smooth, fmaxf(noise, TONE_ALLOWANCE * mean_power));
    return inverted_bits(self, kind, response, self->smooth, noise);
}

/* Reads the rotation and the report from the last comparison. */
static void read_angles(const dstc_header_reader *self, dstc_header_reading *reading)
{
    reading->rotation = weighted_sum(self, self->products, self->signs[reading->kind]);
    reading->heard_snr = dstc_reported_snr(weighted_sum(self, self->products, self->report_bins) *
                                           conjf(unit(reading->rotation)));
}

dstc_header_reading dstc_header_read(dstc_header_reader *reader, size_t transmitter,
                                     const dstc_cf32 *bins, const dstc_cf32 *response)
{
    dstc_header_reading reading = {0};
    const bool sure = find_kind(reader, transmitter, bins, response, &reading);
    read_angles(reader, &reading);
    const dstc_cf32 back = conjf(unit(reading.rotation));
    float residual = 0;
    for (size_t bin = 0; bin < period_of(reader); bin++) {
        const float sign = reader->signs[reading.kind][bin];
        reader->products[bin] *= back;
        residual += dstc_norm(sign * back * reader->uncovered[bin] - sign * sign * response[bin]);
    }
    reading.noise = residual / (2 * (float)reader->bits);
    if (sure)
        reading.differing = dstc_differing_fields(reader->analyser->format, reading.kind,
                                                  differing_bits(reader, reading.kind, response));
    return reading;
}

void dstc_header_reread(dstc_header_reader *reader, size_t transmitter, const dstc_cf32 *bins,
                        const dstc_cf32 *response, dstc_header_reading *reading)
{
    compare(reader, transmitter, reading->kind, bins, response);
    read_angles(reader, reading);
}

/* The fingerprint's bins give the taps, and those give the angle of the report's bins. */
static dstc_taps train_on(dstc_header_reader *self, dstc_known kind, dstc_cf32 *report)
{
    const size_t period = period_of(self);
    for (size_t bin = 0; bin < period; bin++)
        self->products[bin] = self->uncovered[bin] * self->signs[kind][bin];
    const dstc_taps taps = dstc_find_taps(self->profile, self->products, 0);
    if (taps.significance < MIN_FINGERPRINT_SIGNIFICANCE)
        return (dstc_taps){0};
    memcpy(self->smooth, self->products, period * sizeof *self->smooth);
    dstc_keep_taps(self->profile, self->smooth, taps);
    *report = 0;
    for (size_t bin = 0; bin < period; bin++)
        *report += self->report_bins[bin] * self->uncovered[bin] * conjf(self->smooth[bin]);
    const dstc_cf32 back = conjf(unit(*report));
    for (size_t bin = 0; bin < period; bin++)
        self->products[bin] += self->report_bins[bin] * back * self->uncovered[bin];
    return dstc_find_taps(self->profile, self->products, 0);
}

dstc_taps dstc_header_as_training(dstc_header_reader *reader, size_t transmitter,
                                  const dstc_cf32 *bins, dstc_cf32 *response,
                                  dstc_header_reading *reading)
{
    dstc_taps best = {0};
    for (size_t k = 0; k < kinds_of(reader, transmitter); k++) {
        dstc_cf32 report = 0;
        uncover(reader, transmitter, reader->ours[k], bins);
        const dstc_taps taps = train_on(reader, reader->ours[k], &report);
        if (k > 0 && taps.significance <= best.significance)
            continue;
        best = taps;
        *reading =
            (dstc_header_reading){.kind = reader->ours[k], .heard_snr = dstc_reported_snr(report)};
        memcpy(response, reader->products, period_of(reader) * sizeof *response);
    }
    return best;
}

/* A relay's report is unknown, so those bins keep the LTF's value. */
dstc_taps dstc_header_extend_ltf(dstc_header_reader *reader, size_t transmitter,
                                 const dstc_cf32 *bins, dstc_cf32 *response, float floor)
{
    const size_t period = period_of(reader);
    const dstc_cf32 report = transmitter ? 0 : conjf(dstc_report_snr(INFINITY));
    const float report_weight = transmitter ? 1 : 0.5F;
    dstc_taps best = {0};
    memcpy(reader->ltf, response, period * sizeof *response);
    for (size_t k = 0; k < kinds_of(reader, transmitter); k++) {
        const float *signs = reader->signs[reader->ours[k]], *reports = reader->report_bins;
        uncover(reader, transmitter, reader->ours[k], bins);
        for (size_t bin = 0; bin < period; bin++)
            reader->products[bin] =
                (reader->ltf[bin] + (signs[bin] + reports[bin] * report) * reader->uncovered[bin]) *
                (0.5F + reports[bin] * (report_weight - 0.5F));
        const dstc_taps taps = dstc_find_taps(reader->profile, reader->products, floor / 2);
        if (taps.significance > best.significance) {
            best = taps;
            memcpy(response, reader->products, period * sizeof *response);
        }
    }
    return best;
}
