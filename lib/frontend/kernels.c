/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/kernels.h"

#include "dsp/simd.h"

/* b conj(a) */
static inline vfloat times_conjugate(vfloat b, vfloat a)
{
    return vcmul(b, a * vpair(1, -1));
}

static void correlate(dstc_cf32 *product, dstc_cf32 *energy, const dstc_cf32 *in, dstc_cf32 offset,
                      size_t lag, size_t count)
{
    const vfloat offsets = vpair(crealf(offset), cimagf(offset));
    for (size_t j = 0; j < count; j += PAIRS) {
        vfloat a = vload(in + j) - offsets, b = vload(in + lag + j) - offsets;
        vstore(product + j, vload(product + j) + times_conjugate(b, a));
        vstore(energy + j, vload(energy + j) + a * a + b * b);
    }
}

/* Floats that are not negative have the order of their bits as integers, which vectorises. */
static inline float largest_lane(vfloat v)
{
    const vint bits = (vint)v;
    int32_t largest = 0;
    for (int lane = 0; lane < LANES; lane++)
        largest = DSTC_MAX(largest, bits[lane]);
    return ((vfloat)(vint){largest})[0];
}

/* The samples mostly come from another core, so it pays to ask for them early. */
static dstc_sum_and_largest copy(dstc_cf32 *out, const dstc_cf32 *in, size_t count)
{
    enum { AHEAD = 256 };
    vfloat energy[4] = {0}, largest[4] = {0};
    size_t i = 0;
    for (; i + 4 * PAIRS <= count; i += 4 * PAIRS)
        UNROLLED (size_t v = 0; v < 4; v++) {
            const vfloat x = vload(in + i + v * PAIRS), square = x * x;
            __builtin_prefetch(in + i + v * PAIRS + AHEAD);
            vstore(out + i + v * PAIRS, x);
            energy[v] += square;
            largest[v] = vmax(largest[v], square);
        }
    dstc_sum_and_largest result = {
        vsum(energy[0] + energy[1] + energy[2] + energy[3]),
        largest_lane(vmax(vmax(largest[0], largest[1]), vmax(largest[2], largest[3])))};
    for (; i < count; i++) {
        const float re = crealf(in[i]), im = cimagf(in[i]), square = DSTC_MAX(re * re, im * im);
        out[i] = in[i];
        result.sum += re * re + im * im;
        result.largest = DSTC_MAX(result.largest, square);
    }
    return result;
}

static dstc_sum_and_largest block_energies(float *energies, const dstc_cf32 *in, dstc_cf32 offset,
                                           size_t length, size_t count)
{
    const vfloat offsets = vpair(crealf(offset), cimagf(offset));
    dstc_sum_and_largest result = {0, 0};
    for (size_t b = 0; b < count; b++, in += length) {
        vfloat energy = {0};
        for (size_t m = 0; m < length; m += PAIRS) {
            const vfloat x = vload(in + m) - offsets;
            energy += x * x;
        }
        energies[b] = vsum(energy);
        result.sum += energies[b];
        result.largest = DSTC_MAX(result.largest, energies[b]);
    }
    return result;
}

static dstc_sum_and_largest summarise(const float *values, size_t count)
{
    vfloat sum = {0}, largest = {0};
    for (size_t i = 0; i < count; i += LANES) {
        sum += vload(values + i);
        largest = vmax(largest, vload(values + i));
    }
    return (dstc_sum_and_largest){vsum(sum), largest_lane(largest)};
}

static float noise_floor(const float *powers, size_t count)
{
    const float cut = 4, kept_share = 0.9F; /* of the mean, once powers over the cut are left out */
    float mean = INFINITY;
    for (int pass = 0; pass < 4; pass++) {
        vfloat sum = {0}, kept = {0};
        for (size_t i = 0; i < count; i += LANES) {
            const vint keep = vload(powers + i) <= cut * mean;
            sum += (vfloat)(keep & (vint)vload(powers + i));
            kept += (vfloat)(keep & (vint)vsplat(1));
        }
        mean = vsum(sum) / vsum(kept);
    }
    return mean / kept_share;
}

/* A tone is made a run at a time, so that the vectors of a run do not wait for each other. */
enum { RUN = 32, RUN_VECTORS = RUN / PAIRS };

typedef struct {
    dstc_cf32 ramp[RUN]; /* step^i */
    dstc_cf32 stride;    /* step^RUN */
} tone_run;

static inline void start_run(tone_run *run, dstc_cf32 step)
{
    double complex power = step;
    run->ramp[0] = 1;
    UNROLLED (size_t known = 1; known < RUN; known *= 2, power *= power)
        for (size_t k = 0; k < known; k++)
            run->ramp[known + k] = run->ramp[k] * (dstc_cf32)power;
    run->stride = (dstc_cf32)power;
}

static void subtract_tone(dstc_cf32 *samples, dstc_cf32 first, dstc_cf32 step, size_t count)
{
    tone_run run;
    start_run(&run, step);
    for (; count >= RUN; count -= RUN, samples += RUN, first *= run.stride) {
        const vfloat firsts = vpair(crealf(first), cimagf(first));
        UNROLLED (size_t k = 0; k < RUN; k += PAIRS)
            vstore(samples + k, vload(samples + k) - vcmul(vload(run.ramp + k), firsts));
    }
    for (size_t k = 0; k < count; k++)
        samples[k] -= first * run.ramp[k];
}

static dstc_cf32 match_tone(const dstc_cf32 *samples, dstc_cf32 first, dstc_cf32 step, size_t count)
{
    tone_run run;
    start_run(&run, step);
    vfloat sums[RUN_VECTORS] = {0}, sum = {0};
    for (; count >= RUN; count -= RUN, samples += RUN, first *= run.stride) {
        const vfloat back = vpair(crealf(first), -cimagf(first));
        UNROLLED (size_t v = 0; v < RUN_VECTORS; v++)
            sums[v] += vcmul(vload(samples + v * PAIRS), back);
    }
    UNROLLED (size_t v = 0; v < RUN_VECTORS; v++)
        sum += times_conjugate(sums[v], vload(run.ramp + v * PAIRS));
    dstc_cf32 total = vcsum(sum);
    for (size_t k = 0; k < count; k++)
        total += samples[k] * conjf(first * run.ramp[k]);
    return total;
}

DSTC_DEFINE_KERNELS(dstc_sync_kernels) = {correlate,   copy,          block_energies, summarise,
                                          noise_floor, subtract_tone, match_tone};
