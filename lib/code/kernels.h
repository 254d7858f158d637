/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The arithmetic of codewords and blocks, on rows (dsp/rows.h) with a pool's alignment. */
#pragma once

#include "dsp/isa.h"
#include "dsp/rows.h"

/* Each output row is a weighted sum of products of a row of `a` with a row of `b`. */
typedef struct {
    uint32_t a, b; /* offsets in floats */
    float weight;
} dstc_product;

typedef struct {
    size_t outputs, width;
    uint32_t *end; /* for each output, one past its last product */
    dstc_product *products;
} dstc_form;

typedef struct {
    /* out = scale * form(a, b), or with `add`, out += that. */
    void (*evaluate)(const dstc_form *form, const float *a, const float *b, float scale, bool add,
                     float *out);
    /* row[n] = value if bits[n] is even, else -value. */
    void (*antipodal)(float *row, const uint8_t *bits, float value, size_t count);
    /* row[n] = levels[label], where bit b of the label is planes[b * count + n]. `bits` is 2 or 3,
     * and `count` at least DSTC_WIDEST_VECTOR. */
    void (*look_up)(float *row, const uint8_t *planes, const float *levels, unsigned bits,
                    size_t count);
    /* scale[n] = 1 / |x[n]|, over `rows` rows. */
    void (*inverse_norm)(float *scale, const float *x, size_t rows, size_t width);
    /* out = (out + share * fresh) * scale[n], in each of `rows` rows. */
    void (*blend)(float *out, const float *fresh, float share, const float *scale, size_t rows,
                  size_t width);
    /* out = factor in, or with `add`, out += that; over `symbols` OFDM symbols. */
    void (*multiply)(float *out, const float *in, dstc_cf32 factor, bool add, size_t symbols,
                     size_t width);
    /* The sum of a conj(b), over the same. */
    dstc_cf32 (*dot)(const float *a, const float *b, size_t symbols, size_t width);
    /* out = from - out, in each of `rows` rows, and energy[n] += share |out[n]|^2. Returns the sum
     * of |out[n]|^2. */
    float (*subtract)(float *out, const float *from, float share, float *energy, size_t rows,
                      size_t width);
} dstc_code_kernels;

DSTC_DECLARE_KERNELS(dstc_code_kernels);
