/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/blanker.h"

#include <assert.h>

#include "frontend/kernels.h"

enum { BLOCK = 32 };

/* A block's energy over the mean. The threshold for a hit is at least LEAST_HIT, and a block beside
 * a hit needs only STILL_HIT to be part of it. */
static const float LEAST_HIT = 2.7F, STILL_HIT = 1.8F;
static const float FALSE_ALARM_LOG = 24; /* a frame's own block is a hit once in exp(24) */
static const float MOST_HIT = 0.6F;      /* of a frame; beyond it, the level was misjudged */

struct dstc_blanker {
    const dstc_sync_kernels *kernels;
    size_t capacity, blocks;
    float *energy;
    bool *hit;
};

dstc_blanker *dstc_blanker_create(dstc_pool *pool, size_t longest)
{
    dstc_blanker *self = DSTC_NEW(pool, dstc_blanker, 1);
    const size_t capacity = longest / BLOCK + 1;
    if (self)
        *self = (dstc_blanker){DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current()), capacity, 0,
                               DSTC_NEW(pool, float, capacity), DSTC_NEW(pool, bool, capacity)};
    return self;
}

/* A block's energy has about a gamma distribution, whose width depends on the signal's bandwidth,
 * the channel and the code. So both `*mean` and the width are fitted, to the blocks under the
 * threshold of the pass before. Returns the threshold. */
static float fit_threshold(const dstc_blanker *self, float *mean)
{
    float threshold = 1.5F * LEAST_HIT * *mean;
    for (int pass = 0; pass < 3; pass++) {
        float count = 0, sum = 0, squares = 0;
        const float scale = 1 / threshold;
        for (size_t b = 0; b < self->blocks; b++) {
            /* A block beside a hit may hold a part of it. */
            const float *near = self->energy + DSTC_MAX(b, 1) - 1;
            if (!(near[0] < threshold && self->energy[b] < threshold &&
                  self->energy[DSTC_MIN(b + 1, self->blocks - 1)] < threshold))
                continue;
            count++;
            sum += self->energy[b] * scale;
            squares += self->energy[b] * scale * self->energy[b] * scale;
        }
        if (count < (1 - MOST_HIT) * (float)self->blocks || !(sum > 0))
            return INFINITY;
        *mean = sum / count * threshold;
        const float variance = fmaxf(count * squares / (sum * sum) - 1, 1.0F / BLOCK);
        const float width = FALSE_ALARM_LOG * variance * (1 + 16 / count);
        threshold = *mean * fmaxf(LEAST_HIT, 1 + sqrtf(2 * width) + 0.7F * width);
    }
    return threshold;
}

bool dstc_blanker_find(dstc_blanker *blanker, const dstc_cf32 *samples, size_t count,
                       dstc_cf32 offset, float power)
{
    const size_t blocks = blanker->blocks = count / BLOCK;
    assert(blocks < blanker->capacity);
    const dstc_sum_and_largest all =
        blanker->kernels->block_energies(blanker->energy, samples, offset, BLOCK, blocks);
    float mean = fminf(all.sum / (float)blocks, 1.3F * BLOCK * power);
    if (blocks == 0 || (isfinite(all.sum) && all.largest <= LEAST_HIT * mean))
        return false;
    const float threshold = fit_threshold(blanker, &mean);
    if (isinf(threshold))
        return false;
    bool any = false, *hit = blanker->hit;
    for (size_t b = 0; b < blocks; b++) {
        hit[b] = !(blanker->energy[b] < (b > 0 && hit[b - 1] ? STILL_HIT * mean : threshold));
        any |= hit[b];
    }
    for (size_t b = blocks - 1; b-- > 0;)
        hit[b] |= hit[b + 1] && blanker->energy[b] > STILL_HIT * mean;
    return any;
}

dstc_blanked dstc_blanker_apply(const dstc_blanker *blanker, dstc_cf32 *samples, dstc_cf32 offset)
{
    dstc_blanked blanked = {0, 0};
    for (size_t b = 0; b < blanker->blocks; b++) {
        if (!blanker->hit[b])
            continue;
        for (size_t i = 0; i < BLOCK; i++)
            samples[b * BLOCK + i] = offset;
        blanked.samples += BLOCK;
        blanked.energy += isfinite(blanker->energy[b]) ? blanker->energy[b] : 0;
    }
    return blanked;
}
