/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/quantiser.h"

#include <float.h>

enum { SAMPLED_BITS = 512, FLOAT_FRACTION_BITS = FLT_MANT_DIG - 1 };

/* The log-likelihood ratio that counts as a whole bit of information. */
static const float CERTAIN_LLR = 4.2F;

static float float_from_bits(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

float dstc_quantiser_scale(const dstc_quantiser *quantiser, const dstc_fec_kernels *kernels,
                           const float *soft, const uint32_t *place, size_t count)
{
    float sizes[SAMPLED_BITS];
    count = DSTC_MIN(count, SAMPLED_BITS);
    for (size_t i = 0; i < count; i++)
        sizes[i] = soft[place[i]];
    const float informative = (float)kernels->magnitudes(sizes, count);
    const float wanted = fminf(quantiser->information * (float)count, 0.95F * informative);

    /* Floats are ordered as their bits are. This finds the exponent and four bits of the fraction
     * of the largest magnitude that can count as certain. */
    uint32_t found = 0;
    for (uint32_t bit = 1U << 30; bit >= 1U << (FLOAT_FRACTION_BITS - 4); bit >>= 1) {
        const float trial = float_from_bits(found | bit);
        if (trial <= FLT_MAX && trial >= FLT_MIN &&
            kernels->clipped_sum(sizes, count, trial) > wanted)
            found |= bit;
    }
    const float scale = CERTAIN_LLR * quantiser->unit / (found ? float_from_bits(found) : FLT_MIN);
    return fminf(scale, FLT_MAX);
}
