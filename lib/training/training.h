/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `detector = training`: one phase's channel estimate, as a reference block for each image.
 *
 * The relays know nothing of the channel. Each forwards the source's pilot in an OFDM symbol of its
 * own: eq. (4) and (5) of Rajan and Rajan, "Leveraging Coherent Distributed Space-Time Codes for
 * Noncoherent Communication in Relay Networks via Training". The data can then refine the estimate,
 * by expectation maximisation. Blocks count from the frame's first. */
#pragma once

#include "code/codeword.h"
#include "layout/reader.h"

typedef struct dstc_training dstc_training;

/* The latest `memory` blocks' references can be had again. The plan must outlast the object. */
dstc_training *dstc_training_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                    const dstc_layout *layout, dstc_phase phase, size_t memory);

/* Starts the frame that `reader` has open, from its pilots. */
void dstc_training_estimate(dstc_training *training, dstc_reader *reader);

/* Lasts until the next call of this function. */
const float *dstc_training_reference(dstc_training *training, size_t block);

/* Between free-running nodes, call this for each block in order. It follows each link's carrier
 * phase on to the next block. */
void dstc_training_track(dstc_training *training, size_t block, const dstc_codewords *decided,
                         const float *received);

/* Gathers what one block says of the channel.
 *   expected   its mean codewords
 *   residuals  the row of mean |y - V r|^2 that goes with them
 *   trust      its weight, from 0 to 1 */
void dstc_training_learn(dstc_training *training, size_t block, const dstc_codewords *expected,
                         const float *received, const float *residuals, float trust);

/* Corrects the estimate by all that was gathered. Returns the correction's power over the noise. */
float dstc_training_refine(dstc_training *training);
