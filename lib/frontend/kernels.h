/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inner loops of the front end and the synchroniser. Any length and alignment will do, unless a
 * comment says not. */
#pragma once

#include "dsp/isa.h"

typedef struct {
    float sum, largest;
} dstc_sum_and_largest;

typedef struct {
    /* With a = in[j] - offset and b likewise `lag` later: product[j] += b conj(a), and the two
     * parts of energy[j] add up |a|^2 + |b|^2. Runs on to the next multiple of 8. */
    void (*correlate)(dstc_cf32 *product, dstc_cf32 *energy, const dstc_cf32 *in, dstc_cf32 offset,
                      size_t lag, size_t count);
    /* Copies samples. Returns their energy, and the largest square of an I or a Q. */
    dstc_sum_and_largest (*copy)(dstc_cf32 *out, const dstc_cf32 *in, size_t count);
    /* The energy of in - offset in each of `count` blocks of `length` samples, a multiple of 8. */
    dstc_sum_and_largest (*block_energies)(float *energies, const dstc_cf32 *in, dstc_cf32 offset,
                                           size_t length, size_t count);
    /* Of values that are not negative. `count` is a multiple of 16. */
    dstc_sum_and_largest (*summarise)(const float *values, size_t count);
    /* The mean of powers of Gaussian noise, among which a few may be far larger. `count` is a
     * multiple of 16. */
    float (*noise_floor)(const float *powers, size_t count);
    /* With tone[i] = first step^i, for a few hundred samples at most: samples[i] -= tone[i], and
     * the sum of samples[i] conj(tone[i]). */
    void (*subtract_tone)(dstc_cf32 *samples, dstc_cf32 first, dstc_cf32 step, size_t count);
    dstc_cf32 (*match_tone)(const dstc_cf32 *samples, dstc_cf32 first, dstc_cf32 step,
                            size_t count);
} dstc_sync_kernels;

DSTC_DECLARE_KERNELS(dstc_sync_kernels);
