/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "training/kernels.h"

#include "dsp/random_math.h"

/* Stores a complex number for each lane, times `turn`. */
FUSED void store_turned(float *rows, size_t width, vfloat re, vfloat im, dstc_cf32 turn)
{
    vstore(rows, crealf(turn) * re - cimagf(turn) * im);
    vstore(rows + width, crealf(turn) * im + cimagf(turn) * re);
}

static void predict(float *to, const float *from, const dstc_transition *transition,
                    const float *powers, size_t width)
{
    const dstc_transition t = *transition;
    for (size_t n = 0; n < width; n += LANES) {
        const float *slopes = from + DSTC_STATE_SLOPE * width + n;
        const vfloat re = vload(from + n), im = vload(from + width + n);
        const vfloat slope_re = vload(slopes), slope_im = vload(slopes + width);
        store_turned(to + n, width, t.f11 * re + t.f12 * slope_re, t.f11 * im + t.f12 * slope_im,
                     t.turn);
        store_turned(to + DSTC_STATE_SLOPE * width + n, width, t.f21 * re + t.f22 * slope_re,
                     t.f21 * im + t.f22 * slope_im, t.turn);
        const vfloat p11 = vload(from + DSTC_STATE_P11 * width + n);
        const vfloat p12 = vload(from + DSTC_STATE_P12 * width + n);
        const vfloat p22 = vload(from + DSTC_STATE_P22 * width + n), power = vload(powers + n);
        /* F P, and then that times F transposed. */
        const vfloat a = t.f11 * p11 + t.f12 * p12, b = t.f11 * p12 + t.f12 * p22;
        const vfloat c = t.f21 * p11 + t.f22 * p12, d = t.f21 * p12 + t.f22 * p22;
        vstore(to + DSTC_STATE_P11 * width + n,
               vmax(a * t.f11 + b * t.f12, vsplat(0)) + t.q11 * power);
        vstore(to + DSTC_STATE_P12 * width + n, a * t.f21 + b * t.f22 + t.q12 * power);
        vstore(to + DSTC_STATE_P22 * width + n,
               vmax(c * t.f21 + d * t.f22, vsplat(0)) + t.q22 * power);
    }
}

static float correct(float *state, const float *measured, float noise, size_t width)
{
    float *slopes = state + DSTC_STATE_SLOPE * width, *p22 = state + DSTC_STATE_P22 * width;
    vfloat cost = {0};
    for (size_t n = 0; n < width; n += LANES) {
        const vfloat p11 = vload(state + DSTC_STATE_P11 * width + n);
        const vfloat p12 = vload(state + DSTC_STATE_P12 * width + n);
        const vfloat inverse = 1 / (p11 + noise);
        const vfloat value_gain = p11 * inverse, slope_gain = p12 * inverse;
        for (size_t at = n; at < 2 * width; at += width) {
            const vfloat innovation = vload(measured + at) - vload(state + at);
            vstore(state + at, vload(state + at) + value_gain * innovation);
            vstore(slopes + at, vload(slopes + at) + slope_gain * innovation);
            cost += innovation * inverse * innovation;
        }
        cost -= vlog(noise * inverse);
        vstore(state + DSTC_STATE_P11 * width + n, value_gain * noise);
        vstore(state + DSTC_STATE_P12 * width + n, slope_gain * noise);
        vstore(p22 + n, vload(p22 + n) - slope_gain * p12);
    }
    return vsum(cost);
}

static void smooth(float *adjoint, float *value, const float *covariance, const float *measured,
                   float noise, const dstc_transition *transition, size_t width)
{
    const dstc_transition t = *transition;
    for (size_t n = 0; n < width; n += LANES) {
        const vfloat p11 = vload(covariance + n), p12 = vload(covariance + width + n);
        const vfloat inverse = 1 / (p11 + noise);
        const vfloat kept = noise < INFINITY ? noise * inverse : vsplat(1);
        vfloat r1[2], r2[2]; /* real and imaginary parts */
        UNROLLED (size_t part = 0; part < 2; part++) {
            const size_t at = n + part * width;
            const vfloat predicted = vload(value + at);
            r2[part] = vload(adjoint + 2 * width + at);
            r1[part] = kept * vload(adjoint + at) +
                       inverse * (vload(measured + at) - predicted - p12 * r2[part]);
            vstore(value + at, predicted + p11 * r1[part] + p12 * r2[part]);
        }
        store_turned(adjoint + n, width, t.f11 * r1[0] + t.f21 * r2[0],
                     t.f11 * r1[1] + t.f21 * r2[1], conjf(t.turn));
        store_turned(adjoint + 2 * width + n, width, t.f12 * r1[0] + t.f22 * r2[0],
                     t.f12 * r1[1] + t.f22 * r2[1], conjf(t.turn));
    }
}

DSTC_DEFINE_KERNELS(dstc_kalman_kernels) = {predict, correct, smooth};
