/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "spread/rake.h"

#include <volk/volk.h>

#include "spread/sts.h"

enum {
    ROUNDS = 2,     /* of deciding and weighting anew */
    PRIOR_BITS = 16 /* over so many, a finger's own noise counts as much as the typical one */
};

/* Noise is not measured below this share of the strongest finger's power, where rounding rules. */
static const float least_noise = 1e-4F;

/* Over n symbols, the squared coherence of noise with any signal exceeds this over n with
 * probability exp(-4), or 2%. */
static const float COHERENCE_THRESHOLD = 4;

/* A block with this many times the usual energy holds interference. Noise on one finger has it
 * once in 5000. */
static const float IMPULSE_RATIO = 4;

typedef struct {
    float *metrics;
    float power;  /* of signal and noise together */
    float signal; /* the part that the decisions explain */
    float noise;  /* the rest */
    float weight;
} finger;

struct dstc_rake {
    size_t blocks, bits;
    bool calibrates;
    finger *fingers[2];
    size_t count[2];
    float *decisions;
    float *trust;       /* for each block, the reference too */
    dstc_cf32 *trusted; /* one finger's symbols times that */
};

dstc_rake *dstc_rake_create(dstc_pool *pool, size_t blocks, size_t fingers, bool calibrates)
{
    dstc_rake *self = DSTC_NEW(pool, dstc_rake, 1);
    finger *all = DSTC_NEW(pool, finger, 2 * fingers);
    float *values = DSTC_NEW(pool, float, (2 * fingers + 1) * 4 * blocks);
    if (!self || !all || !values)
        return NULL;
    *self = (dstc_rake){blocks, 4 * blocks, calibrates, {all, all + fingers}, .decisions = values};
    for (size_t i = 0; i < 2 * fingers; i++)
        all[i].metrics = values + (i + 1) * self->bits;
    if (calibrates) {
        self->trust = DSTC_NEW(pool, float, blocks + 1);
        self->trusted = DSTC_NEW(pool, dstc_cf32, dstc_sts_symbols(blocks));
    }
    return dstc_pool_ok(pool) ? self : NULL;
}

