/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Noise for `noise = independent`. Avendi and Jafarkhani ("Differential Distributed Space-Time
 * Coding with Imperfect Synchronization in Frequency-Selective Channels") take the noise in the
 * double sampler's two samples to be independent, which behind a real matched filter it is not.
 * This noise is coloured so that the sampler's sum carries what they assume: white noise of twice
 * the power. */
#pragma once

#include "dsp/random.h"
#include "settings/settings.h"

typedef struct dstc_colour dstc_colour;

/* For frames of `length` samples. */
dstc_colour *dstc_colour_create(dstc_pool *pool, const dstc_settings *settings, size_t length);

/* `rms` is that of the white noise which this stands in for. */
void dstc_colour_add(dstc_colour *colour, dstc_stream stream, float rms, dstc_cf32 *frame);
