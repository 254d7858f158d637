/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inner loops of multipath fading. Any length and alignment will do. */
#pragma once

#include "dsp/isa.h"

enum { DSTC_WAVES = 32 };

/* A sum of plane waves, which is one tap's fading. Wave k has advanced by shift[k] * knot / 2^32
 * cycles at a given knot: in integers, that stays exact however long a run lasts. */
typedef struct {
    float re[DSTC_WAVES], im[DSTC_WAVES];
    uint32_t shift[DSTC_WAVES];
} dstc_waves;

typedef struct {
    size_t count;
    size_t *lag; /* samples */
    dstc_cf32 *gain, *slope;
} dstc_taps;

typedef struct {
    double phase, frequency; /* cycles, and cycles a sample */
} dstc_carrier;

typedef struct {
    /* out[i] += sum over k of gain[k] in[i - lag[k]] */
    void (*convolve)(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *taps, size_t count);
    /* The same with gain[k] + (first + i) slope[k]. */
    void (*convolve_moving)(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *taps,
                            size_t first, size_t count);
    /* As one of those two, with each sum turned by exp(j 2 pi (phase + frequency i)). The angle is
     * good to 1e-5 over 1024 samples. */
    void (*convolve_turning)(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *taps,
                             bool moving, size_t first, const dstc_carrier *carrier, size_t count);
    /* Wave k arrives from the angle pi (k + rotation) / DSTC_WAVES. `doppler` is in cycles a knot,
     * and under 0.5. */
    void (*aim)(dstc_waves *waves, double rotation, double doppler);
    void (*sum_waves)(dstc_cf32 *sums, const dstc_waves *waves, size_t count, uint32_t knot);
} dstc_channel_kernels;

DSTC_DECLARE_KERNELS(dstc_channel_kernels);
