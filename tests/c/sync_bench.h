/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Single bursts through a known channel into a bare receiver, so that each of its estimates can be
 * compared with the truth. */
#pragma once

#include "burst/training_fields.h"
#include "dsp/kernels.h"
#include "dsp/resampler.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "phy/receiver.h"
#include "support.h"

enum { BENCH_TAPS = 6, BENCH_LEAD = 600 };

typedef struct {
    dstc_cf32 tap[BENCH_TAPS]; /* a symbol apart; all 0 for a transmitter that is silent */
    double delay;              /* samples */
    dstc_relay_action action;
    double heard_snr;
} bench_link;

typedef struct {
    dstc_pool *pool;
    dstc_format format;
    dstc_receiver *receiver;
    dstc_resampler *resampler;
    dstc_training_fields fields[DSTC_TRANSMITTERS];
    dstc_cf32 *frame[DSTC_TRANSMITTERS], *retimed, *stream, *noise;
    size_t capacity;

    /* What the next burst is and meets. A link of unit gain gives the source a power of 1. */
    dstc_phase phase;
    bench_link link[DSTC_MAX_RELAYS];
    uint64_t signal;
    bool bare; /* it has no frame */
    unsigned sender;
    double carrier; /* cycles a sample */
    double ppm;     /* by which the receiver's clock is faster */
    double noise_power;

    /* Of the last burst. */
    size_t count;  /* samples in `stream` */
    double start;  /* where in them it starts */
    int64_t first; /* the receiver's time at their first */
} bench;

static inline bench *bench_create(const char *base, const char *keys)
{
    dstc_pool *pool = dstc_pool_create();
    bench *b = DSTC_NEW(pool, bench, 1);
    dstc_profile *profile = test_profile(base, keys);
    dstc_error error;
    ck_assert_msg(dstc_format_init(&b->format, profile, &error), "%s: %s", keys, error.message);
    const dstc_layout *layout = &b->format.layout;
    b->pool = pool;
    b->receiver = dstc_receiver_create(pool, &b->format, (bool[]){true, true}, 1);
    b->resampler = dstc_resampler_create(pool, 16);
    b->capacity = b->format.schedule.slot + 3 * BENCH_LEAD;
    b->retimed = DSTC_NEW(pool, dstc_cf32, b->capacity);
    b->stream = DSTC_NEW(pool, dstc_cf32, b->capacity);
    b->noise = dstc_pool_adopt(pool, test_signal(32 * b->capacity), free);
    b->link[0].tap[0] = 1;
    uint8_t *coded = dstc_pool_adopt(pool, test_bits(layout->bits.coded_bits), free);
    for (unsigned t = 0; t <= layout->settings.relays; t++) {
        b->fields[t] = dstc_training_fields_create(pool, &b->format, t);
        b->frame[t] = DSTC_NEW(pool, dstc_cf32, layout->phase[t > 0].samples);
        if (t == 0) {
            dstc_source_execute(dstc_source_new(pool, layout, 0), coded, b->frame[0]);
            continue;
        }
        dstc_relay *relay = dstc_relay_new(pool, layout, t - 1);
        dstc_relay_choose(relay, b->frame[0], &(dstc_powers){1, 0});
        dstc_relay_send(relay, 1, b->frame[t]);
    }
    dstc_profile_destroy(profile);
    return b;
}

/* Random taps whose powers sum to exactly `power`. */
static inline bench_link bench_random_link(size_t taps, double power)
{
    bench_link link = {.heard_snr = 100};
    double sum = 0;
    for (size_t t = 0; t < taps; t++)
        sum += dstc_norm(link.tap[t] = test_noise());
    for (size_t t = 0; t < taps; t++)
        link.tap[t] *= (float)sqrt(power / sum);
    return link;
}

static inline size_t bench_add_link(bench *b, size_t position)
{
    const bench_link *link = &b->link[position];
    const size_t transmitter = dstc_transmitter(b->phase, position);
    const dstc_training_fields *fields = &b->fields[transmitter];
    const bool bare = b->bare || link->action == DSTC_MUTED;
    const size_t samples = bare ? 0 : b->format.layout.phase[b->phase].samples;
    const size_t length = dstc_training_fields_fit(fields, samples);
    memcpy(fields->samples + fields->shape.frame, b->frame[transmitter],
           samples * sizeof(dstc_cf32));
    if (transmitter)
        dstc_training_fields_report(fields, link->heard_snr, link->action);
    if (fields->signal)
        dstc_training_fields_signal(fields, b->signal);
    const size_t count = length + 3 * BENCH_LEAD;
    const double step = 1 / (1 + 1e-6 * b->ppm);
    dstc_resampler_execute(b->resampler, fields->samples, length, -(b->start + link->delay) * step,
                           step, b->retimed, count);
    for (size_t t = 0; t < BENCH_TAPS; t++)
        for (size_t n = t * b->format.sps; link->tap[t] != 0 && n < count; n++)
            b->stream[n] += link->tap[t] * b->retimed[n - t * b->format.sps];
    return count;
}

/* Fills `stream` with one burst, at a random time, in noise. */
static inline void bench_send(bench *b)
{
    memset(b->stream, 0, b->capacity * sizeof *b->stream);
    b->start = BENCH_LEAD * (1 + test_uniform());
    b->count = 0;
    for (size_t position = 0; position < b->format.burst[b->phase].transmitters; position++) {
        const size_t count = bench_add_link(b, position);
        b->count = DSTC_MAX(b->count, count);
    }
    DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current())
        ->rotate(b->stream, b->stream, 0, 1, test_uniform(), b->carrier, b->count);
    const dstc_cf32 *noise = b->noise + (size_t)(test_uniform() * 31 * (double)b->capacity);
    const float rms = (float)sqrt(b->noise_power);
    for (size_t n = 0; n < b->count; n++)
        b->stream[n] += rms * noise[n];
}

/* Gives `stream` to the receiver. Returns how many complete bursts came out, and the last of them.
 */
static inline size_t bench_receive(bench *b, dstc_reception *last)
{
    size_t bursts = 0;
    *last = (dstc_reception){0};
    const dstc_reception *burst = NULL;
    b->first = dstc_receiver_time(b->receiver);
    for (size_t taken = 0; taken < b->count || burst;) {
        taken += dstc_receiver_take(b->receiver, b->stream + taken, b->count - taken, &burst);
        if (burst && !burst->complete) {
            dstc_receiver_extract(b->receiver, b->bare ? NULL : &b->format.layout, b->sender);
        } else if (burst) {
            *last = *burst;
            bursts++;
        }
    }
    return bursts;
}

static inline bool bench_run(bench *b, dstc_reception *burst)
{
    bench_send(b);
    return bench_receive(b, burst) == 1;
}

/* The mean and the standard deviation of an error. */
typedef struct {
    double count, sum, squares;
} bench_error;

static inline void bench_note(bench_error *error, double value)
{
    *error = (bench_error){error->count + 1, error->sum + value, error->squares + value * value};
}

static inline double bench_bias(bench_error error)
{
    return error.sum / error.count;
}

static inline double bench_spread(bench_error error)
{
    return sqrt(error.squares / error.count - bench_bias(error) * bench_bias(error));
}
