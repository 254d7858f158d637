/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/noise_map.h"

#include "detect/kernels.h"

enum {
    SAMPLED_BLOCKS = 15, /* whose median stands for the usual block */
    POOLED_VALUES = 200, /* complex noise values that a subcarrier's estimate should rest on */
    MAX_REACH = 8        /* neighbours on each side that may supply them */
};

/* Standard deviations beyond which a departure is not taken for chance. */
static const float SIGNIFICANT_DEVIATIONS = 3.5F;

/* Noise is not measured below this share of the energy: all bits are certain long before. */
static const float LEAST_NOISE_SHARE = 3e-5F;
static const float TINY = 1e-30F; /* keeps a divisor above 0 */

/* The standard deviation of a received QAM symbol's energy over its mean, with fading. */
static const float ENERGY_SCATTER = 0.9F;

/* A rise of the noise within two blocks that motion cannot cause. Its error grows at most with the
 * fourth power of the time since the pilot, and so from the second block on at most 21-fold. */
static const float ABRUPT_RISE = 25;

struct dstc_noise_map {
    const dstc_detect_kernels *kernels;
    dstc_noise_shape shape;
    size_t width;
    float uses, distance; /* a block's channel uses, and dstc_code_distance() */
    float caution, cell_limit, block_limit;

    float *residuals; /* a row for each block */
    /* For each block: its sums over subcarriers, its excess, and its share in the means. */
    float *level, *energy, *excess, *share;
    float worst_excess, forwarded;

    /* Rows. `colour` is how a residual follows the noise, and `product` is part of `square`. */
    float *colour, *product;
    float *typical, *inverse, *linear, *square, *signal;
    float *own, *sums; /* scratch */
};

/* The ratio to its mean that a mean of `values` complex Gaussian powers passes as seldom as a
 * Gaussian passes SIGNIFICANT_DEVIATIONS, by the cube-root rule of Wilson and Hilferty. */
static float chance_limit(float values)
{
    const float root = 1 + SIGNIFICANT_DEVIATIONS / (3 * sqrtf(values));
    return root * root * root;
}

static float *new_row(dstc_pool *pool, size_t width, float value)
{
    float *row = DSTC_NEW(pool, float, width);
    for (size_t n = 0; row && n < width; n++)
        row[n] = value;
    return row;
}

dstc_noise_map *dstc_noise_map_create(dstc_pool *pool, const dstc_noise_shape *shape)
{
    dstc_noise_map *self = DSTC_NEW(pool, dstc_noise_map, 1);
    if (!self)
        return NULL;
    const size_t width = dstc_row_width(shape->carriers);
    const float uses = (float)shape->code->channel_uses, distance = dstc_code_distance(shape->code);
    *self = (dstc_noise_map){
        .kernels = DSTC_KERNELS(dstc_detect_kernels, dstc_isa_current()),
        .shape = *shape,
        .width = width,
        .uses = uses,
        .distance = distance,
        /* In a dense constellation some point lies near anything received, so
         * the residuals of a block under interference show only part of its noise. */
        .caution = uses * distance < 0.5F ? 1.5F : 1,
        .forwarded = NAN,
        .cell_limit = chance_limit(uses),
        .block_limit = chance_limit(uses * (float)shape->carriers),
        .residuals = DSTC_NEW(pool, float, (shape->blocks * width)),
        .level = DSTC_NEW(pool, float, shape->blocks),
        .energy = DSTC_NEW(pool, float, shape->blocks),
        .excess = DSTC_NEW(pool, float, shape->blocks),
        .share = DSTC_NEW(pool, float, shape->blocks),
        .colour = new_row(pool, width, 1),
        .product = new_row(pool, width, 0),
        .typical = new_row(pool, width, 1),
        .inverse = new_row(pool, width, 0),
        .linear = new_row(pool, width, 1),
        .square = new_row(pool, width, 0),
        .signal = new_row(pool, width, 0),
        .own = new_row(pool, width, 0),
        .sums = new_row(pool, width + 2 * MAX_REACH, 0)};
    return dstc_pool_ok(pool) ? self : NULL;
}

