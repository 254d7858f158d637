/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inner loops of the search for bursts. */
#pragma once

#include "burst/format.h"
#include "dsp/isa.h"

enum {
    DSTC_STF_WINDOW = 2 * DSTC_STF_HALF, /* segments that the search judges together */
    DSTC_STF_BATCH = 32,                 /* and that it measures at once */
    DSTC_STF_ROW = DSTC_STF_WINDOW + DSTC_STF_BATCH
};

/* A batch of segments, each with its mean taken out. */
typedef struct {
    /* These rows start with the window before the batch. */
    dstc_cf32 lagged[DSTC_STF_ROW]; /* the next segment's correlation with this one */
    float energy[DSTC_STF_ROW];     /* NaN if anything that large would overflow further on */

    dstc_cf32 mean[DSTC_STF_BATCH + 1];

    /* Of the window that ends with each segment: `lagged` over its first half less that over its
     * second, and all its energy. */
    dstc_cf32 window_sum[DSTC_STF_BATCH];
    float window_energy[DSTC_STF_BATCH];
} dstc_segments;

typedef struct {
    dstc_cf32 product;
    float energy;
} dstc_lagged_sum;

typedef struct {
    /* Fills in `count` segments of `length` samples, a multiple of 8, and reads one more. */
    void (*measure)(dstc_segments *batch, const dstc_cf32 *in, size_t length, size_t count);
    /* With a = in[m] - offset and b likewise `lag` later: for each of `count` stretches of `length`
     * samples, a multiple of 8, the sums of b conj(a) and of |a|^2 + |b|^2. */
    void (*correlate)(dstc_lagged_sum *sums, const dstc_cf32 *in, dstc_cf32 offset, size_t lag,
                      size_t length, size_t count);
    /* out[d] = in[d] + in[d + width], for `count` values, a multiple of 16. Returns the largest. */
    float (*add_shifted)(float *out, const float *in, size_t width, size_t count);
} dstc_stf_kernels;

DSTC_DECLARE_KERNELS(dstc_stf_kernels);
