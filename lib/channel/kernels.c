/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/kernels.h"

#include "dsp/random_math.h"

enum { WAYS = 4 };

/* The sums for `vectors` vectors of output. Real and imaginary gains are kept apart until the end,
 * so that a tap costs two multiply-adds and no shuffle. */
FUSED void sum_taps(vfloat *sum, const dstc_cf32 *in, const dstc_taps *taps, const dstc_cf32 *gain,
                    size_t vectors)
{
    vfloat by_re[WAYS] = {0}, by_im[WAYS] = {0};
    for (size_t k = 0; k < taps->count; k++) {
        const dstc_cf32 *late = in - taps->lag[k];
        UNROLLED (size_t v = 0; v < vectors; v++) {
            vfloat x = vload(late + v * PAIRS);
            by_re[v] += crealf(gain[k]) * x;
            by_im[v] += cimagf(gain[k]) * x;
        }
    }
    UNROLLED (size_t v = 0; v < vectors; v++)
        sum[v] = by_re[v] + vswap(by_im[v]) * vpair(-1, 1);
}

#define PAIR_TIME(i) (i), (i)

/* The carrier at each of the next WAYS vectors of samples, and its advance over all of them. */
typedef struct {
    vfloat phasors[WAYS], advance;
} oscillator;

static oscillator oscillator_of(const dstc_carrier *carrier)
{
    const double angle = 2 * M_PI * carrier->frequency;
    const double complex turn = cos(angle) + I * sin(angle), start = dstc_phasor(carrier->phase);
    dstc_cf32 ramp[PAIRS];
    double complex stride = 1, advance = 1;
    UNROLLED (size_t k = 0; k < PAIRS; k++, stride *= turn)
        ramp[k] = (dstc_cf32)(start * stride);
    oscillator made;
    UNROLLED (size_t v = 0; v < WAYS; v++, advance *= stride)
        made.phasors[v] = vcmul(vload(ramp), vpair((float)creal(advance), (float)cimag(advance)));
    made.advance = vpair((float)creal(advance), (float)cimag(advance));
    return made;
}

/* `phasors` is NULL if nothing turns. */
FUSED void add_vectors(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *taps, bool moving,
                       size_t first, const vfloat *phasors, size_t vectors)
{
    vfloat sum[WAYS], change[WAYS];
    sum_taps(sum, in, taps, taps->gain, vectors);
    if (moving) {
        sum_taps(change, in, taps, taps->slope, vectors);
        UNROLLED (size_t v = 0; v < vectors; v++)
            sum[v] +=
                change[v] * ((vfloat){EACH_PAIR(PAIR_TIME)} + (float)(int)(first + v * PAIRS));
    }
    UNROLLED (size_t v = 0; v < vectors; v++)
        vstore(out + v * PAIRS,
               vload(out + v * PAIRS) + (phasors ? vcmul(phasors[v], sum[v]) : sum[v]));
}

FUSED void add_taps(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *given, bool moving,
                    size_t first, const dstc_carrier *carrier, size_t count)
{
    const dstc_taps copy = *given, *taps = &copy; /* which no store to `out` can change */
    oscillator turning = carrier ? oscillator_of(carrier) : (oscillator){0};
    size_t i = 0;
    for (; i + WAYS * PAIRS <= count; i += WAYS * PAIRS) {
        add_vectors(out + i, in + i, taps, moving, first + i, carrier ? turning.phasors : NULL,
                    WAYS);
        UNROLLED (size_t v = 0; v < WAYS; v++)
            turning.phasors[v] = vcmul(turning.phasors[v], turning.advance);
    }
    dstc_cf32 rest[WAYS * PAIRS];
    memcpy(rest, turning.phasors, sizeof rest);
    for (; i + PAIRS <= count; i += PAIRS) {
        const vfloat phasors = vload(rest + i % DSTC_COUNT(rest));
        add_vectors(out + i, in + i, taps, moving, first + i, carrier ? &phasors : NULL, 1);
    }
    for (; i < count; i++) {
        dstc_cf32 sum = 0;
        for (size_t k = 0; k < taps->count; k++)
            sum += (moving ? taps->gain[k] + (float)(first + i) * taps->slope[k] : taps->gain[k]) *
                   *(in + i - taps->lag[k]);
        out[i] += carrier ? sum * rest[i % DSTC_COUNT(rest)] : sum;
    }
}

static void convolve(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *taps, size_t count)
{
    add_taps(out, in, taps, false, 0, NULL, count);
}

static void convolve_moving(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *taps,
                            size_t first, size_t count)
{
    add_taps(out, in, taps, true, first, NULL, count);
}

static void convolve_turning(dstc_cf32 *out, const dstc_cf32 *in, const dstc_taps *taps,
                             bool moving, size_t first, const dstc_carrier *carrier, size_t count)
{
    const dstc_carrier surely_there = *carrier;
    if (moving)
        add_taps(out, in, taps, true, first, &surely_there, count);
    else
        add_taps(out, in, taps, false, 0, &surely_there, count);
}

#define PAIR_LANE(i) 2 * (i), 2 * (i) + 1

static void aim(dstc_waves *waves, double rotation, double doppler)
{
    const uint32_t sector = (1U << 31) / DSTC_WAVES;
    for (uint32_t k = 0; k < DSTC_WAVES; k += LANES) {
        vfloat cosine, sine;
        vphasor(((vuint){EACH_PAIR(PAIR_LANE)} + k) * sector + (uint32_t)(rotation * sector),
                &cosine, &sine);
        vint shift = __builtin_convertvector(cosine * (float)(doppler * 0x1p32), vint);
        vstore(waves->shift + k, (vfloat)shift);
    }
}

static void sum_waves(dstc_cf32 *sums, const dstc_waves *waves, size_t count, uint32_t knot)
{
    for (size_t i = 0; i < count; i++) {
        vfloat re = {0}, im = {0};
        for (size_t k = 0; k < DSTC_WAVES; k += LANES) {
            vfloat cosine, sine;
            vphasor((vuint)vload(waves[i].shift + k) * knot, &cosine, &sine);
            re += vload(waves[i].re + k) * cosine - vload(waves[i].im + k) * sine;
            im += vload(waves[i].re + k) * sine + vload(waves[i].im + k) * cosine;
        }
        sums[i] = vcsum(vzip_low(re, im) + vzip_high(re, im));
    }
}

DSTC_DEFINE_KERNELS(dstc_channel_kernels) = {convolve, convolve_moving, convolve_turning, aim,
                                             sum_waves};