static void set_colour(dstc_noise_map *map, float forwarded)
{
    map->forwarded = forwarded;
    const float own = 1 - forwarded, k = map->shape.reference_noise, uses = map->uses;
    const float in_metric = forwarded * map->shape.forwarded_gain;
    const dstc_image_gains *gains = map->shape.gains;
    for (size_t n = 0, carriers = map->shape.carriers; n < carriers; n++) {
        const float inverse = 1 / (own * gains[n].residual + forwarded);
        map->colour[n] = own * gains[n].residual + forwarded;
        map->linear[n] = (own * gains[n].metric + in_metric) * inverse / (2 * uses);
        map->product[n] =
            k * (1 + own * own * (gains[n].product - 1)) * inverse * inverse / (2 * uses);
    }
}

void dstc_noise_map_start(dstc_noise_map *map, float forwarded)
{
    for (size_t block = 0; block < map->shape.blocks; block++)
        map->excess[block] = 1;
    if (forwarded != map->forwarded)
        set_colour(map, forwarded);
    for (size_t n = 0, carriers = map->shape.carriers; n < carriers; n++)
        map->inverse[n] = 1 / map->colour[n];
}

void dstc_noise_map_take(dstc_noise_map *map, size_t block, const float *features,
                         const float *expected, float size, size_t rows)
{
    const dstc_block_sums sums =
        map->kernels->residual(map->residuals + block * map->width, features, expected, size,
                               map->inverse, rows, map->width);
    const bool finite = isfinite(sums.residual + sums.energy);
    map->level[block] = finite ? sums.residual + LEAST_NOISE_SHARE * sums.energy + TINY : INFINITY;
    map->energy[block] = finite ? sums.energy : INFINITY;
}

/* The median of a sample that is spread evenly over `values`. */
static float usual(const float *values, size_t count)
{
    float sample[SAMPLED_BLOCKS + 1];
    const size_t size = DSTC_MIN(count, SAMPLED_BLOCKS);
    for (size_t i = 0; i < DSTC_COUNT(sample); i++)
        sample[i] = i < size ? values[(uint32_t)(i * count) / (uint32_t)size] : INFINITY;
    float median = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned below = 0;
        for (size_t j = 0; j < DSTC_COUNT(sample); j++)
            below += sample[j] < sample[i];
        const float candidate = 2 * below < size ? sample[i] : 0;
        median = DSTC_MAX(median, candidate);
    }
    return median;
}

/* With a clean reference, a block's energy should be steady. Once a block's residual nears the
 * spacing of the codewords it says little more, and the energy that is missing or added is the
 * better measure. This finds blanked blocks of QAM, which pass for the innermost points. */
static void count_energy_as_noise(dstc_noise_map *self, size_t blocks, float usual_level)
{
    const float energy = usual(self->energy, blocks);
    /* Noise far beyond the spacing leaves a residual of a twelfth of this product. */
    const float suspect =
        fmaxf(self->block_limit * usual_level, energy * self->uses * self->distance / 20);
    const float symbols = self->uses * (float)self->shape.carriers / (float)self->shape.copies;
    const float limit = SIGNIFICANT_DEVIATIONS * ENERGY_SCATTER * energy / 2 / sqrtf(symbols);
    for (size_t block = 0; block < blocks; block++) {
        const float departure = fabsf(self->energy[block] - energy);
        if (self->level[block] > suspect && departure > limit)
            self->level[block] = DSTC_MAX(self->level[block], departure);
    }
}

/* Sets each block's excess and share. Returns how many are usual, and raises `change`. */
static size_t sort_blocks(dstc_noise_map *self, size_t blocks, float *change)
{
    const float usual_level = usual(self->level, blocks), inverse = 1 / usual_level;
    if (self->shape.reference_noise == 0)
        count_energy_as_noise(self, blocks, usual_level);
    size_t count = 0;
    self->worst_excess = 1;
    for (size_t block = 0; block < blocks; block++) {
        const float ratio = self->level[block] * inverse;
        const bool interfered = !(ratio <= self->block_limit);
        const float excess = !interfered ? 1 : ratio < INFINITY ? self->caution * ratio : INFINITY;
        /* Only growth beyond the limit counts, or a block at the limit would never settle. */
        const float growth = excess / DSTC_MAX(self->excess[block], self->block_limit) - 1;
        if (growth / 4 > *change && excess < INFINITY)
            *change = growth / 4;
        self->excess[block] = excess;
        self->worst_excess = DSTC_MAX(self->worst_excess, excess);
        self->share[block] = !interfered && ratio * self->block_limit >= 1;
        count += self->share[block] != 0;
    }
    return count;
}