static dstc_cf32 correlation(const dstc_cf32 *a, const dstc_cf32 *b, size_t count)
{
    dstc_cf32 sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

static float energy(const dstc_cf32 *symbols, size_t count)
{
    return crealf(correlation(symbols, symbols, count));
}

/* Every block is sent with the same energy, so one that has far more is mostly interference, and
 * counts in inverse proportion. Blanked blocks are left out of what is usual. */
static void find_bursts(dstc_rake *self, const dstc_fingers *heard)
{
    const size_t blocks = self->blocks + 1;
    float *level = self->trust;
    memset(level, 0, blocks * sizeof *level);
    for (size_t i = 0; i < heard->count; i++)
        for (size_t n = 0; heard->usable[i] && n < 4 * blocks; n++)
            level[n / 4] += dstc_norm(heard->symbols[4 * blocks * i + n]);
    float usual = 0;
    for (size_t round = 0; round < 2; round++) {
        double logarithms = 0, count = 0;
        for (size_t block = 0; block < blocks; block++)
            if (isfinite(level[block]) && level[block] > usual / IMPULSE_RATIO) {
                logarithms += logf(level[block]);
                count++;
            }
        usual = (float)exp(logarithms / fmax(count, 1));
    }
    for (size_t block = 0; block < blocks; block++)
        level[block] = level[block] <= IMPULSE_RATIO * usual ? 1 : usual / level[block];
}

static const dstc_cf32 *weigh_blocks(dstc_rake *self, const dstc_cf32 *symbols)
{
    for (size_t n = 0; n < dstc_sts_symbols(self->blocks); n++)
        self->trusted[n] = self->trust[n / 4] > 0 ? self->trust[n / 4] * symbols[n] : 0;
    return self->trusted;
}

/* Takes in a phase's usable fingers, all with the same weight. */
static void compare(dstc_rake *self, size_t phase, const dstc_fingers *heard, float weight)
{
    self->count[phase] = 0;
    if (heard->symbols && self->calibrates)
        find_bursts(self, heard);
    for (size_t i = 0; heard->symbols && i < heard->count; i++) {
        if (!heard->usable[i])
            continue;
        const dstc_cf32 *symbols = heard->symbols + i * dstc_sts_symbols(self->blocks);
        if (self->calibrates)
            symbols = weigh_blocks(self, symbols);
        finger *next = &self->fingers[phase][self->count[phase]++];
        dstc_sts_compare(symbols, next->metrics, self->blocks);
        /* Each block counts as often as it is compared: the first and the last once. */
        next->power = (energy(symbols, self->bits) + energy(symbols + 4, self->bits)) /
                      (float)(2 * self->bits);
        next->weight = weight;
    }
}

static void add_up(const dstc_rake *self, float *restrict soft)
{
    memset(soft, 0, self->bits * sizeof *soft);
    for (size_t phase = 0; phase < 2; phase++)
        for (size_t i = 0; i < self->count[phase]; i++) {
            const finger *each = &self->fingers[phase][i];
            for (size_t bit = 0; each->weight > 0 && bit < self->bits; bit++)
                soft[bit] += each->weight * each->metrics[bit];
        }
}

void dstc_rake_sum(dstc_rake *rake, const dstc_fingers phases[2], const float noise[2], float *soft)
{
    for (size_t phase = 0; phase < 2; phase++)
        compare(rake, phase, &phases[phase], 1 / noise[phase]);
    add_up(rake, soft);
}

/* Log-likelihood ratios give mean values. Hard decisions would take some noise for signal. */
static void decide(dstc_rake *self, const float *soft, bool are_ratios)
{
    for (size_t bit = 0; bit < self->bits; bit++)
        self->decisions[bit] = are_ratios && fabsf(soft[bit]) < 10 ? 1 - 2 / (1 + expf(soft[bit]))
                                                                   : copysignf(1, soft[bit]);
}

/* Splits each finger's power into signal and noise. Noise is all that the decisions leave
 * unexplained, so it takes in forwarded noise, other users and the codes' side lobes outside the
 * window. Without joint decisions, each finger makes its own. Returns the noise's geometric mean,
 * which a few such side lobes hardly move. */
static float measure(dstc_rake *self, size_t phase, bool joint)
{
    finger *fingers = self->fingers[phase];
    float strongest = 0, logarithms = 0;
    for (size_t i = 0; i < self->count[phase]; i++)
        strongest = fmaxf(strongest, fingers[i].power);
    for (size_t i = 0; i < self->count[phase]; i++) {
        finger *each = &fingers[i];
        if (!joint)
            decide(self, each->metrics, false);
        float agreement;
        volk_32f_x2_dot_prod_32f(&agreement, self->decisions, each->metrics, self->bits);
        each->signal = fmaxf(0, agreement / (float)(2 * self->bits));
        each->noise = fmaxf(each->power - each->signal, least_noise * strongest);
        logarithms += logf(each->noise);
    }
    return expf(logarithms / (float)self->count[phase]);
}

/* A Rayleigh finger of signal power S and noise N has the likelihood weight 2 S / (N (2 S + N)). A
 * short frame measures N poorly, so a low value is not believed, and a high one only in part. */
static void weigh(dstc_rake *self, size_t phase, bool joint)
{
    const float typical = measure(self, phase, joint);
    const float trust = (float)self->bits / (float)(self->bits + PRIOR_BITS);
    for (size_t i = 0; i < self->count[phase]; i++) {
        finger *each = &self->fingers[phase][i];
        float noise = typical + trust * fmaxf(0, each->noise - typical);
        float weight = each->signal / (each->signal + noise / 2) / noise;
        each->weight = isfinite(weight * each->power) ? weight : 0;
    }
}

/* A finger's worth is about its signal-to-noise ratio. */
static float worth(const finger *each)
{
    return each->weight > 0 ? each->weight * each->signal : 0;
}

static void keep_best(dstc_rake *self, size_t phase, size_t keep)
{
    finger *fingers = self->fingers[phase];
    for (; self->count[phase] > keep; self->count[phase]--) {
        finger *last = &fingers[self->count[phase] - 1], *worst = last;
        for (finger *each = fingers; each < last; each++)
            if (worth(each) < worth(worst))
                worst = each;
        finger dropped = *worst;
        *worst = *last;
        *last = dropped;
    }
}

void dstc_rake_search(dstc_rake *rake, const dstc_fingers phases[2], const size_t keep[2],
                      float *soft)
{
    for (size_t phase = 0; phase < 2; phase++) {
        compare(rake, phase, &phases[phase], 0);
        weigh(rake, phase, false);
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        add_up(rake, soft);
        decide(rake, soft, rake->calibrates);
        for (size_t phase = 0; phase < 2; phase++)
            weigh(rake, phase, true);
    }
    for (size_t phase = 0; phase < 2; phase++)
        keep_best(rake, phase, keep[phase]);
    add_up(rake, soft);
}

void dstc_rake_symbols(dstc_rake *rake, dstc_cf32 *symbols)
{
    float *sums = rake->decisions;
    add_up(rake, sums);
    double size = 0;
    for (size_t bit = 0; bit < rake->bits; bit++)
        size += fabsf(sums[bit]) / (double)rake->bits;
    for (size_t bit = 0; bit < rake->bits; bit++)
        symbols[bit] = isnormal(size) ? (float)(sums[bit] / size) : 0;
}

float dstc_rake_merge(const dstc_fingers *fingers, size_t blocks, size_t reach, dstc_cf32 *symbols)
{
    const size_t count = dstc_sts_symbols(blocks);
    size_t main = 0;
    float strongest = 0;
    for (size_t i = 0; i < fingers->count; i++) {
        float found = fingers->usable[i] ? energy(fingers->symbols + i * count, count) : 0;
        if (isfinite(found) && found > strongest) {
            strongest = found;
            main = i;
        }
    }
    memset(symbols, 0, count * sizeof *symbols);
    if (!isnormal(strongest))
        return 0;

    float total = 0;
    for (size_t i = main - DSTC_MIN(main, reach); i <= main + reach && i < fingers->count; i++) {
        if (!fingers->usable[i])
            continue;
        const dstc_cf32 *tap = fingers->symbols + i * count;
        dstc_cf32 weight = correlation(fingers->symbols + main * count, tap, count) / strongest;
        if (!(dstc_norm(weight) * (float)count >
              COHERENCE_THRESHOLD * (energy(tap, count) / strongest)))
            continue;
        total += dstc_norm(weight);
        for (size_t n = 0; n < count; n++)
            symbols[n] += weight * tap[n];
    }
    volk_32f_s32f_normalize((float *)symbols, sqrtf(total), 2 * count);
    return energy(symbols, count) / (float)count;
}
