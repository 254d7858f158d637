/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The loops over hard and soft bits that the codes share. Any length and alignment will do. */
#pragma once

#include "dsp/isa.h"

typedef struct {
    /* out[i] = in[i] & 1 */
    void (*copy_bits)(uint8_t *out, const uint8_t *in, size_t count);
    /* Bytes may hold eight streams of bits, each in the `plane` that a one-bit mask names. The
     * first sets that bit where `bits` are odd. The second replaces each byte by its own plane's
     * bit. */
    void (*add_plane)(uint8_t *slices, const uint8_t *bits, size_t count, uint8_t plane);
    void (*take_planes)(uint8_t *slices, const uint8_t *planes, size_t count);
    /* bits[i] is 1 if the finite ones among soft[i + c * stride], c < copies, sum to under 0. */
    void (*vote)(uint8_t *bits, const float *soft, size_t count, size_t stride, unsigned copies);
    /* out[i] = factor in[i], or 0 for NaN and Inf. */
    void (*scale_finite)(float *out, const float *in, size_t count, float factor);
    /* Replaces each value by its magnitude, or 0 for NaN and Inf. Returns how many are not 0. */
    size_t (*magnitudes)(float *values, size_t count);
    /* The sum of min(sizes[i] / limit, 1). */
    float (*clipped_sum)(const float *sizes, size_t count, float limit);
    /* scale soft[i], rounded, and clipped to +-limit, which must fit. NaN and Inf give 0. */
    void (*to_bytes)(int8_t *levels, const float *soft, size_t count, float scale, float limit);
    void (*to_shorts)(int16_t *levels, const float *soft, size_t count, float scale, float limit);
} dstc_fec_kernels;

DSTC_DECLARE_KERNELS(dstc_fec_kernels);
