/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One branch's channel estimate, for a channel that holds still but for each link's carrier phase.
 *
 * It starts from the frame's first pilots. The data can then refine it, by expectation
 * maximisation. Blocks count from the frame's first. */
#pragma once

#include "code/codeword.h"
#include "training/pilots.h"

typedef struct dstc_still_estimate dstc_still_estimate;

/* The latest `memory` blocks' references can be had again. `pilots` must outlast the object. */
dstc_still_estimate *dstc_still_create(dstc_pool *pool, const dstc_pilots *pilots,
                                       const dstc_settings *settings, size_t memory);

/* Starts the frame that `reader` has open. */
void dstc_still_start(dstc_still_estimate *estimate, dstc_reader *reader);

/* Lasts until the next call of this function. */
const float *dstc_still_reference(dstc_still_estimate *estimate, size_t block);

/* A link's response, and its carrier offset in radians a block. */
const float *dstc_still_response(const dstc_still_estimate *estimate, size_t link);
float dstc_still_offset(const dstc_still_estimate *estimate, size_t link);

/* Between free-running nodes, call this for each block in order. It follows each link's carrier
 * phase on to the next block. */
void dstc_still_follow_phase(dstc_still_estimate *estimate, size_t block,
                             const dstc_codewords *decided, const float *received);

/* Gathers what one block says of the channel.
 *   offset     its distance from the middle of the blocks that are gathered, in blocks
 *   expected   its mean codewords
 *   residuals  the row of mean |y - V r|^2 that goes with them
 *   trust      its weight, from 0 to 1 */
void dstc_still_learn(dstc_still_estimate *estimate, size_t block, float offset,
                      const dstc_codewords *expected, const float *received, const float *residuals,
                      float trust);

/* How well a still channel explains the blocks that were gathered. */
typedef struct {
    float correction; /* the power of the estimate's change, over the noise */
    float drift; /* the share of the blocks' errors that a steady change of the channel explains */
    float noise; /* what is left unexplained, on one bin */
    float pilot_noise; /* the same in the pilots; NAN if unknown */
} dstc_still_fit;

/* Corrects the estimate by all that was gathered. */
dstc_still_fit dstc_still_refine(dstc_still_estimate *estimate);
