/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/fader.h"

#include "dsp/random.h"
#include "dsp/resampler.h"
#include "settings/measured.h"

/* Moving taps are computed at knots and joined by straight lines. With at most this many Doppler
 * cycles between knots, the error is 60 dB below the tap. */
static const double CYCLES_PER_KNOT = 0.02;
enum { WIDEST_SPACING = 1 << 14 };

/* The line of sight's Doppler shift over the greatest, as in 3GPP TR 38.901, clause 7.7.2. */
static const double LINE_OF_SIGHT_DOPPLER = 0.7;

/* Where the line of sight's phases start in a link's stream of angles, beyond the waves'. */
static const uint64_t LINE_OF_SIGHT_INDEX = UINT64_C(1) << 63;

struct dstc_fader {
    const dstc_channel_kernels *kernels;
    const dstc_random_kernels *random;
    const dstc_measured_channel *measured;
    size_t paths;
    float *amplitude;    /* of each path's fading part */
    float line_of_sight; /* the amplitude that comes with path 0 */
    /* Path k is own * process k + common * the last process. That one exists only if needed. */
    float own, common;
    size_t processes;
    bool lasting; /* one draw must serve a whole run */
    dstc_taps taps;
    float *pulses; /* [path][tap]: how a path spreads over the taps; NULL if each is one tap */

    float gain;
    double steady_phase, steady_shift; /* of the line of sight: cycles, and cycles a knot */
    size_t spacing; /* samples between knots, a power of two; 0 if nothing moves */
    dstc_waves *waves;
    dstc_cf32 *drawn, *path_gains, *next;
};

/* A path between two samples becomes an interpolating filter. */
static void lay_pulses(dstc_fader *fader, const dstc_settings *settings, const dstc_paths *paths)
{
    const unsigned reach = dstc_interpolation_reach(settings);
    const size_t count = dstc_fader_memory(settings) + 1;
    for (size_t tap = 0; tap < count; tap++) {
        fader->taps.lag[tap] = tap;
        const double lag = (double)tap - (double)dstc_fader_latency(settings);
        for (size_t path = 0; path < paths->count; path++)
            fader->pulses[path * count + tap] =
                (float)dstc_interpolation_pulse(lag - paths->delay[path] * settings->sps, reach);
    }
    fader->taps.count = count;
}

static void lay_paths(dstc_fader *fader, const dstc_settings *settings, const dstc_paths *paths)
{
    for (size_t path = 0; path < paths->count; path++) {
        const double fading = path ? 1 : 1 - paths->line_of_sight;
        fader->amplitude[path] = (float)sqrt(paths->power[path] * fading);
        if (!fader->pulses)
            fader->taps.lag[fader->taps.count++] = (size_t)paths->delay[path] * settings->sps;
    }
    fader->line_of_sight = (float)sqrt(paths->power[0] * paths->line_of_sight);
    if (fader->pulses)
        lay_pulses(fader, settings, paths);
}

dstc_fader *dstc_fader_create(dstc_pool *pool, const dstc_settings *settings)
{
    dstc_paths paths;
    dstc_paths_of(settings, &paths);
    const bool fractional = dstc_has_fractional_paths(settings);
    const size_t count = paths.count, taps = fractional ? dstc_fader_memory(settings) + 1 : count;
    dstc_fader *self = DSTC_NEW(pool, dstc_fader, 1);
    if (!self)
        return NULL;
    *self = (dstc_fader){.kernels = DSTC_KERNELS(dstc_channel_kernels, dstc_isa_current()),
                         .random = DSTC_KERNELS(dstc_random_kernels, dstc_isa_current()),
                         .paths = count,
                         .amplitude = DSTC_NEW(pool, float, count),
                         .own = (float)sqrt(1 - settings->tap_correlation),
                         .common = (float)sqrt(settings->tap_correlation),
                         .processes = count + (settings->tap_correlation > 0),
                         .lasting = settings->redraw == DSTC_REDRAW_NEVER,
                         .taps = {.lag = DSTC_NEW(pool, size_t, taps),
                                  .gain = DSTC_NEW(pool, dstc_cf32, taps),
                                  .slope = DSTC_NEW(pool, dstc_cf32, taps)},
                         .pulses = fractional ? DSTC_NEW(pool, float, (count * taps)) : NULL,
                         .waves = DSTC_NEW(pool, dstc_waves, count + 1),
                         .drawn = DSTC_NEW(pool, dstc_cf32, ((count + 1) * DSTC_WAVES)),
                         .path_gains = DSTC_NEW(pool, dstc_cf32, count),
                         .next = DSTC_NEW(pool, dstc_cf32, taps)};
    if (settings->channel_file)
        self->measured = dstc_pool_adopt(pool, dstc_measured_hold(settings->channel_file),
                                         dstc_measured_release);
    if (!dstc_pool_ok(pool))
        return NULL;
    lay_paths(self, settings, &paths);
    return self;
}

/* From unit processes in `drawn` to `path_gains`. */
static void weigh(dstc_fader *fader, int64_t knot)
{
    dstc_cf32 shared = fader->common * fader->drawn[fader->processes - 1];
    for (size_t k = 0; k < fader->paths; k++)
        fader->path_gains[k] =
            fader->gain * fader->amplitude[k] * (fader->own * fader->drawn[k] + shared);
    if (fader->line_of_sight > 0)
        fader->path_gains[0] +=
            fader->gain * fader->line_of_sight *
            dstc_phasor(fader->steady_phase + fader->steady_shift * (double)knot);
}

