/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `detector = coherent`: the true channel, found by sending a known frame through a noiseless twin
 * of the simulated network. So it is exact for any scheme, pulse, delay and sampler. */
#pragma once

#include "layout/reader.h"
#include "layout/truth.h"

typedef struct dstc_genie_channel dstc_genie_channel;

dstc_genie_channel *dstc_genie_channel_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                              const dstc_layout *layout);
void dstc_genie_channel_reveal(dstc_genie_channel *genie, const dstc_truth *truth);

/* Writes the reference for block number `block`, one for each image. Where the noise differs
 * between OFDM symbols, scales it and `received` so that all have `noise` times N0. */
void dstc_genie_channel_reference(dstc_genie_channel *genie, dstc_phase phase, size_t block,
                                  float noise, float *reference, float *received);
