/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/fader.h"

#include "channel/kernels.h"
#include "dsp/random.h"

/* Moving taps are computed at knots and joined by straight lines. With at most this many Doppler
 * cycles between knots, the error is 60 dB below the tap. */
static const double CYCLES_PER_KNOT = 0.02;
enum { WIDEST_SPACING = 1 << 14 };

struct dstc_fader {
    const dstc_channel_kernels *kernels;
    const dstc_random_kernels *random;
    dstc_taps taps;
    float *amplitude; /* by the power-delay profile */
    /* Tap k is own * process k + common * the last process. That one exists only if needed. */
    float own, common;
    size_t processes;
    bool lasting; /* one draw must serve a whole run */

    float gain;
    size_t spacing; /* samples between knots, a power of two; 0 if nothing moves */
    dstc_waves *waves;
    dstc_cf32 *drawn, *next;
};

static void lay_taps(dstc_fader *fader, const dstc_settings *settings)
{
    double total = 0;
    for (unsigned k = 0; k < settings->taps; k++) {
        double power = k < settings->pdp.count ? dstc_from_db(settings->pdp.value[k]) : 1;
        if (power == 0)
            continue;
        total += power;
        fader->amplitude[fader->taps.count] = (float)sqrt(power);
        fader->taps.lag[fader->taps.count++] = (size_t)k * settings->sps;
    }
    for (size_t k = 0; k < fader->taps.count; k++)
        fader->amplitude[k] /= (float)sqrt(total);
}

dstc_fader *dstc_fader_create(dstc_pool *pool, const dstc_settings *settings)
{
    const size_t taps = settings->taps;
    dstc_fader *self = DSTC_NEW(pool, dstc_fader, 1);
    if (!self)
        return NULL;
    *self = (dstc_fader){.kernels = DSTC_KERNELS(dstc_channel_kernels, dstc_isa_current()),
                         .random = DSTC_KERNELS(dstc_random_kernels, dstc_isa_current()),
                         .taps = {.lag = DSTC_NEW(pool, size_t, taps),
                                  .gain = DSTC_NEW(pool, dstc_cf32, taps),
                                  .slope = DSTC_NEW(pool, dstc_cf32, taps)},
                         .amplitude = DSTC_NEW(pool, float, taps),
                         .own = (float)sqrt(1 - settings->tap_correlation),
                         .common = (float)sqrt(settings->tap_correlation),
                         .lasting = settings->redraw == DSTC_REDRAW_NEVER,
                         .waves = DSTC_NEW(pool, dstc_waves, taps + 1),
                         .drawn = DSTC_NEW(pool, dstc_cf32, ((taps + 1) * DSTC_WAVES)),
                         .next = DSTC_NEW(pool, dstc_cf32, taps)};
    if (!dstc_pool_ok(pool))
        return NULL;
    lay_taps(self, settings);
    self->processes = self->taps.count + (self->common > 0);
    return self;
}

/* From unit processes in `drawn` to taps. */
static void weigh(const dstc_fader *fader, dstc_cf32 *gains)
{
    dstc_cf32 shared = fader->common * fader->drawn[fader->processes - 1];
    for (size_t k = 0; k < fader->taps.count; k++)
        gains[k] = fader->gain * fader->amplitude[k] * (fader->own * fader->drawn[k] + shared);
}

static void draw_gaussians(dstc_fader *fader, const dstc_link_state *link, uint64_t part,
                           size_t count)
{
    memset(fader->drawn, 0, count * sizeof *fader->drawn);
    fader->random->add_noise(
        dstc_stream_of(link->seed, link->frame, DSTC_RANDOM_FADING, link->link), part * count, 1,
        fader->drawn, count);
}

/* Gaussian amplitudes make every tap exactly Rayleigh over many draws, and the random rotation
 * makes the autocorrelation exactly J0. A lasting draw has equal amplitudes instead, so that its
 * own mean power is 1. */
static void draw_waves(dstc_fader *fader, const dstc_link_state *link, uint64_t part)
{
    draw_gaussians(fader, link, part, fader->processes * DSTC_WAVES);
    dstc_stream rotations =
        dstc_stream_of(link->seed, link->frame, DSTC_RANDOM_ARRIVAL, link->link);
    for (size_t p = 0; p < fader->processes; p++) {
        dstc_waves *waves = fader->waves + p;
        const dstc_cf32 *drawn = fader->drawn + p * DSTC_WAVES;
        for (size_t k = 0; k < DSTC_WAVES; k++) {
            float scale =
                1 / sqrtf(DSTC_WAVES * (fader->lasting ? dstc_norm(drawn[k]) + 1e-30F : 1));
            waves->re[k] = crealf(drawn[k]) * scale;
            waves->im[k] = cimagf(drawn[k]) * scale;
        }
        fader->kernels->aim(waves, dstc_random_uniform(rotations, part * fader->processes + p),
                            link->doppler * (double)fader->spacing);
    }
}

void dstc_fader_draw(dstc_fader *fader, const dstc_link_state *link, uint64_t part)
{
    fader->gain = link->gain;
    if (link->doppler == 0) {
        fader->spacing = 0;
        draw_gaussians(fader, link, part, fader->processes);
        weigh(fader, fader->taps.gain);
        return;
    }
    fader->spacing = WIDEST_SPACING;
    while (fader->spacing > 1 && link->doppler * (double)fader->spacing > CYCLES_PER_KNOT)
        fader->spacing /= 2;
    draw_waves(fader, link, part);
}

static void taps_at(dstc_fader *fader, uint64_t knot, dstc_cf32 *gains)
{
    fader->kernels->sum_waves(fader->drawn, fader->waves, fader->processes, (uint32_t)knot);
    weigh(fader, gains);
}

void dstc_fader_add(dstc_fader *fader, const dstc_cf32 *in, dstc_cf32 *out, uint64_t time,
                    size_t count)
{
    dstc_taps *taps = &fader->taps;
    if (!fader->spacing) {
        fader->kernels->convolve(out, in, taps, count);
        return;
    }
    const float per_sample = 1 / (float)fader->spacing;
    uint64_t knot = time / fader->spacing;
    size_t first = time % fader->spacing;
    taps_at(fader, knot, fader->next);
    for (size_t done = 0, run; done < count; done += run, first = 0) {
        dstc_cf32 *spare = taps->gain;
        taps->gain = fader->next;
        fader->next = spare;
        taps_at(fader, ++knot, fader->next);
        for (size_t k = 0; k < taps->count; k++)
            taps->slope[k] = (fader->next[k] - taps->gain[k]) * per_sample;
        run = DSTC_MIN(fader->spacing - first, count - done);
        fader->kernels->convolve_moving(out + done, in + done, taps, first, run);
    }
}

double dstc_fader_power(dstc_fader *fader, uint64_t time)
{
    if (fader->spacing)
        taps_at(fader, (time + fader->spacing / 2) / fader->spacing, fader->taps.gain);
    double power = 0;
    for (size_t k = 0; k < fader->taps.count; k++)
        power += dstc_norm(fader->taps.gain[k]);
    return power;
}
