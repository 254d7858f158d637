/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The noise and interference of one phase, on each subcarrier and block, from its residuals
 * |y - V r|^2, and the weights that turn its metrics into log-likelihoods.
 *
 * The noise is a level for each subcarrier times an excess for each block. Estimates are pooled,
 * over blocks and neighbouring subcarriers, unless one departs from the rest by more than chance
 * allows. So white noise costs next to nothing, and a tone or a burst marks only what it covers.
 *
 * With noise N and signal s, the weight is 2 / (N + k N^2 / s). k is 0 for a clean reference. It is
 * 1/2 for differential detection, whose metric holds a product of two noises. */
#pragma once

#include "code/code.h"

/* The gains that the receiver's own noise has on one subcarrier, from its spectral images' power
 * gains g and shares P of the signal. Noise that a relay forwards passes as the signal does, with a
 * gain of 1.
 */
typedef struct {
    float residual; /* the sum of g */
    float metric;   /* of g^2 P */
    float product;  /* of g^2 */
} dstc_image_gains;

typedef struct {
    const dstc_code *code;
    size_t carriers;
    size_t blocks;         /* the most that are measured together */
    float reference_noise; /* k above */
    float forwarded_gain;  /* of the relays' noise in the metric, over that in the residual */
    const dstc_image_gains *gains; /* for each subcarrier; must outlast the map */
    unsigned copies;               /* of each symbol in a block, from a repetition code */
} dstc_noise_shape;

typedef struct dstc_noise_map dstc_noise_map;

dstc_noise_map *dstc_noise_map_create(dstc_pool *pool, const dstc_noise_shape *shape);

/* Starts a segment. `forwarded` is the share of the noise, 0 to 1, that is thought to be the
 * relays'. */
void dstc_noise_map_start(dstc_noise_map *map, float forwarded);

/* Takes one block's residuals, from `rows` features followed by their energy row, and the features'
 * expected weights: see detector.h. If `expected` is NULL, each is `size` with its feature's sign.
 */
void dstc_noise_map_take(dstc_noise_map *map, size_t block, const float *features,
                         const float *expected, float size, size_t rows);

/* Estimates the noise from the first `blocks` blocks, whose energy rows lie `stride` floats apart.
 * Returns the estimate's relative change. */
float dstc_noise_map_update(dstc_noise_map *map, size_t blocks, const float *energies,
                            size_t stride);

/* Writes a block's row of weights. This and the functions below need an update first. */
void dstc_noise_map_weights(const dstc_noise_map *map, size_t block, float *weights);

/* Adds, for each subcarrier, the log-likelihood ratio of a noiseless codeword to its neighbour in
 * the noisiest block. */
void dstc_noise_map_add_margins(const dstc_noise_map *map, float *margins);

/* A block's row of residuals, and the usual noise over that block's: 0 to 1. */
const float *dstc_noise_map_residuals(const dstc_noise_map *map, size_t block);
float dstc_noise_map_trust(const dstc_noise_map *map, size_t block);

/* Whether the noise jumped, more abruptly than motion can make it, and stayed at that level for
 * most of the first `blocks` blocks: the signal was cut off, or something else took its place. */
bool dstc_noise_map_is_swamped(const dstc_noise_map *map, size_t blocks);
