/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/combiner.h"

#include <assert.h>

#include "detect/kernels.h"

enum { MAX_ROUNDS = 6 }; /* of measuring; frames that need more would not decode */

/* Measuring ends when the noise changes by less than this share, which is 0.13 dB. */
static const float SETTLED_CHANGE = 0.03F;

/* With this log-likelihood ratio between neighbours, under 1% of decisions are wrong. */
static const float SAFE_MARGIN = 16;

typedef struct {
    bool relayed, swamped;
    float *features; /* for each block, the detector's rows and then its energy row */
    float *weights;
    dstc_noise_map *noise;
} branch_state;

struct dstc_combiner {
    const dstc_detect_kernels *kernels;
    dstc_detector *detector;
    size_t carriers, width, rows, blocks, images;
    size_t stride, block_floats; /* of a block's features, and of one of its images */
    bool measures, measured;
    float sign_size;
    float safe_share; /* of the subcarriers, as last measured */
    branch_state heard[DSTC_MOST_COMBINED];
    size_t count; /* of those, in this segment */
    float *combined, *expected, *margins;
};

dstc_combiner *dstc_combiner_create(dstc_pool *pool, const dstc_noise_shape *shape, size_t images,
                                    size_t most_branches, bool measures)
{
    assert(most_branches <= DSTC_MOST_COMBINED);
    dstc_combiner *self = DSTC_NEW(pool, dstc_combiner, 1);
    dstc_detector *detector = dstc_detector_create(pool, shape->code, shape->carriers);
    if (!dstc_pool_ok(pool))
        return NULL;
    const size_t width = dstc_row_width(shape->carriers), rows = dstc_detector_rows(detector);
    const size_t stride = (rows + 1) * width;
    *self = (dstc_combiner){.kernels = DSTC_KERNELS(dstc_detect_kernels, dstc_isa_current()),
                            .detector = detector,
                            .carriers = shape->carriers,
                            .width = width,
                            .rows = rows,
                            .blocks = shape->blocks,
                            .images = images,
                            .stride = stride,
                            .block_floats = 2 * width * shape->code->channel_uses,
                            .measures = measures,
                            .sign_size = dstc_detector_sign_size(detector),
                            .combined = DSTC_NEW(pool, float, stride),
                            .expected = DSTC_NEW(pool, float, stride),
                            .margins = DSTC_NEW(pool, float, width)};
    for (size_t i = 0; i < most_branches; i++)
        self->heard[i] = (branch_state){
            false, false, DSTC_NEW(pool, float, (shape->blocks * stride)),
            DSTC_NEW(pool, float, width), measures ? dstc_noise_map_create(pool, shape) : NULL};
    return dstc_pool_ok(pool) ? self : NULL;
}

void dstc_combiner_start(dstc_combiner *combiner, const dstc_noise_prior *priors, size_t count)
{
    assert(count > 0 && count <= DSTC_MOST_COMBINED && combiner->heard[count - 1].features);
    combiner->count = count;
    combiner->measured = false;
    for (size_t i = 0; i < count; i++) {
        branch_state *branch = &combiner->heard[i];
        const float weight = 2 / priors[i].noise;
        branch->relayed = priors[i].relayed;
        for (size_t n = 0, width = combiner->width; n < width; n++)
            branch->weights[n] = weight;
        if (combiner->measures)
            dstc_noise_map_start(branch->noise, priors[i].forwarded);
    }
}

void dstc_combiner_set(dstc_combiner *combiner, size_t branch, size_t block, const float *received,
                       const float *reference, float reference_noise)
{
    assert(block < combiner->blocks);
    float *features = combiner->heard[branch].features + block * combiner->stride;
    const float scale = 1 / (1 + reference_noise);
    float *energy = combiner->measures ? features + combiner->rows * combiner->width : NULL;
    for (size_t image = 0, at = 0; image < combiner->images; image++, at += combiner->block_floats)
        dstc_detector_correlate(combiner->detector, combiner->heard[branch].relayed, received + at,
                                reference + at, scale, image > 0, features, energy);
}

void dstc_combiner_scale(dstc_combiner *combiner, size_t block, const float *factors)
{
    for (const branch_state *from = combiner->heard; from < combiner->heard + combiner->count;
         from++) {
        float *features = from->features + block * combiner->stride;
        combiner->kernels->combine(features, (const float *[]){features}, &factors, 1,
                                   combiner->rows + 1, combiner->width);
    }
}

static const float *combine(dstc_combiner *self, size_t block)
{
    const float *features[DSTC_MOST_COMBINED], *weights[DSTC_MOST_COMBINED];
    for (size_t i = 0; i < self->count; i++) {
        const branch_state *from = &self->heard[i];
        if (self->measured)
            dstc_noise_map_weights(from->noise, block, from->weights);
        features[i] = from->features + block * self->stride;
        weights[i] = from->weights;
    }
    self->kernels->combine(self->combined, features, weights, self->count, self->rows, self->width);
    return self->combined;
}

