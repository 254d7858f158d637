/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/training_fields.h"

#include <assert.h>
#include <volk/volk.h>

#include "burst/header.h"
#include "dsp/fft.h"
#include "ofdm/pulse.h"

typedef struct {
    const dstc_format *format;
    size_t transmitter;
    dstc_fft fft;
    dstc_pulse *pulse;
    dstc_cf32 *symbols, *shaped;
} builder;

typedef enum { ALL_BINS, FINGERPRINT_BINS, REPORT_BINS } part;

static builder builder_create(dstc_pool *pool, const dstc_format *format, size_t transmitter)
{
    const size_t longest = DSTC_STF_SEGMENTS * format->segment + 2 * format->margin;
    return (builder){format,
                     transmitter,
                     dstc_fft_create(pool, format->period, DSTC_INVERSE),
                     dstc_pulse_create(pool, &format->layout.settings),
                     DSTC_NEW(pool, dstc_cf32, longest),
                     DSTC_NEW(pool, dstc_cf32, longest)};
}

/* One period of a known symbol in fft.out. All its bins together have unit power. */
static void synthesise(const builder *self, dstc_known which, part bins)
{
    const size_t period = self->format->period;
    const uint64_t fingerprint =
        bins == FINGERPRINT_BINS ? dstc_fingerprint(self->format, which) : 0;
    for (size_t bin = 0; bin < period; bin++)
        self->fft.in[(bin + period / 2) % period] =
            dstc_known_value(self->format, self->transmitter, which, bin);
    float energy = 0;
    for (size_t bin = 0; bin < period; bin++)
        energy += dstc_norm(self->fft.in[bin]);
    for (size_t bin = 0; bin < period; bin++) {
        const int role = dstc_header_role(bin);
        float sign = 1;
        if (bins == (role == DSTC_HEADER_REPORT ? FINGERPRINT_BINS : REPORT_BINS))
            sign = 0;
        else if (bins == FINGERPRINT_BINS && fingerprint >> role & 1)
            sign = -1;
        self->fft.in[(bin + period / 2) % period] *= sign / sqrtf(energy);
    }
    dstc_fft_execute(&self->fft);
}

/* Adds a known symbol to `out`, which starts a margin before it. */
static void add(const builder *self, dstc_known which, part bins, float amplitude, dstc_cf32 *out)
{
    const dstc_format *format = self->format;
    const size_t quarter = format->period / 4, margin = format->margin / format->sps;
    const size_t count = quarter * (which == DSTC_STF ? DSTC_STF_SEGMENTS : 6);
    synthesise(self, which, bins);
    for (size_t m = 0; m < count; m++) {
        const float sign = which == DSTC_STF ? dstc_stf_sign(m / quarter) : 1;
        self->symbols[margin + m] =
            sign * amplitude * self->fft.out[(m + 3 * quarter) % format->period];
    }
    memset(self->symbols + margin + count, 0, margin * sizeof *self->symbols);
    dstc_pulse_shape(self->pulse, self->symbols, self->shaped, count + 2 * margin);
    volk_32fc_x2_add_32fc(out, out, self->shaped, format->sps * (count + 2 * margin));
}

/* Of a known symbol with its pulse's tails. */
static size_t shaped_length(const dstc_training_fields *fields)
{
    return fields->symbol + 2 * fields->margin;
}

dstc_training_fields dstc_training_fields_create(dstc_pool *pool, const dstc_format *format,
                                                 size_t transmitter)
{
    const dstc_phase phase = transmitter > 0;
    const dstc_burst_shape *shape = &format->burst[phase];
    const size_t ltf = dstc_ltf_start(format, transmitter - phase) - format->margin;
    const builder self = builder_create(pool, format, transmitter);
    const float together = format->amplitude[phase] / format->amplitude[DSTC_PHASE_SOURCE];
    const float alone = together * format->solo_boost[phase];
    dstc_training_fields fields = {.samples = DSTC_NEW(pool, dstc_cf32, shape->length),
                                   .shape = *shape,
                                   .margin = format->margin,
                                   .symbol = format->symbol,
                                   .header_start = ltf + format->symbol};
    const size_t length = shaped_length(&fields), actions = dstc_relay_actions(format);
    fields.postamble = DSTC_NEW(pool, dstc_cf32, length);
    if (dstc_has_signal_field(format))
        fields.signal = dstc_signal_writer_create(pool, format, transmitter, together);
    for (dstc_relay_action action = 0; action < actions; action++) {
        fields.header[action] = DSTC_NEW(pool, dstc_cf32, length);
        fields.report[action] = DSTC_NEW(pool, dstc_cf32, length);
    }
    if (!dstc_pool_ok(pool))
        return fields;
    add(&self, DSTC_STF, ALL_BINS, together, fields.samples + format->stf - format->margin);
    add(&self, DSTC_LTF, ALL_BINS, alone, fields.samples + ltf);
    add(&self, DSTC_POSTAMBLE, ALL_BINS, together, fields.postamble);
    for (dstc_relay_action action = 0; action < actions; action++) {
        const dstc_known kind = dstc_header_kind(format, action);
        memcpy(fields.header[action], fields.samples + fields.header_start,
               length * sizeof *fields.samples);
        add(&self, kind, FINGERPRINT_BINS, alone, fields.header[action]);
        add(&self, kind, REPORT_BINS, alone, fields.report[action]);
    }
    dstc_training_fields_report(&fields, INFINITY, DSTC_AMPLIFIED);
    dstc_training_fields_fit(&fields, format->layout.phase[phase].samples);
    if (fields.signal)
        dstc_training_fields_signal(&fields, 0);
    return fields;
}

void dstc_training_fields_report(const dstc_training_fields *fields, double snr,
                                 dstc_relay_action action)
{
    assert(fields->header[action]);
    dstc_cf32 *header = fields->samples + fields->header_start;
    const dstc_cf32 report = dstc_report_snr(snr);
    const size_t length = shaped_length(fields);
    for (size_t i = 0; i < length; i++)
        header[i] = fields->header[action][i] + report * fields->report[action][i];
}

void dstc_training_fields_signal(const dstc_training_fields *fields, uint64_t bits)
{
    assert(fields->signal);
    dstc_signal_write(fields->signal, bits,
                      fields->samples + fields->shape.signal - fields->margin);
}

size_t dstc_training_fields_fit(const dstc_training_fields *fields, size_t frame_samples)
{
    const dstc_burst_shape *shape = &fields->shape;
    const size_t first = shape->frame + frame_samples;
    const size_t end = frame_samples ? shape->postamble - fields->margin : shape->bare_length;
    assert(first <= end);
    memset(fields->samples + first, 0, (end - first) * sizeof *fields->samples);
    if (frame_samples == 0)
        return shape->bare_length;
    memcpy(fields->samples + end, fields->postamble,
           shaped_length(fields) * sizeof *fields->samples);
    return shape->length;
}

const dstc_cf32 *dstc_ltf_create(dstc_pool *pool, const dstc_format *format, size_t transmitter)
{
    const builder self = builder_create(pool, format, transmitter);
    dstc_cf32 *samples = DSTC_NEW(pool, dstc_cf32, format->symbol + 2 * format->margin);
    if (!dstc_pool_ok(pool))
        return NULL;
    add(&self, DSTC_LTF, ALL_BINS, 1, samples);
    return samples + format->margin;
}
