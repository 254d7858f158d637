/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One branch's channel estimate, for a channel that moves.
 *
 * Each pilot, and each block once its codewords are decided, measures every link's response. The
 * measurements are smoothed over frequency and time by training/fading_filter.h. A first pass goes
 * forward and predicts each block from those before it. Further passes use the whole frame. */
#pragma once

#include "code/codeword.h"
#include "training/still_estimate.h"

typedef struct dstc_tracker dstc_tracker;

/* It remembers the references of the latest `memory` blocks. `pilots` must outlast the object. */
dstc_tracker *dstc_tracker_create(dstc_pool *pool, const dstc_pilots *pilots, size_t memory);

/* Starts the frame that `reader` has open, from all its pilots.
 *   rough  an estimate of the same frame, which shows where the links' delays lie
 *   noise  on one subcarrier, for where the pilots do not show it */
void dstc_tracker_start(dstc_tracker *tracker, dstc_reader *reader,
                        const dstc_still_estimate *rough, float noise);

/* The first pass calls this and dstc_tracker_learn() for each block in order, once or more. It
 * gives the block's reference, and sets `*error` to the power of that reference's error on one
 * subcarrier. */
const float *dstc_tracker_predict(dstc_tracker *tracker, size_t block, float *error);

/* Measures the channel anew in a block whose reference is remembered.
 *   residuals  if `words` are mean codewords, the row of mean |y - V r|^2; NULL if they are decided
 */
void dstc_tracker_learn(dstc_tracker *tracker, size_t block, const dstc_codewords *words,
                        const float *received, const float *residuals);

/* Ends a pass: estimates the channel in every block from the latest measurements. Returns its
 * Doppler frequency in cycles a symbol period, or 0 if it seems to hold still. */
float dstc_tracker_smooth(dstc_tracker *tracker);

/* A block's reference, after dstc_tracker_smooth(). */
const float *dstc_tracker_reference(dstc_tracker *tracker, size_t block);
