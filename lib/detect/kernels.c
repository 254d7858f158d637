/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/kernels.h"

#include <assert.h>

#include "dsp/simd.h"

enum { USUAL_ROWS = 4 }; /* Alamouti's with QPSK, for which loops are unrolled */
enum { MOST_PAM_LEVELS = 8 };

static_assert(DSTC_WIDEST_VECTOR == 16 && DSTC_WIDEST_VECTOR % LANES == 0,
              "rows are whole vectors, and LANE_INDEX numbers the widest");
static const int32_t LANE_INDEX[DSTC_WIDEST_VECTOR] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                       8, 9, 10, 11, 12, 13, 14, 15};

FUSED void combine_sets(float *out, const float *const *features, const float *const *weights,
                        size_t count, size_t rows, size_t width)
{
    const float *first = features[0], *second = features[count - 1];
    const float *first_weights = weights[0], *second_weights = weights[count - 1];
    for (size_t n = 0; n < width; n += LANES) {
        const vfloat a = vload(first_weights + n), b = vload(second_weights + n);
        for (size_t row = 0, at = n; row < rows; row++, at += width)
            vstore(out + at, count == 1 ? a * vload(first + at)
                                        : a * vload(first + at) + b * vload(second + at));
    }
}

static void combine_many(float *out, const float *const *features, const float *const *weights,
                         size_t count, size_t rows, size_t width)
{
    for (size_t n = 0; n < width; n += LANES)
        for (size_t row = 0, at = n; row < rows; row++, at += width) {
            vfloat sum = {0};
            for (size_t i = 0; i < count; i++)
                sum += vload(weights[i] + n) * vload(features[i] + at);
            vstore(out + at, sum);
        }
}

static void combine(float *out, const float *const *features, const float *const *weights,
                    size_t count, size_t rows, size_t width)
{
    if (count > 2)
        combine_many(out, features, weights, count, rows, width);
    else if (rows == USUAL_ROWS && count == 1)
        combine_sets(out, features, weights, 1, USUAL_ROWS, width);
    else if (rows == USUAL_ROWS)
        combine_sets(out, features, weights, 2, USUAL_ROWS, width);
    else if (count == 1)
        combine_sets(out, features, weights, 1, rows, width);
    else
        combine_sets(out, features, weights, 2, rows, width);
}

static inline vfloat metric(const dstc_term *terms, size_t count, const float *features)
{
    vfloat sum = terms[0].weight * vload(features + terms[0].at);
    for (size_t t = 1; t < count; t++)
        sum += terms[t].weight * vload(features + terms[t].at);
    return sum;
}

static inline vfloat limited(vfloat x, float limit)
{
    return (vfloat)((vint)vmin(vmax(x, vsplat(-limit)), vsplat(limit)) & (x <= INFINITY));
}

/* The greater of two, or with `exact`, log(exp(a) + exp(b)) to within 0.05. */
FUSED vfloat join(vfloat a, vfloat b, bool exact)
{
    const vfloat closeness = vmax(0.8326F - 0.25F * vabs(a - b), vsplat(0));
    return exact ? vmax(a, b) + closeness * closeness : vmax(a, b);
}

/* Joins the labels on each side of the top bit, then folds that bit away. */
FUSED void search_vector(const dstc_labels *group, const float *features, bool exact, float limit,
                         vfloat *best, float *soft, size_t lanes)
{
    for (size_t label = 0; label < 1U << group->bits; label++)
        best[label] = metric(group->terms + label * group->term_count, group->term_count, features);
    for (unsigned bit = group->bits; bit-- > 0;) {
        const size_t half = 1U << bit;
        vfloat zero = best[0], one = best[half];
        best[0] = join(zero, one, exact);
        for (size_t label = 1; label < half; label++) {
            zero = join(zero, best[label], exact);
            one = join(one, best[half + label], exact);
            best[label] = join(best[label], best[half + label], exact);
        }
        const vfloat difference = exact ? limited(zero - one, limit) : zero - one;
        memcpy(soft + bit * group->lanes, &difference, lanes * sizeof *soft);
    }
}

