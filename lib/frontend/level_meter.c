/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/level_meter.h"

enum {
    BLOCK = 256,         /* samples over which the quietest and the loudest power are measured */
    LEAST_SPAN = 1 << 19 /* samples; two spans make the "lately" of dstc/status.h */
};

/* A sample is clipped if the square of its I or Q lies between these. An 8-bit converter ends at
 * 127/128, and a value above 1 has passed no converter. */
static const float FULL_SCALE = 0.99F * 0.99F, BEYOND_FULL_SCALE = 1.001F;
/* From this share of clipped samples on, clipping is given as the reason why nothing decodes. */
static const double CLIPPED_SHARE = 1e-3;
/* A block's noise power has a deviation of 1 / sqrt(BLOCK) = 6%, and the extremes of two spans lie
 * 3.5 deviations out. So the quietest block has 0.8 of the mean, and the loudest 1.6 times that. A
 * ratio of loudest to quietest above FOREIGN_SIGNAL_RATIO is thus no noise. */
static const float QUIETEST_SHARE = 0.8F, FOREIGN_SIGNAL_RATIO = 3;

static const dstc_meter_span empty = {.quietest = INFINITY};

void dstc_level_meter_init(dstc_level_meter *meter, size_t slot)
{
    *meter = (dstc_level_meter){
        .span_length = DSTC_MAX(LEAST_SPAN, 4 * slot), .now = empty, .before = empty};
}

static size_t count_clipped(const dstc_cf32 *samples, size_t count)
{
    unsigned clipped = 0;
    for (size_t i = 0; i < count; i++) {
        const float re = crealf(samples[i]), im = cimagf(samples[i]);
        const float square = DSTC_MAX(re * re, im * im);
        clipped += (square >= FULL_SCALE) & (square < BEYOND_FULL_SCALE);
    }
    return clipped;
}

void dstc_level_meter_add(dstc_level_meter *meter, const dstc_cf32 *samples, size_t count,
                          dstc_sum_and_largest levels)
{
    if (meter->now.samples >= meter->span_length) {
        meter->before = meter->now;
        meter->now = empty;
    }
    dstc_meter_span *span = &meter->now;
    meter->samples += count;
    span->samples += count;
    if (!isfinite(levels.sum))
        return;
    if (levels.largest >= FULL_SCALE) {
        const size_t clipped = count_clipped(samples, count);
        meter->clipped += clipped;
        span->clipped += clipped;
    }
    span->energy += levels.sum;
    span->peak = DSTC_MAX(span->peak, levels.largest);
    meter->block_energy += levels.sum;
    meter->block_samples += count;
    if (meter->block_samples < BLOCK)
        return;
    const float power = meter->block_energy / (float)meter->block_samples;
    span->quietest = DSTC_MIN(span->quietest, power);
    span->loudest = DSTC_MAX(span->loudest, power);
    meter->block_energy = 0;
    meter->block_samples = 0;
}

static float decibels(double power)
{
    return power > 0 && isfinite(power) ? (float)(10 * log10(power)) : -INFINITY;
}

void dstc_level_meter_read(const dstc_level_meter *meter, dstc_node_status *status)
{
    const dstc_meter_span *a = &meter->now, *b = &meter->before;
    const double samples = (double)(a->samples + b->samples);
    const float quietest = fminf(a->quietest, b->quietest);
    status->samples = meter->samples;
    status->clipped = meter->clipped;
    status->blanked = meter->blanked;
    status->level_db = decibels((a->energy + b->energy) / samples);
    status->peak_db = decibels(fmaxf(a->peak, b->peak));
    status->noise_db = decibels(quietest / QUIETEST_SHARE);
    status->interference_db = decibels((a->removed + b->removed) / samples);
    if (a->bursts + b->bursts)
        status->hearing = DSTC_HEARING_BURSTS;
    else if (a->mismatches + b->mismatches)
        status->hearing = DSTC_HEARING_MISMATCH;
    else if ((double)(a->clipped + b->clipped) > CLIPPED_SHARE * samples)
        status->hearing = DSTC_HEARING_CLIPPING;
    else if (a->uneven || b->uneven ||
             fmaxf(a->loudest, b->loudest) > FOREIGN_SIGNAL_RATIO * quietest)
        status->hearing = DSTC_HEARING_FOREIGN;
    else
        status->hearing = DSTC_HEARING_SILENCE;
}
