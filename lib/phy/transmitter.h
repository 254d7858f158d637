/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The last step of every burst: from the samples as composed to those that a radio sends. */
#pragma once

#include "dsp/kernels.h"
#include "dsp/resampler.h"
#include "dstc/node.h"

/* When and how a burst leaves, on the node's own clock and carrier. */
typedef struct {
    int64_t origin;
    double start;   /* samples after `origin` */
    double step;    /* our samples for each of the burst's */
    double carrier; /* cycles a sample */
    float gain;
} dstc_departure;

typedef struct {
    const dstc_dsp_kernels *kernels;
    dstc_resampler *resampler;
    dstc_cf32 *samples;
    dstc_burst burst;
} dstc_burst_transmitter;

/* For bursts of up to `longest` samples. `reach` is the resampler's. */
dstc_burst_transmitter dstc_burst_transmitter_create(dstc_pool *pool, size_t longest,
                                                     unsigned reach);

/* The burst keeps its length however it is stretched: its silent tail gives or takes. It lasts
 * until the next call. */
const dstc_burst *dstc_transmit(dstc_burst_transmitter *transmitter, const dstc_cf32 *composed,
                                size_t length, dstc_departure departure);