/* From `path_gains` to taps. */
static void spread(const dstc_fader *fader, dstc_cf32 *gains)
{
    const size_t count = fader->taps.count;
    if (!fader->pulses) {
        memcpy(gains, fader->path_gains, count * sizeof *gains);
        return;
    }
    memset(gains, 0, count * sizeof *gains);
    for (size_t path = 0; path < fader->paths; path++) {
        const dstc_cf32 gain = fader->path_gains[path];
        for (size_t tap = 0; tap < count; tap++)
            gains[tap] += fader->pulses[path * count + tap] * gain;
    }
}

static void draw_gaussians(dstc_fader *fader, const dstc_link_state *link, uint64_t part,
                           size_t count)
{
    memset(fader->drawn, 0, count * sizeof *fader->drawn);
    fader->random->add_noise(
        dstc_stream_of(link->seed, link->frame, DSTC_RANDOM_FADING, link->link), part * count, 1,
        fader->drawn, count);
}

static dstc_stream angles_of(const dstc_link_state *link)
{
    return dstc_stream_of(link->seed, link->frame, DSTC_RANDOM_ARRIVAL, link->link);
}

/* Gaussian amplitudes make every path exactly Rayleigh over many draws, and the random rotation
 * makes the autocorrelation exactly J0. A lasting draw has equal amplitudes instead, so that its
 * own mean power is 1. */
static void draw_waves(dstc_fader *fader, const dstc_link_state *link, uint64_t part)
{
    fader->spacing = WIDEST_SPACING;
    while (fader->spacing > 1 && link->doppler * (double)fader->spacing > CYCLES_PER_KNOT)
        fader->spacing /= 2;
    const double doppler = link->doppler * (double)fader->spacing;
    fader->steady_shift = LINE_OF_SIGHT_DOPPLER * doppler;
    draw_gaussians(fader, link, part, fader->processes * DSTC_WAVES);
    const dstc_stream rotations = angles_of(link);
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
                            doppler);
    }
}

static void replay(dstc_fader *fader, const dstc_link_state *link)
{
    const dstc_measured_channel *measured = fader->measured;
    memset(fader->path_gains, 0, fader->paths * sizeof *fader->path_gains);
    if (link->record >= measured->links) {
        fader->path_gains[0] = link->gain;
        return;
    }
    const size_t row = (size_t)(link->frame % measured->bursts) * measured->links + link->record;
    for (size_t tap = 0; tap < measured->taps; tap++)
        fader->path_gains[tap] = link->gain * measured->gains[row * measured->taps + tap];
}

void dstc_fader_draw(dstc_fader *fader, const dstc_link_state *link, uint64_t part)
{
    fader->gain = link->gain;
    fader->spacing = 0;
    if (fader->line_of_sight > 0)
        fader->steady_phase = dstc_random_uniform(angles_of(link), LINE_OF_SIGHT_INDEX + part);
    if (fader->measured) {
        replay(fader, link);
    } else if (link->doppler == 0) {
        draw_gaussians(fader, link, part, fader->processes);
        weigh(fader, 0);
    } else {
        draw_waves(fader, link, part);
        return;
    }
    spread(fader, fader->taps.gain);
}

static void move_paths(dstc_fader *fader, int64_t knot)
{
    fader->kernels->sum_waves(fader->drawn, fader->waves, fader->processes, (uint32_t)knot);
    weigh(fader, knot);
}

/* The last knot up to `time`, which may have wrapped below 0. */
static int64_t knot_at(const dstc_fader *fader, uint64_t time)
{
    return (int64_t)(time - time % fader->spacing) / (int64_t)fader->spacing;
}

void dstc_fader_add_turning(dstc_fader *fader, const dstc_cf32 *in, dstc_cf32 *out, uint64_t time,
                            const dstc_carrier *carrier, size_t count)
{
    dstc_taps *taps = &fader->taps;
    if (!fader->spacing) {
        if (carrier)
            fader->kernels->convolve_turning(out, in, taps, false, 0, carrier, count);
        else
            fader->kernels->convolve(out, in, taps, count);
        return;
    }
    const float per_sample = 1 / (float)fader->spacing;
    int64_t knot = knot_at(fader, time);
    size_t first = time % fader->spacing;
    move_paths(fader, knot);
    spread(fader, fader->next);
    for (size_t done = 0, run; done < count; done += run, first = 0) {
        dstc_cf32 *spare = taps->gain;
        taps->gain = fader->next;
        fader->next = spare;
        move_paths(fader, ++knot);
        spread(fader, fader->next);
        for (size_t k = 0; k < taps->count; k++)
            taps->slope[k] = (fader->next[k] - taps->gain[k]) * per_sample;
        run = DSTC_MIN(fader->spacing - first, count - done);
        if (carrier) {
            const dstc_carrier later = {carrier->phase + carrier->frequency * (double)done,
                                        carrier->frequency};
            fader->kernels->convolve_turning(out + done, in + done, taps, true, first, &later, run);
        } else {
            fader->kernels->convolve_moving(out + done, in + done, taps, first, run);
        }
    }
}

void dstc_fader_add(dstc_fader *fader, const dstc_cf32 *in, dstc_cf32 *out, uint64_t time,
                    size_t count)
{
    dstc_fader_add_turning(fader, in, out, time, NULL, count);
}

double dstc_fader_power(dstc_fader *fader, uint64_t time)
{
    if (fader->spacing)
        move_paths(fader, knot_at(fader, time + fader->spacing / 2));
    /* Paths that lie closer than a sample add up as the taps show. */
    dstc_cf32 *gains = fader->next;
    spread(fader, gains);
    double power = 0;
    for (size_t k = 0; k < fader->taps.count; k++)
        power += dstc_norm(gains[k]);
    return power;
}