FUSED void pam_metrics(const dstc_term *terms, unsigned bits, const float *features,
                       vfloat *metrics)
{
    const vfloat correlation = vload(features + terms[0].at), gain = vload(features + terms[1].at);
    const size_t half = 1U << bits >> 1;
    UNROLLED (size_t label = 0; label < half; label++) {
        const vfloat odd = terms[2 * label].weight * correlation;
        const vfloat even = terms[2 * label + 1].weight * gain;
        metrics[label] = even + odd;
        metrics[half + label] = even - odd;
    }
}

/* search_vector() for a whole group, with its labels in registers. */
FUSED void search_pam(const dstc_labels *group, unsigned bits, const float *features, bool exact,
                      bool limits, float limit, float *soft)
{
    dstc_term terms[MOST_PAM_LEVELS];
    memcpy(terms, group->terms, sizeof *terms << bits);
    const size_t lanes = group->lanes;
    OVERLAPPING (n, lanes, LANES) {
        vfloat best[MOST_PAM_LEVELS];
        pam_metrics(terms, bits, features + n, best);
        UNROLLED (unsigned bit = bits; bit-- > 0;) {
            const size_t half = 1U << bit;
            vfloat zero = best[0], one = best[half];
            best[0] = join(zero, one, exact);
            UNROLLED (size_t label = 1; label < half; label++) {
                zero = join(zero, best[label], exact);
                one = join(one, best[half + label], exact);
                best[label] = join(best[label], best[half + label], exact);
            }
            vstore(soft + bit * lanes + n, limits ? limited(zero - one, limit) : zero - one);
        }
    }
}

FUSED void search_signs(const dstc_label_groups *groups, size_t rows, const float *features,
                        bool exact, float limit, float *soft)
{
    const size_t lanes = groups->group->lanes, width = groups->width;
    const float factor = 2 * groups->sign_weight;
    OVERLAPPING (n, lanes, LANES)
        for (size_t row = 0; row < rows; row++) {
            const vfloat ratio = factor * vload(features + row * width + n);
            vstore(soft + row * lanes + n, exact ? limited(ratio, limit) : ratio);
        }
}

FUSED void search_groups(const dstc_label_groups *groups, const float *features, bool exact,
                         bool safe, float limit, float *soft)
{
    if (groups->sign_weight != 0 && groups->group->lanes >= LANES) {
        if (groups->count == USUAL_ROWS)
            search_signs(groups, USUAL_ROWS, features, exact, limit, soft);
        else
            search_signs(groups, groups->count, features, exact, limit, soft);
        return;
    }
    vfloat *scratch = (vfloat *)groups->scratch;
    for (size_t g = 0; g < groups->count; g++) {
        const dstc_labels group = groups->group[g];
        if (group.lanes < LANES) {
            search_vector(&group, features, exact, limit, scratch, soft, group.lanes);
        } else if (group.is_pam && group.bits == 2) {
            search_pam(&group, 2, features, exact && !safe, exact, limit, soft);
        } else if (group.is_pam) {
            search_pam(&group, 3, features, exact && !safe, exact, limit, soft);
        } else {
            OVERLAPPING (n, group.lanes, LANES)
                search_vector(&group, features + n, exact, limit, scratch, soft + n, LANES);
        }
        soft += group.bits * group.lanes;
    }
}

static void search(const dstc_label_groups *groups, const float *features, bool exact, bool safe,
                   float limit, float *soft)
{
    if (!exact)
        search_groups(groups, features, false, false, limit, soft);
    else if (safe)
        search_groups(groups, features, true, true, limit, soft);
    else
        search_groups(groups, features, true, false, limit, soft);
}

/* exp(x) as the 16th power of a parabola: within 5% for |x| up to 4, and rising from x = -16 on. */
static inline vfloat rough_exp(vfloat x)
{
    vfloat power = 1 + x * (1.0F / 16 + x * (1.0F / 512));
    UNROLLED (int i = 0; i < 4; i++)
        power *= power;
    return power;
}

/* For an antipodal group the mean is the term's weight times the tanh of its metric. */
FUSED void expect_signs(const dstc_labels *group, const float *features, bool hard, float *expected)
{
    const dstc_term term = *group->terms;
    for (size_t n = term.at, end = term.at + group->lanes; n < end; n += LANES) {
        const vfloat feature = vload(features + n);
        vfloat size = vsplat(fabsf(term.weight));
        if (!hard)
            size -= 2 * size / (1 + rough_exp(vmin(2 * size * vabs(feature), vsplat(64))));
        vstore(expected + n, (vfloat)((vint)size | ((vint)feature & INT32_MIN)));
    }
}