/* Takes a block's residuals in one branch against that branch's own hard decisions. */
static void decide_alone(dstc_combiner *self, const branch_state *from, size_t block)
{
    const float *features = from->features + block * self->stride;
    if (self->sign_size == 0)
        dstc_detector_expect(self->detector, features, true, self->expected);
    dstc_noise_map_take(from->noise, block, features, self->sign_size == 0 ? self->expected : NULL,
                        self->sign_size, self->rows);
}

/* Until the noise is measured its scale is a guess, so the first decisions are hard ones. */
const float *dstc_combiner_expect(dstc_combiner *combiner, size_t block)
{
    dstc_detector_expect(combiner->detector, combine(combiner, block), !combiner->measured,
                         combiner->expected);
    for (const branch_state *from = combiner->heard; from < combiner->heard + combiner->count;
         from++)
        dstc_noise_map_take(from->noise, block, from->features + block * combiner->stride,
                            combiner->expected, 0, combiner->rows);
    return combiner->expected;
}

static bool is_interfered(const dstc_combiner *self, size_t block)
{
    for (size_t i = 0; i < self->count; i++)
        if (dstc_noise_map_trust(self->heard[i].noise, block) < 1)
            return true;
    return false;
}

/* Interference in one branch spoils the first joint decisions, and then seems to be in all. Each
 * branch's own decisions show where it is. Returns whether any block met interference. */
static bool locate_interference(dstc_combiner *self, size_t blocks)
{
    size_t interfered = 0;
    for (size_t block = 0; self->count > 1 && block < blocks; block++)
        interfered += is_interfered(self, block);
    /* An update changes the scale of the blocks' levels, so the others are taken again too. */
    for (size_t block = 0; interfered && block < blocks; block++) {
        if (!is_interfered(self, block)) {
            dstc_combiner_expect(self, block);
            continue;
        }
        for (size_t i = 0; i < self->count; i++)
            decide_alone(self, &self->heard[i], block);
    }
    return interfered > 0;
}

/* Only hard decisions show it: soft ones blur the clean blocks too. Returns whether all branches
 * are. */
static bool find_swamped(dstc_combiner *self, size_t blocks)
{
    bool all = true;
    for (branch_state *branch = self->heard; branch < self->heard + self->count; branch++) {
        branch->swamped = dstc_noise_map_is_swamped(branch->noise, blocks);
        all &= branch->swamped;
    }
    return all;
}

/* Returns the greatest relative change. */
static float update_noise(dstc_combiner *self, size_t blocks)
{
    float change = 0;
    for (const branch_state *from = self->heard; from < self->heard + self->count; from++) {
        const float *energies = from->features + self->rows * self->width;
        change = fmaxf(change, dstc_noise_map_update(from->noise, blocks, energies, self->stride));
    }
    return change;
}

static float safe_share(dstc_combiner *self)
{
    memset(self->margins, 0, self->width * sizeof *self->margins);
    for (const branch_state *from = self->heard; from < self->heard + self->count; from++)
        dstc_noise_map_add_margins(from->noise, self->margins);
    unsigned safe = 0;
    for (size_t n = 0; n < self->carriers; n++)
        safe += self->margins[n] > SAFE_MARGIN;
    return (float)safe / (float)self->carriers;
}

bool dstc_combiner_measure(dstc_combiner *combiner, size_t blocks, float enough)
{
    assert(combiner->measures && blocks <= combiner->blocks);
    for (size_t round = 0; round < MAX_ROUNDS; round++) {
        for (size_t block = 0; block < blocks; block++)
            if (!combiner->measured && combiner->count == 1)
                decide_alone(combiner, combiner->heard, block);
            else
                dstc_combiner_expect(combiner, block);
        float change = update_noise(combiner, blocks);
        if (!combiner->measured) {
            combiner->measured = true;
            change = find_swamped(combiner, blocks) ? 0 : INFINITY;
            if (locate_interference(combiner, blocks))
                update_noise(combiner, blocks);
        }
        combiner->safe_share = safe_share(combiner);
        if (combiner->safe_share >= enough)
            return true;
        if (change < SETTLED_CHANGE)
            break;
    }
    return false;
}

bool dstc_combiner_is_swamped(const dstc_combiner *combiner, size_t branch)
{
    return combiner->heard[branch].swamped;
}

const dstc_noise_map *dstc_combiner_noise(const dstc_combiner *combiner, size_t branch)
{
    return combiner->heard[branch].noise;
}

const float *dstc_combiner_best(dstc_combiner *combiner, size_t block)
{
    if (combiner->sign_size == 0 && !dstc_detector_is_pam(combiner->detector))
        return NULL;
    dstc_detector_expect(combiner->detector, combine(combiner, block), true, combiner->expected);
    return combiner->expected;
}

void dstc_combiner_soft_bits(dstc_combiner *combiner, size_t block, float *soft)
{
    dstc_detector_search(combiner->detector, combine(combiner, block), combiner->measured,
                         combiner->safe_share == 1, soft);
}
