/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Adds the metrics of a frame's branches, each over its noise, and gives soft bits.
 *
 * It holds a segment of a frame: some tens of blocks, which count from 0. At first each branch has
 * one weight, from the noise that the caller expects. dstc_combiner_measure() replaces that by the
 * noise on each subcarrier and block, which it finds by expectation maximisation: decide softly
 * from all branches, measure what that leaves unexplained in each, and repeat. */
#pragma once

#include "detect/detector.h"
#include "detect/noise_map.h"

/* What is expected of one branch. */
typedef struct {
    bool relayed;    /* it has passed through the relays' matrices */
    float noise;     /* its power on a subcarrier */
    float forwarded; /* the share of that which relays sent, 0 to 1 */
} dstc_noise_prior;

typedef struct dstc_combiner dstc_combiner;

/* Each block has `images` spectral images, one after another. dstc_combiner_measure() needs a
 * combiner made with `measures`. */
dstc_combiner *dstc_combiner_create(dstc_pool *pool, const dstc_noise_shape *shape, size_t images,
                                    size_t most_branches, bool measures);

/* Starts a segment. Its `count` branches are numbered in the order of `priors`. */
void dstc_combiner_start(dstc_combiner *combiner, const dstc_noise_prior *priors, size_t count);

/* Sets one branch of a block. The reference holds `reference_noise` times as much noise as what is
 * received: 1 for the block before, and 0 for the truth. */
void dstc_combiner_set(dstc_combiner *combiner, size_t branch, size_t block, const float *received,
                       const float *reference, float reference_noise);

/* Multiplies a block's metrics by a row of factors. */
void dstc_combiner_scale(dstc_combiner *combiner, size_t block, const float *factors);

/* Measures the noise of the first `blocks` blocks, going on from any earlier measurement of this
 * segment. Stops, and returns true, once the noise leaves no doubt about the decisions on
 * `enough` of the subcarriers: a share from 0 to 1. */
bool dstc_combiner_measure(dstc_combiner *combiner, size_t blocks, float enough);
const dstc_noise_map *dstc_combiner_noise(const dstc_combiner *combiner, size_t branch);

/* After measuring: dstc_noise_map_is_swamped() for a branch. No better estimate can help it. */
bool dstc_combiner_is_swamped(const dstc_combiner *combiner, size_t branch);

/* A block's mean coordinates, as dstc_detector_expect(). Also renews its residuals to match. */
const float *dstc_combiner_expect(dstc_combiner *combiner, size_t block);

/* The coordinates of a block's best codewords, where that is quicker than through soft bits; else
 * NULL. */
const float *dstc_combiner_best(dstc_combiner *combiner, size_t block);

/* A block's soft bits: max-log until the noise is measured, and then log-likelihood ratios. */
void dstc_combiner_soft_bits(dstc_combiner *combiner, size_t block, float *soft);
