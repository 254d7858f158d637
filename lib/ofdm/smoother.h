/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes noise out of one link's channel estimate, knowing neither the delays nor the noise.
 *
 * A response that is short in delay is smooth across frequency. The estimate is fitted with cosines
 * and sines of ever longer delay about a centre, and generalised cross-validation picks the centre
 * and how many to keep. An estimate that needs nearly all of them is left alone, as are all if the
 * profile's taps would need more. */
#pragma once

#include "ofdm/sampler.h"

typedef struct dstc_smoother dstc_smoother;

/* For OFDM symbols as dstc_sampler_read() writes them with this `stride`. With `smoothing = off` it
 * leaves them alone. */
dstc_smoother *dstc_smoother_create(dstc_pool *pool, const dstc_waveform *waveform,
                                    const dstc_settings *settings, size_t stride);

/* Returns the power of the noise on one bin, or NAN if the fit cannot tell. */
float dstc_smoother_execute(dstc_smoother *smoother, float *rows);

/* The bins that carry signal, over all images. */
size_t dstc_smoother_bins(const dstc_smoother *smoother);

/* The same sinusoids serve as an orthonormal basis for a response that changes. Its coefficients
 * are a row of real and a row of imaginary parts (dsp/rows.h), in order of their delay from the
 * centre, and span the prefixes. Where nothing would be smoothed, they are the bins themselves. */
size_t dstc_smoother_coefficients(const dstc_smoother *smoother);

/* Finds the centre of a response's delays, as a `ramp` with a factor for each bin. */
void dstc_smoother_centre(dstc_smoother *smoother, const float *rows, dstc_cf32 *ramp);

/* From a response to its coefficients, and back. The first returns the noise that the rest shows,
 * as dstc_smoother_execute() does. */
float dstc_smoother_analyse(const dstc_smoother *smoother, const dstc_cf32 *ramp, const float *rows,
                            float *coefficients);
void dstc_smoother_synthesise(const dstc_smoother *smoother, const dstc_cf32 *ramp,
                              const float *coefficients, float *rows);