/* Pools each of `own`, a mean of `values` noise powers, with its neighbours. */
static void pool_neighbours(dstc_noise_map *self, float values)
{
    const size_t carriers = self->shape.carriers;
    const size_t wanted = (size_t)ceilf(POOLED_VALUES / values) / 2;
    const size_t reach = DSTC_MIN(DSTC_MIN(DSTC_MAX(wanted, 1), MAX_REACH), carriers - 1);
    float *restrict own = self->own, *restrict padded = self->sums, *restrict sum = self->square;
    for (size_t n = 0; n < carriers; n++)
        sum[n] = padded[reach + n] = own[n] / self->colour[n];
    for (size_t i = 1; i <= reach; i++) { /* mirrored at the band's edges */
        padded[reach - i] = padded[reach + i];
        padded[reach + carriers - 1 + i] = padded[reach + carriers - 1 - i];
    }
    for (size_t i = 1; i <= reach; i++)
        for (size_t n = 0; n < carriers; n++)
            sum[n] += padded[reach + n - i] + padded[reach + n + i];
    const float high = chance_limit(values), share = 1 / (float)(2 * reach + 1);
    const float low_root = 1 - SIGNIFICANT_DEVIATIONS / (3 * sqrtf(values));
    const float low = low_root * low_root * low_root;
    for (size_t n = 0; n < carriers; n++) {
        const float pooled = sum[n] * share * self->colour[n];
        own[n] = ((own[n] > high * pooled) | (own[n] < low * pooled)) ? own[n] : pooled;
    }
}

float dstc_noise_map_update(dstc_noise_map *map, size_t blocks, const float *energies,
                            size_t stride)
{
    const size_t carriers = map->shape.carriers;
    float change = 0;
    const size_t usual_blocks = sort_blocks(map, blocks, &change);
    const float count = (float)DSTC_MAX(usual_blocks, 1), values = map->uses * count;
    float *restrict own = map->own, *restrict signal = map->signal,
                    *restrict inverse = map->inverse;
    map->kernels->mix(own, map->residuals, map->width, map->share, blocks, map->width);
    map->kernels->mix(signal, energies, stride, map->share, blocks, map->width);
    pool_neighbours(map, values);

    const float total = map->kernels->sum(signal, map->width);
    const float least = LEAST_NOISE_SHARE * total / (count * (float)carriers) + TINY;
    /* A signal that cannot be told from none is taken to be about as large as its uncertainty. */
    const float least_signal = 0.7F / sqrtf(values);
    const float each = 1 / count;
    for (size_t n = 0; n < carriers; n++) {
        const float typical = own[n] * each + least, rest = signal[n] * each - typical;
        own[n] = typical * inverse[n] - 1;
        signal[n] = DSTC_MAX(rest, least_signal * typical);
        inverse[n] = 1 / typical;
        map->typical[n] = typical;
    }
    for (size_t n = 0; n < carriers; n++)
        map->square[n] = map->product[n] / signal[n];
    const float drift = fabsf(map->kernels->sum(own, map->width)) / (float)carriers;
    return DSTC_MAX(change, drift);
}

void dstc_noise_map_weights(const dstc_noise_map *map, size_t block, float *weights)
{
    const dstc_block_noise noise = {map->typical, map->excess[block], map->cell_limit, map->linear,
                                    map->square};
    if (noise.excess < INFINITY)
        map->kernels->weigh(weights, map->residuals + block * map->width, &noise, map->width);
    else
        memset(weights, 0, map->width * sizeof *weights);
}

void dstc_noise_map_add_margins(const dstc_noise_map *map, float *margins)
{
    const float scale = map->uses * map->distance / (2 * map->worst_excess);
    for (size_t n = 0, carriers = map->shape.carriers; n < carriers; n++)
        margins[n] += scale * map->signal[n] * map->inverse[n];
}

const float *dstc_noise_map_residuals(const dstc_noise_map *map, size_t block)
{
    return map->residuals + block * map->width;
}

float dstc_noise_map_trust(const dstc_noise_map *map, size_t block)
{
    return 1 / map->excess[block];
}

bool dstc_noise_map_is_swamped(const dstc_noise_map *map, size_t blocks)
{
    float before = map->level[0];
    for (size_t block = 1; block + 2 < blocks; block++) {
        before = DSTC_MAX(before, map->level[block]);
        const float after = map->level[block + 2];
        if (!(after > ABRUPT_RISE * before))
            continue;
        size_t high = 0;
        for (size_t later = block + 1; later < blocks; later++)
            high += map->level[later] >= after / 2 && map->level[later] <= 2 * after;
        if (2 * high > blocks)
            return true;
    }
    return false;
}