/* Labels further than this below the best count for nothing. */
static const float LEAST_LOG_ODDS = -12;

/* The weights of a PAM group's two rows, for the best label. */
FUSED void best_pam(const dstc_term *terms, unsigned bits, const float *features, vfloat weights[2])
{
    const vfloat correlation = vload(features + terms[0].at), gain = vload(features + terms[1].at);
    const size_t half = 1U << bits >> 1;
    const vfloat size = vabs(correlation);
    vfloat best = terms[0].weight * size + terms[1].weight * gain;
    vfloat level = vsplat(terms[0].weight);
    weights[1] = vsplat(terms[1].weight);
    UNROLLED (size_t label = 1; label < half; label++) {
        const vfloat other = terms[2 * label].weight * size + terms[2 * label + 1].weight * gain;
        level = vselect(other > best, vsplat(terms[2 * label].weight), level);
        weights[1] = vselect(other > best, vsplat(terms[2 * label + 1].weight), weights[1]);
        best = vmax(other, best);
    }
    weights[0] = (vfloat)((vint)level | ((vint)correlation & INT32_MIN));
}

/* The same as a mean over the labels. */
FUSED void mean_pam(const dstc_term *terms, unsigned bits, const float *features, vfloat weights[2])
{
    const size_t half = 1U << bits >> 1;
    vfloat odds[MOST_PAM_LEVELS], best = vsplat(-INFINITY), total = vsplat(1e-20F);
    pam_metrics(terms, bits, features, odds);
    UNROLLED (size_t label = 0; label < 2 * half; label++)
        best = vmax(odds[label], best);
    UNROLLED (size_t label = 0; label < 2 * half; label++) {
        const vfloat gap = odds[label] - best;
        odds[label] =
            (vfloat)((vint)rough_exp(vmax(gap, vsplat(LEAST_LOG_ODDS))) & (gap >= LEAST_LOG_ODDS));
    }
    weights[0] = weights[1] = vsplat(0);
    UNROLLED (size_t label = 0; label < half; label++) {
        const vfloat both = odds[label] + odds[half + label];
        total += both;
        weights[0] += terms[2 * label].weight * (odds[label] - odds[half + label]);
        weights[1] += terms[2 * label + 1].weight * both;
    }
    const vfloat scale = 1 / total;
    weights[0] *= scale;
    weights[1] *= scale;
}

FUSED void expect_pam(const dstc_labels *group, unsigned bits, const float *features, bool hard,
                      float *expected)
{
    dstc_term terms[MOST_PAM_LEVELS];
    memcpy(terms, group->terms, sizeof *terms << bits);
    for (size_t n = 0, lanes = group->lanes; n < lanes; n += LANES) {
        vfloat weights[2];
        if (hard)
            best_pam(terms, bits, features + n, weights);
        else
            mean_pam(terms, bits, features + n, weights);
        const vint inside = (vint)vload(LANE_INDEX) < (int32_t)(lanes - n);
        UNROLLED (size_t row = 0; row < 2; row++) {
            float *to = expected + terms[row].at + n;
            vstore(to, vload(to) + (vfloat)((vint)weights[row] & inside));
        }
    }
}

static void expect_labels(const dstc_labels *group, const float *features, bool hard, vfloat *odds,
                          float *expected)
{
    const size_t labels = 1U << group->bits, count = group->term_count;
    const float reach = hard ? 0 : LEAST_LOG_ODDS;
    for (size_t n = 0; n < group->lanes; n += LANES) {
        vfloat best = vsplat(-INFINITY), total = {0};
        for (size_t label = 0; label < labels; label++) {
            odds[label] = metric(group->terms + label * count, count, features + n);
            best = vmax(odds[label], best);
        }
        for (size_t label = 0; label < labels; label++) {
            const vfloat gap = odds[label] - best;
            odds[label] = (vfloat)((vint)rough_exp(vmax(gap, vsplat(reach))) & (gap >= reach));
            total += odds[label];
        }
        const vint inside = (vint)vload(LANE_INDEX) < (int32_t)(group->lanes - n);
        const vfloat scale = (vfloat)((vint)(1 / (total + 1e-20F)) & inside);
        for (size_t label = 0; label < labels; label++)
            for (const dstc_term *term = group->terms + label * count, *end = term + count;
                 term < end; term++)
                vstore(expected + term->at + n,
                       vload(expected + term->at + n) + term->weight * (scale * odds[label]));
    }
}

