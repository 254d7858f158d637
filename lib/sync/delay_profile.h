/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frequency response seen against delay. The right known symbol at the right carrier gathers its
 * energy into a few taps. Noise, data and other signals spread theirs evenly. */
#pragma once

#include "sync/analyser.h"

typedef struct dstc_delay_profile dstc_delay_profile;

/* The run of taps that stands out most. */
typedef struct {
    float significance; /* see sync/significance.h; 0 if none does */
    double delay;       /* of its middle, in symbols */
    size_t first, width;
} dstc_taps;

dstc_delay_profile *dstc_delay_profile_create(dstc_pool *pool, const dstc_analyser *analyser);

/* A response has a value for each bin of a known symbol. `floor` is noise that each bin is taken
 * to hold besides its own. */
dstc_taps dstc_find_taps(dstc_delay_profile *profile, const dstc_cf32 *response, float floor);

/* Each takes the noise out of a response, in place. The first keeps only `taps`. The second keeps
 * the strongest tap, and those that stand out of `noise`, a power in each bin. */
void dstc_keep_taps(dstc_delay_profile *profile, dstc_cf32 *response, dstc_taps taps);
void dstc_keep_strong_taps(dstc_delay_profile *profile, dstc_cf32 *response, float noise);

/* The noise in each bin, from the delays without a tap. The taps' side lobes count too, so this is
 * never much more than 15 dB under the signal. */
float dstc_noise_between_taps(dstc_delay_profile *profile, const dstc_cf32 *response);
