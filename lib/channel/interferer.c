/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/interferer.h"

#include <assert.h>

#include "dsp/kernels.h"

/* Seconds: about one short Wi-Fi packet in each period, at a random place in it. */
static const double BURST_LENGTH = 0.2e-3, BURST_PERIOD = 5e-3;

enum {
    PIECE = 512, /* a tone is computed on this grid, so rounding does not depend on the stretch */
    /* The interferer's random streams are those of links on a hop that no network has. */
    SHARED_LINK = 0xfe << 16,
    RECEIVER_LINK = 0xff << 16
};

static dstc_stream stream_of(const dstc_interferer *interferer, uint32_t link)
{
    return dstc_stream_of(interferer->seed, interferer->frame, DSTC_RANDOM_NOISE, link);
}

/* Quotients round down, since a receiver may listen before its clock's 0. */
static int64_t floor_divide(int64_t time, int64_t period)
{
    return time / period - (time % period < 0);
}

static void add_tone(const dstc_dsp_kernels *kernels, float rms, double frequency, double angle,
                     dstc_cf32 *out, dstc_span heard)
{
    static const dstc_cf32 zeros[PIECE];
    dstc_cf32 tone[PIECE];
    for (int64_t first = floor_divide(heard.first, PIECE) * PIECE; first < heard.end;
         first += PIECE) {
        kernels->rotate(tone, zeros, -1, rms, angle + dstc_cycles_at(frequency, first), frequency,
                        PIECE);
        const int64_t end = DSTC_MIN(first + PIECE, heard.end);
        for (int64_t time = DSTC_MAX(first, heard.first); time < end; time++)
            out[time - heard.first] += tone[time - first];
    }
}

static void add_bursts(const dstc_random_kernels *random, float rms, double rate, dstc_stream times,
                       dstc_stream noise, dstc_cf32 *out, dstc_span heard)
{
    const int64_t length = DSTC_MAX(llrint(BURST_LENGTH * rate), 1);
    const int64_t period = length * llrint(BURST_PERIOD / BURST_LENGTH);
    /* The periods start at a random time, so every sample is equally likely to meet one. */
    const int64_t origin = -(int64_t)(dstc_random_uniform(times, 0) * (double)period);
    for (int64_t n = floor_divide(heard.first - origin, period); origin + n * period < heard.end;
         n++) {
        double place = dstc_random_uniform(times, 2 * (uint64_t)n + 1);
        int64_t start = origin + n * period + (int64_t)(place * (double)(period - length));
        int64_t first = DSTC_MAX(start, heard.first), end = DSTC_MIN(start + length, heard.end);
        if (first < end)
            random->add_noise(noise, (uint64_t)first, rms, out + (first - heard.first),
                              (size_t)(end - first));
    }
}

void dstc_interferer_add(const dstc_interferer *interferer, const dstc_settings *settings,
                         dstc_isa isa, unsigned receiver, double carrier, dstc_cf32 *out,
                         dstc_span heard)
{
    assert(receiver < 1 << 16);
    if (settings->interference == DSTC_INTERFERENCE_NONE)
        return;
    const float rms = interferer->signal_rms * (float)dstc_from_db(-settings->sir / 2);
    const dstc_stream shared = stream_of(interferer, SHARED_LINK);
    const dstc_stream own = stream_of(interferer, RECEIVER_LINK | receiver);
    if (settings->interference == DSTC_INTERFERENCE_BURSTS) {
        add_bursts(DSTC_KERNELS(dstc_random_kernels, isa), rms, settings->rate, shared, own, out,
                   heard);
        return;
    }
    const double band = (double)settings->carriers / (settings->fft * settings->sps);
    add_tone(DSTC_KERNELS(dstc_dsp_kernels, isa), rms,
             band * (dstc_random_uniform(shared, 0) - 0.5) - carrier, dstc_random_uniform(own, 0),
             out, heard);
}
