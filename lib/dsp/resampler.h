/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Band-limited interpolation, for fractional delays and for clocks that differ by parts per
 * million. It has no state: any stretch of the output can be computed on its own. */
#pragma once

#include "dsp/base.h"

/* The windowed sinc that interpolates, `time` samples from its peak. It is 0 beyond `reach`. */
double dstc_interpolation_pulse(double time, unsigned reach);

typedef struct dstc_resampler dstc_resampler;

/* An output sample draws on `reach` input samples to each side, at most 32. A reach of 8 is flat
 * over three quarters of the band, and 16 over seven eighths. */
dstc_resampler *dstc_resampler_create(dstc_pool *pool, unsigned reach);

/* out[i] is the input at time `start + i * step`, and the input is zero outside [0, in_count).
 * `step` must lie within 0.1% of 1. Times are rounded to about 1/200 of a sample. */
void dstc_resampler_execute(const dstc_resampler *resampler, const dstc_cf32 *in, size_t in_count,
                            double start, double step, dstc_cf32 *out, size_t count);
