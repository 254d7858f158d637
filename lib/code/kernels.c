/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/kernels.h"

#include "dsp/simd.h"

enum { TILE = 4 }; /* vectors that share one reading of the form */

FUSED void evaluate_vectors(const dstc_form *form, const float *a, const float *b, float scale,
                            bool add, float *out, size_t vectors)
{
    const dstc_product *product = form->products;
    for (size_t row = 0; row < form->outputs; row++, out += form->width) {
        vfloat sum[TILE] = {0};
        for (const dstc_product *end = form->products + form->end[row]; product < end; product++) {
            const vfloat *left = (const vfloat *)(a + product->a),
                         *right = (const vfloat *)(b + product->b);
            UNROLLED (size_t v = 0; v < vectors; v++)
                sum[v] += product->weight * left[v] * right[v];
        }
        UNROLLED (size_t v = 0; v < vectors; v++)
            vstore(out + v * LANES, add ? vload(out + v * LANES) + scale * sum[v] : scale * sum[v]);
    }
}

static void evaluate(const dstc_form *form, const float *a, const float *b, float scale, bool add,
                     float *out)
{
    const dstc_form local = *form; /* known not to change with `out` */
    size_t n = 0;
    for (; n + TILE * LANES <= local.width; n += TILE * LANES)
        evaluate_vectors(&local, a + n, b + n, scale, add, out + n, TILE);
    for (; n < local.width; n += LANES)
        evaluate_vectors(&local, a + n, b + n, scale, add, out + n, 1);
}

static void antipodal(float *row, const uint8_t *bits, float value, size_t count)
{
    if (count < LANES) {
        for (size_t n = 0; n < count; n++)
            row[n] = bits[n] & 1 ? -value : value;
        return;
    }
    OVERLAPPING (n, count, LANES)
        vstore(row + n, vselect((vwiden(bits + n) & 1) != 0, vsplat(-value), vsplat(value)));
}

FUSED void look_up_bits(float *row, const uint8_t *planes, const float *levels, unsigned bits,
                        size_t count)
{
    const size_t labels = 1U << bits;
    vfloat all[8];
    UNROLLED (size_t label = 0; label < labels; label++)
        all[label] = vsplat(levels[label]);
    OVERLAPPING (n, count, LANES) {
        vfloat left[8];
        UNROLLED (unsigned bit = bits; bit-- > 0;) {
            const size_t half = 1U << bit;
            const vint is_one = (vwiden(planes + bit * count + n) & 1) != 0;
            const vfloat *from = bit + 1 == bits ? all : left;
            UNROLLED (size_t label = 0; label < half; label++)
                left[label] = vselect(is_one, from[half + label], from[label]);
        }
        vstore(row + n, left[0]);
    }
}

static void look_up(float *row, const uint8_t *planes, const float *levels, unsigned bits,
                    size_t count)
{
    if (bits == 2)
        look_up_bits(row, planes, levels, 2, count);
    else
        look_up_bits(row, planes, levels, 3, count);
}

static void inverse_norm(float *scale, const float *x, size_t rows, size_t width)
{
    for (size_t n = 0; n < width; n += LANES) {
        vfloat energy = vsplat(1e-20F); /* the padding is zero */
        for (size_t row = 0; row < rows; row++)
            energy += vload(x + row * width + n) * vload(x + row * width + n);
        for (size_t lane = 0; lane < LANES; lane++)
            scale[n + lane] = 1 / sqrtf(energy[lane]);
    }
}

static void blend(float *out, const float *fresh, float share, const float *scale, size_t rows,
                  size_t width)
{
    for (size_t row = 0; row < rows; row++, out += width, fresh += width)
        for (size_t n = 0; n < width; n += LANES)
            vstore(out + n, (vload(out + n) + share * vload(fresh + n)) * vload(scale + n));
}

FUSED void multiply_symbols(float *out, const float *in, dstc_cf32 factor, bool add, size_t symbols,
                            size_t width)
{
    for (size_t t = 0; t < symbols; t++, out += 2 * width, in += 2 * width)
        for (size_t n = 0; n < width; n += LANES) {
            vfloat re = vload(in + n), im = vload(in + width + n), zero = {0};
            vstore(out + n,
                   (add ? vload(out + n) : zero) + crealf(factor) * re - cimagf(factor) * im);
            vstore(out + width + n, (add ? vload(out + width + n) : zero) + crealf(factor) * im +
                                        cimagf(factor) * re);
        }
}

static void multiply(float *out, const float *in, dstc_cf32 factor, bool add, size_t symbols,
                     size_t width)
{
    if (add)
        multiply_symbols(out, in, factor, true, symbols, width);
    else
        multiply_symbols(out, in, factor, false, symbols, width);
}

static dstc_cf32 dot(const float *a, const float *b, size_t symbols, size_t width)
{
    vfloat re = {0}, im = {0};
    for (size_t t = 0; t < symbols; t++, a += 2 * width, b += 2 * width)
        for (size_t n = 0; n < width; n += LANES) {
            re += vload(a + n) * vload(b + n) + vload(a + width + n) * vload(b + width + n);
            im += vload(a + width + n) * vload(b + n) - vload(a + n) * vload(b + width + n);
        }
    return __builtin_complex(vsum(re), vsum(im));
}

static float subtract(float *out, const float *from, float share, float *energy, size_t rows,
                      size_t width)
{
    vfloat total = {0};
    for (size_t n = 0; n < width; n += LANES) {
        vfloat sum = {0};
        for (size_t at = n; at < rows * width; at += width) {
            const vfloat rest = vload(from + at) - vload(out + at);
            vstore(out + at, rest);
            sum += rest * rest;
        }
        vstore(energy + n, vload(energy + n) + share * sum);
        total += sum;
    }
    return vsum(total);
}

DSTC_DEFINE_KERNELS(dstc_code_kernels) = {evaluate, antipodal, look_up, inverse_norm,
                                          blend,    multiply,  dot,     subtract};
