/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/signal_field.h"

#include <liquid/liquid.h>

#include "burst/header.h"
#include "dsp/fft.h"
#include "fec/interleaver.h"
#include "ofdm/pulse.h"

enum {
    CRC_BITS = 16,
    DATA_BITS = DSTC_SIGNAL_BITS + CRC_BITS,
    CODED_BITS = 2 * (DATA_BITS + 6) /* with the encoder's tail */
};

struct dstc_signal_code {
    dstc_coder *coder;
    unsigned crc_mask;
    size_t count;     /* of values */
    uint8_t *source;  /* for each value, its coded bit */
    float *scrambler; /* +1 or -1, and 0 in empty bins */
    float *values;
};

/* Coded bits run through the symbols first and the bins second. So the copies of one bit lie far
 * apart in frequency. The scrambler keeps the symbols unlike each other, whatever the bits. */
static void map_bits(dstc_signal_code *code, const dstc_format *format, size_t symbols,
                     uint8_t *random_bits)
{
    dstc_filler_bits(random_bits, code->count);
    for (size_t bin = 0, next = 0; bin < format->period; bin++) {
        if (dstc_known_value(format, 0, DSTC_SIGNAL_FIELD, bin) == 0)
            continue;
        for (size_t row = 0; row < symbols; row++, next++) {
            code->source[row * format->period + bin] = (uint8_t)(next % CODED_BITS);
            code->scrambler[row * format->period + bin] = random_bits[next] ? -1 : 1;
        }
    }
}

dstc_signal_code *dstc_signal_code_create(dstc_pool *pool, const dstc_format *format,
                                          dstc_phase phase)
{
    const size_t symbols = format->burst[phase].signal_symbols, count = symbols * format->period;
    const dstc_coder_shape shape = {
        .fec = DSTC_CONV, .data_bits = DATA_BITS, .coded_bits = CODED_BITS, .row = CODED_BITS};
    dstc_signal_code *code = DSTC_NEW(pool, dstc_signal_code, 1);
    uint8_t *random_bits = DSTC_NEW(pool, uint8_t, count);
    if (code)
        *code = (dstc_signal_code){.coder = dstc_coder_create(pool, &shape),
                                   .crc_mask = dstc_profile_digest(format),
                                   .count = count,
                                   .source = DSTC_NEW(pool, uint8_t, count),
                                   .scrambler = DSTC_NEW(pool, float, count),
                                   .values = DSTC_NEW(pool, float, count)};
    if (!code || !dstc_pool_ok(pool))
        return NULL;
    map_bits(code, format, symbols, random_bits);
    return code;
}

static unsigned crc_of(const dstc_signal_code *code, uint64_t bits)
{
    unsigned char bytes[DSTC_SIGNAL_BITS / 8];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (unsigned char)(bits >> 8 * i);
    return crc_generate_key(LIQUID_CRC_16, bytes, sizeof bytes) ^ code->crc_mask;
}

const float *dstc_signal_encode(dstc_signal_code *code, uint64_t bits)
{
    uint8_t data[DATA_BITS], coded[CODED_BITS];
    const unsigned crc = crc_of(code, bits);
    for (size_t i = 0; i < DSTC_SIGNAL_BITS; i++)
        data[i] = bits >> i & 1;
    for (size_t i = 0; i < CRC_BITS; i++)
        data[DSTC_SIGNAL_BITS + i] = crc >> i & 1;
    dstc_coder_encode(code->coder, data, coded);
    for (size_t i = 0; i < code->count; i++)
        code->values[i] = code->scrambler[i] * (float)(1 - 2 * coded[code->source[i]]);
    return code->values;
}

