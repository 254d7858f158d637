/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The branches of the OFDM frame in hand, and what every detector does with them.
 *
 * A detector pairs each received block with a reference, and hands both to the combiner. It works a
 * segment of the frame at a time. A block here is one for each spectral image. */
#pragma once

#include "detect/combiner.h"
#include "detect/constellation.h"
#include "layout/reader.h"

typedef struct {
    dstc_ofdm_plan plan;
    size_t floats;        /* in a block */
    size_t segment, ring; /* in blocks; the second is a power of two */
    float noise_gain;     /* a subcarrier's noise over N0 */
    float enough_safe;    /* the share of safe subcarriers that the FEC needs */
    bool measures;        /* `weighting = measured` */
    dstc_combiner *combiner;
    dstc_codewords *words;
    float *scratch; /* a block's soft bits */
    dstc_constellation *constellation;
    dstc_cf32 *symbols;                       /* NULL unless they are wanted */
    dstc_reader *readers[2][DSTC_MAX_COPIES]; /* by waveform and antenna */
    float *received[DSTC_MAX_BRANCHES];       /* for each branch, the latest `ring` blocks */

    size_t count;
    dstc_branch branch[DSTC_MAX_BRANCHES];
    size_t antenna[DSTC_MAX_BRANCHES];
} dstc_branch_set;

/* One value of the key `detector`. The last three members may be NULL. */
typedef struct {
    void *(*create)(dstc_pool *pool, const dstc_layout *layout, dstc_branch_set *set);
    void (*detect)(void *self, float *soft); /* the frame that the set has open */
    /* As in dstc_destination_methods. */
    void (*reveal)(void *self, const dstc_truth *truth);
    dstc_tracking (*tracking)(const void *self);
    void (*track_again)(void *self, const uint8_t *coded, float *soft);
} dstc_detector_methods;

extern const dstc_detector_methods dstc_differential_detector, dstc_training_detector,
    dstc_coherent_detector;

/* False if the pool has failed. */
bool dstc_branch_set_init(dstc_branch_set *set, dstc_pool *pool, const dstc_layout *layout);
void dstc_branch_set_open(dstc_branch_set *set, const dstc_branch *branches, size_t count,
                          bool is_samples);

static inline dstc_reader *dstc_branch_reader(const dstc_branch_set *set, size_t branch)
{
    return set->readers[set->branch[branch].waveform][set->antenna[branch]];
}

static inline float *dstc_branch_block(const dstc_branch_set *set, size_t branch, size_t block)
{
    return set->received[branch] + (block & (set->ring - 1)) * set->floats;
}

/* The noise that a branch was said to have, on one subcarrier. */
static inline float dstc_branch_noise(const dstc_branch_set *set, size_t branch)
{
    return (set->branch[branch].noise + set->branch[branch].forwarded) * set->noise_gain;
}

/* Starts the segment whose first block is `start`, and returns how many blocks it has. */
size_t dstc_branch_set_start(dstc_branch_set *set, size_t start);

/* Call this for each block of the segment in turn, before dstc_branch_block(). */
void dstc_branch_set_read(dstc_branch_set *set, size_t block);

/* Gives the combiner a block of the segment, with each branch's reference. */
void dstc_branch_set_correlate(dstc_branch_set *set, size_t block, const float *const *references,
                               float reference_noise);

/* Puts that block's decisions into `words`, and records its symbols if they are wanted. */
void dstc_branch_set_decide(dstc_branch_set *set, size_t block, const float *const *references);

/* Measures the noise of the segment's `blocks` blocks, with `weighting = measured`. Returns true if
 * they will decode, so that better estimates would be wasted. */
static inline bool dstc_branch_set_measure(dstc_branch_set *set, size_t blocks)
{
    return !set->measures || dstc_combiner_measure(set->combiner, blocks, set->enough_safe);
}

/* Writes the soft bits of the segment's `blocks` blocks into their places in the frame's. */
void dstc_branch_set_finish(dstc_branch_set *set, size_t start, size_t blocks, float *soft);