static void expect(const dstc_label_groups *groups, const float *features, bool hard,
                   float *expected, size_t floats)
{
    bool cleared = false;
    for (size_t g = 0; g < groups->count; g++) {
        if (groups->group[g].antipodal)
            continue;
        if (!cleared)
            memset(expected, 0, floats * sizeof *expected);
        cleared = true;
        if (groups->group[g].is_pam && groups->group[g].bits == 2)
            expect_pam(&groups->group[g], 2, features, hard, expected);
        else if (groups->group[g].is_pam)
            expect_pam(&groups->group[g], 3, features, hard, expected);
        else
            expect_labels(&groups->group[g], features, hard, (vfloat *)groups->scratch, expected);
    }
    for (size_t g = 0; g < groups->count; g++) {
        if (groups->group[g].antipodal && hard)
            expect_signs(&groups->group[g], features, true, expected);
        else if (groups->group[g].antipodal)
            expect_signs(&groups->group[g], features, false, expected);
    }
}

FUSED dstc_block_sums residual_of(float *out, const float *features, const float *expected,
                                  float size, const float *scale, size_t rows, size_t width)
{
    vfloat residuals = {0}, energies = {0};
    for (size_t n = 0; n < width; n += LANES) {
        vfloat explained = {0};
        for (size_t row = 0; row < rows; row++)
            explained += expected
                             ? vload(features + row * width + n) * vload(expected + row * width + n)
                             : size * vabs(vload(features + row * width + n));
        const vfloat energy = vload(features + rows * width + n);
        const vfloat rest = vmax(vsplat(0), energy - 2 * explained);
        vstore(out + n, rest);
        residuals += rest * vload(scale + n);
        energies += energy * vload(scale + n);
    }
    return (dstc_block_sums){vsum(residuals), vsum(energies)};
}

static dstc_block_sums residual(float *out, const float *features, const float *expected,
                                float size, const float *scale, size_t rows, size_t width)
{
    if (rows != USUAL_ROWS)
        return residual_of(out, features, expected, size, scale, rows, width);
    return expected ? residual_of(out, features, expected, 0, scale, USUAL_ROWS, width)
                    : residual_of(out, features, NULL, size, scale, USUAL_ROWS, width);
}

static void weigh(float *weights, const float *residuals, const dstc_block_noise *noise,
                  size_t width)
{
    const dstc_block_noise local = *noise; /* known not to change with `weights` */
    for (size_t n = 0; n < width; n += LANES) {
        const vfloat mean = local.excess * vload(local.typical + n), own = vload(residuals + n);
        const vfloat rest = vselect(own > local.outlier * mean, own, mean);
        vstore(weights + n,
               1 / (rest * (vload(local.linear + n) + rest * vload(local.square + n))));
    }
}

static void mix(float *out, const float *rows, size_t stride, const float *shares, size_t count,
                size_t width)
{
    enum { TILE = DSTC_WIDEST_VECTOR / LANES };
    for (size_t n = 0; n < width; n += DSTC_WIDEST_VECTOR) {
        vfloat sum[TILE] = {0};
        for (size_t row = 0; row < count; row++)
            if (shares[row] != 0)
                UNROLLED (size_t v = 0; v < TILE; v++)
                    sum[v] += shares[row] * vload(rows + row * stride + n + v * LANES);
        memcpy(out + n, sum, sizeof sum);
    }
}

static float sum(const float *row, size_t width)
{
    vfloat total = {0};
    for (size_t n = 0; n < width; n += LANES)
        total += vload(row + n);
    return vsum(total);
}

DSTC_DEFINE_KERNELS(dstc_detect_kernels) = {combine, search, expect, residual, weigh, mix, sum};
