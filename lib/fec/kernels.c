/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/kernels.h"

#include "dsp/simd.h"

static void copy_bits(uint8_t *out, const uint8_t *in, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = in[i] & 1;
}

static void add_plane(uint8_t *restrict slices, const uint8_t *bits, size_t count, uint8_t plane)
{
    for (size_t i = 0; i < count; i++)
        slices[i] |= (uint8_t) - (bits[i] & 1) & plane;
}

static void take_planes(uint8_t *restrict slices, const uint8_t *planes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        slices[i] = (slices[i] & planes[i]) != 0;
}

static inline uint32_t bits_of(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float float_of(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Masks where a comparison would keep the compiler from vectorising. */
static inline uint32_t finite_mask(float value)
{
    return -(uint32_t)((int32_t)bits_of(fabsf(value)) < (int32_t)bits_of(INFINITY));
}

static inline float finite_or_zero(float value)
{
    return float_of(bits_of(value) & finite_mask(value));
}

static inline void vote_among(uint8_t *restrict bits, const float *soft, size_t count,
                              size_t stride, unsigned copies)
{
    for (size_t i = 0; i < count; i++) {
        float sum = finite_or_zero(soft[i]) / (float)copies;
        UNROLLED (size_t c = 1; c < copies; c++)
            sum += finite_or_zero(soft[i + c * stride]) / (float)copies;
        bits[i] = sum < 0;
    }
}

static void vote(uint8_t *bits, const float *soft, size_t count, size_t stride, unsigned copies)
{
    if (copies == 1)
        vote_among(bits, soft, count, stride, 1);
    else if (copies == 2)
        vote_among(bits, soft, count, stride, 2);
    else
        vote_among(bits, soft, count, stride, 4);
}

static void scale_finite(float *restrict out, const float *in, size_t count, float factor)
{
    for (size_t i = 0; i < count; i++)
        out[i] = factor * finite_or_zero(in[i]);
}

static size_t magnitudes(float *values, size_t count)
{
    uint32_t found = 0;
    for (size_t i = 0; i < count; i++) {
        values[i] = fabsf(finite_or_zero(values[i]));
        found += bits_of(values[i]) != 0;
    }
    return found;
}

/* In integers, so that every kernel set gives the same sum. */
static float clipped_sum(const float *sizes, size_t count, float limit)
{
    const float steps = 1024, factor = 1 / limit;
    const uint32_t most = bits_of(limit);
    int32_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t size = bits_of(sizes[i]);
        sum += (int32_t)(float_of(DSTC_MIN(size, most)) * factor * steps);
    }
    return (float)sum / steps;
}

/* Adding 1.5 * 2^23 rounds a float to a whole number, which then stands in its low bits. */
static inline uint32_t level_of(float soft, float scale, float limit)
{
    const uint32_t size = bits_of(fabsf(soft) * scale), most = bits_of(limit);
    const uint32_t clipped = DSTC_MIN(size, most) & finite_mask(soft);
    return bits_of(float_of(clipped | (bits_of(soft) & 1U << 31)) + 0x1.8p23F);
}

static void to_bytes(int8_t *restrict levels, const float *soft, size_t count, float scale,
                     float limit)
{
    for (size_t i = 0; i < count; i++)
        levels[i] = (int8_t)level_of(soft[i], scale, limit);
}

static void to_shorts(int16_t *restrict levels, const float *soft, size_t count, float scale,
                      float limit)
{
    for (size_t i = 0; i < count; i++)
        levels[i] = (int16_t)level_of(soft[i], scale, limit);
}

DSTC_DEFINE_KERNELS(dstc_fec_kernels) = {copy_bits,   add_plane,    take_planes,
                                         vote,        scale_finite, magnitudes,
                                         clipped_sum, to_bytes,     to_shorts};
