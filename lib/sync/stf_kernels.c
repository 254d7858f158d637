/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/stf_kernels.h"

#include <assert.h>

#include "dsp/simd.h"

static_assert(DSTC_STF_BATCH % LANES == 0, "windows are summed in whole vectors");

/* Of a segment's energy and its mean's power, so that squares of their sums still fit a float. */
static const float MAX_ENERGY = 1e15F;

FUSED void measure_segments(dstc_segments *batch, const dstc_cf32 *in, size_t length, size_t count)
{
    for (size_t s = 0; s <= count; s++) {
        vfloat sum = vload(in + s * length);
        for (size_t m = PAIRS; m < length; m += PAIRS)
            sum += vload(in + s * length + m);
        batch->mean[s] = vcsum(sum) * (1 / (float)length);
    }
    for (size_t s = 0; s < count; s++, in += length) {
        const vfloat mean = vload_pair(batch->mean + s), next = vload_pair(batch->mean + s + 1);
        vfloat by_real = {0}, by_imaginary = {0}, energy = {0};
        for (size_t m = 0; m < length; m += PAIRS) {
            const vfloat a = vload(in + m) - mean, b = vload(in + length + m) - next;
            by_real += b * SHUFFLE(a, a, EACH_PAIR(PAIR_REAL));
            by_imaginary += b * SHUFFLE(a, a, EACH_PAIR(PAIR_IMAG));
            energy += a * a;
        }
        const float total = vsum(energy);
        batch->lagged[DSTC_STF_WINDOW + s] = vcsum(by_real + vswap(by_imaginary) * vpair(1, -1));
        batch->energy[DSTC_STF_WINDOW + s] =
            total + dstc_norm(batch->mean[s]) < MAX_ENERGY ? total : NAN;
    }
}

static void sum_windows(dstc_segments *batch, size_t count)
{
    for (size_t s = 0; s < count; s += PAIRS) {
        const dstc_cf32 *lagged = batch->lagged + s + 1;
        vfloat sum = {0};
        UNROLLED (size_t k = 0; k < DSTC_STF_HALF; k++)
            sum += vload(lagged + k) - vload(lagged + DSTC_STF_HALF + k);
        vstore(batch->window_sum + s, sum);
    }
    for (size_t s = 0; s < count; s += LANES) {
        const float *energy = batch->energy + s + 1;
        vfloat sum = {0};
        UNROLLED (size_t k = 0; k < DSTC_STF_HALF; k++)
            sum += vload(energy + k) + vload(energy + DSTC_STF_HALF + k);
        vstore(batch->window_energy + s, sum);
    }
}

static void measure(dstc_segments *batch, const dstc_cf32 *in, size_t length, size_t count)
{
    assert(count <= DSTC_STF_BATCH);
    if (length == 16) /* the shortest, where loops that are unrolled matter most */
        measure_segments(batch, in, 16, count);
    else
        measure_segments(batch, in, length, count);
    sum_windows(batch, count);
}

static void correlate(dstc_lagged_sum *sums, const dstc_cf32 *in, dstc_cf32 offset, size_t lag,
                      size_t length, size_t count)
{
    const vfloat offsets = vload_pair(&offset);
    for (size_t s = 0; s < count; s++, in += length) {
        vfloat by_real = {0}, by_imaginary = {0}, energy = {0};
        for (size_t m = 0; m < length; m += PAIRS) {
            const vfloat a = vload(in + m) - offsets, b = vload(in + lag + m) - offsets;
            by_real += b * SHUFFLE(a, a, EACH_PAIR(PAIR_REAL));
            by_imaginary += b * SHUFFLE(a, a, EACH_PAIR(PAIR_IMAG));
            energy += a * a + b * b;
        }
        sums[s] =
            (dstc_lagged_sum){vcsum(by_real + vswap(by_imaginary) * vpair(1, -1)), vsum(energy)};
    }
}

static float add_shifted(float *out, const float *in, size_t width, size_t count)
{
    vfloat largest = {0};
    for (size_t d = 0; d < count; d += LANES) {
        const vfloat sum = vload(in + d) + vload(in + d + width);
        vstore(out + d, sum);
        largest = vmax(largest, sum);
    }
    float result = 0;
    UNROLLED (size_t lane = 0; lane < LANES; lane++)
        result = DSTC_MAX(result, largest[lane]);
    return result;
}

DSTC_DEFINE_KERNELS(dstc_stf_kernels) = {measure, correlate, add_shifted};