unsigned dstc_signal_decode(dstc_signal_code *code, const float *values, uint64_t *bits)
{
    float soft[CODED_BITS] = {0};
    uint8_t data[DATA_BITS];
    for (size_t i = 0; i < code->count; i++)
        soft[code->source[i]] += code->scrambler[i] * values[i];
    dstc_coder_decode(code->coder, soft, data);
    unsigned crc = 0;
    *bits = 0;
    for (size_t i = 0; i < DSTC_SIGNAL_BITS; i++)
        *bits |= (uint64_t)data[i] << i;
    for (size_t i = 0; i < CRC_BITS; i++)
        crc |= (unsigned)data[DSTC_SIGNAL_BITS + i] << i;
    return crc ^ crc_of(code, *bits);
}

/* The octonions' multiplication table: unit i times unit k is this sign times unit i XOR k. Its
 * first two and four rows and columns are the designs for fewer relays. */
float dstc_signal_sign(size_t position, size_t row)
{
    static const char signs[DSTC_MAX_RELAYS][DSTC_MAX_RELAYS + 1] = {
        "++++++++", "+-+-+--+", "+--+++--", "++--+-+-",
        "+----+++", "++-+---+", "+++--+--", "+-++--+-"};
    return signs[position][row % DSTC_MAX_RELAYS] == '+' ? 1 : -1;
}

struct dstc_signal_writer {
    dstc_signal_code *code;
    size_t position, symbols, period;
    size_t margin;       /* in symbol periods */
    dstc_cf32 *sequence; /* the transmitter's, scaled to its amplitude */
    dstc_fft fft;
    dstc_pulse *pulse;
    dstc_cf32 *unshaped;
};

static size_t unshaped_length(const dstc_signal_writer *writer)
{
    return writer->symbols * (writer->period + writer->period / 4) + 2 * writer->margin;
}

dstc_signal_writer *dstc_signal_writer_create(dstc_pool *pool, const dstc_format *format,
                                              size_t transmitter, float amplitude)
{
    const dstc_phase phase = transmitter > 0;
    dstc_signal_writer *writer = DSTC_NEW(pool, dstc_signal_writer, 1);
    if (!writer)
        return NULL;
    *writer = (dstc_signal_writer){.code = dstc_signal_code_create(pool, format, phase),
                                   .position = transmitter - phase,
                                   .symbols = format->burst[phase].signal_symbols,
                                   .period = format->period,
                                   .margin = format->margin / format->sps,
                                   .sequence = DSTC_NEW(pool, dstc_cf32, format->period),
                                   .fft = dstc_fft_create(pool, format->period, DSTC_INVERSE),
                                   .pulse = dstc_pulse_create(pool, &format->layout.settings)};
    writer->unshaped = DSTC_NEW(pool, dstc_cf32, unshaped_length(writer));
    if (!dstc_pool_ok(pool))
        return NULL;
    for (size_t bin = 0; bin < format->period; bin++)
        writer->sequence[bin] = amplitude / sqrtf((float)format->used) *
                                dstc_known_value(format, transmitter, DSTC_SIGNAL_FIELD, bin);
    return writer;
}

void dstc_signal_write(dstc_signal_writer *writer, uint64_t bits, dstc_cf32 *out)
{
    const size_t period = writer->period, half = period / 2, guard = period / 8;
    const float *values = dstc_signal_encode(writer->code, bits);
    const dstc_cf32 *body = writer->fft.out;
    dstc_cf32 *to = writer->unshaped + writer->margin;
    for (size_t symbol = 0; symbol < writer->symbols; symbol++, to += period + 2 * guard) {
        const size_t row = dstc_signal_row(writer->position, symbol);
        const float sign = dstc_signal_sign(writer->position, row), *from = values + row * period;
        for (size_t bin = 0; bin < half; bin++) {
            writer->fft.in[half + bin] = sign * from[bin] * writer->sequence[bin];
            writer->fft.in[bin] = sign * from[half + bin] * writer->sequence[half + bin];
        }
        dstc_fft_execute(&writer->fft);
        memcpy(to, body + period - guard, guard * sizeof *to);
        memcpy(to + guard, body, period * sizeof *to);
        memcpy(to + guard + period, body, guard * sizeof *to);
    }
    dstc_pulse_shape(writer->pulse, writer->unshaped, out, unshaped_length(writer));
}
