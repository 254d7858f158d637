/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/blanker.h"

#include <assert.h>

#include "frontend/kernels.h"

enum { BLOCK = 32 }; /* samples that are judged, and zeroed, together */

/* A block's energy over the mean block's. The threshold for blanking is fitted to each frame, and
 * is at least LEAST_THRESHOLD: 32 samples of white noise exceed that with a probability near 1e-11.
 * An impulse may cover only a part of its first and last block, so a block beside a blanked one is
 * blanked from EDGE_THRESHOLD on, which white noise reaches about once in 1e4 blocks. */
static const float LEAST_THRESHOLD = 2.7F, EDGE_THRESHOLD = 1.8F;
/* The fitted threshold blanks a block of a clean frame with the probability exp(-FALSE_ALARM_LOG).
 */
static const float FALSE_ALARM_LOG = 24;
/* If more than this share of a frame stands out, its level was misjudged, and nothing is blanked.
 */
static const float MOST_BLANKED_SHARE = 0.6F;

static const float SPARED = -1;

struct dstc_blanker {
    const dstc_sync_kernels *kernels;
    size_t capacity, blocks;
    float *energy; /* of each block, or SPARED */
    bool *marked;
    size_t spared_period, spared_length;
};

dstc_blanker *dstc_blanker_create(dstc_pool *pool, size_t longest)
{
    dstc_blanker *self = DSTC_NEW(pool, dstc_blanker, 1);
    const size_t capacity = longest / BLOCK + 1;
    if (self)
        *self = (dstc_blanker){.kernels = DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current()),
                               .capacity = capacity,
                               .energy = DSTC_NEW(pool, float, capacity),
                               .marked = DSTC_NEW(pool, bool, capacity)};
    return self;
}

void dstc_blanker_spare(dstc_blanker *blanker, size_t period, size_t length)
{
    assert(length <= period || !period);
    blanker->spared_period = period;
    blanker->spared_length = length;
}

/* Takes the spared blocks out of the energies and of `all`. Returns how many others there are. */
static size_t leave_out_spared(dstc_blanker *self, dstc_sum_and_largest *all)
{
    if (!self->spared_period)
        return self->blocks;
    size_t measured = 0;
    *all = (dstc_sum_and_largest){0, 0};
    for (size_t b = 0; b < self->blocks; b++) {
        if (b * BLOCK % self->spared_period + BLOCK > self->spared_period - self->spared_length) {
            self->energy[b] = SPARED;
            continue;
        }
        measured++;
        all->sum += self->energy[b];
        all->largest = DSTC_MAX(all->largest, self->energy[b]);
    }
    return measured;
}

/* A block's energy has about a gamma distribution, whose width depends on the signal's bandwidth,
 * the channel and the code. So both `*mean` and the width are fitted, to the blocks under the
 * threshold of the pass before. Returns the threshold. */
static float fit_threshold(const dstc_blanker *self, size_t measured, float *mean)
{
    float threshold = 1.5F * LEAST_THRESHOLD * *mean;
    for (int pass = 0; pass < 3; pass++) {
        float count = 0, sum = 0, squares = 0;
        const float scale = 1 / threshold;
        for (size_t b = 0; b < self->blocks; b++) {
            /* A block beside an impulse may hold a part of it, so it is left out too. */
            const float *near = self->energy + DSTC_MAX(b, 1) - 1;
            if (self->energy[b] == SPARED ||
                !(near[0] < threshold && self->energy[b] < threshold &&
                  self->energy[DSTC_MIN(b + 1, self->blocks - 1)] < threshold))
                continue;
            count++;
            sum += self->energy[b] * scale;
            squares += self->energy[b] * scale * self->energy[b] * scale;
        }
        if (count < (1 - MOST_BLANKED_SHARE) * (float)measured || !(sum > 0))
            return INFINITY;
        *mean = sum / count * threshold;
        const float variance = fmaxf(count * squares / (sum * sum) - 1, 1.0F / BLOCK);
        const float width = FALSE_ALARM_LOG * variance * (1 + 16 / count);
        /* The gamma distribution's tail, by the bound of Laurent and Massart with its linear term
         * cut to 0.7. The factor before allows for the error of a variance from few blocks. */
        threshold = *mean * fmaxf(LEAST_THRESHOLD, 1 + sqrtf(2 * width) + 0.7F * width);
    }
    return threshold;
}

bool dstc_blanker_find(dstc_blanker *blanker, const dstc_cf32 *samples, size_t count,
                       dstc_cf32 offset, float power)
{
    const size_t blocks = blanker->blocks = count / BLOCK;
    assert(blocks < blanker->capacity);
    dstc_sum_and_largest all =
        blanker->kernels->block_energies(blanker->energy, samples, offset, BLOCK, blocks);
    const size_t measured = leave_out_spared(blanker, &all);
    float mean = fminf(all.sum / (float)measured, 1.3F * BLOCK * power);
    if (measured == 0 || (isfinite(all.sum) && all.largest <= LEAST_THRESHOLD * mean))
        return false;
    const float threshold = fit_threshold(blanker, measured, &mean);
    if (isinf(threshold))
        return false;
    bool any = false, *marked = blanker->marked;
    for (size_t b = 0; b < blocks; b++) {
        marked[b] =
            !(blanker->energy[b] < (b > 0 && marked[b - 1] ? EDGE_THRESHOLD * mean : threshold));
        any |= marked[b];
    }
    for (size_t b = blocks - 1; b-- > 0;)
        marked[b] |= marked[b + 1] && blanker->energy[b] > EDGE_THRESHOLD * mean;
    return any;
}

dstc_blanked dstc_blanker_apply(const dstc_blanker *blanker, dstc_cf32 *samples, dstc_cf32 offset)
{
    dstc_blanked blanked = {0, 0};
    for (size_t b = 0; b < blanker->blocks; b++) {
        if (!blanker->marked[b])
            continue;
        for (size_t i = 0; i < BLOCK; i++)
            samples[b * BLOCK + i] = offset;
        blanked.samples += BLOCK;
        blanked.energy += isfinite(blanker->energy[b]) ? blanker->energy[b] : 0;
    }
    return blanked;
}
