/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a scheme's destination implements. */
#pragma once

#include "layout/layout.h"
#include "layout/truth.h"

/* The most branches that have the same waveform, and the most in all. */
enum { DSTC_MAX_COPIES = 2, DSTC_MAX_BRANCHES = 2 * DSTC_MAX_COPIES };

/* One copy of a frame, as the destination heard it. A list of branches is in any order, and holds
 * each waveform at most as often as the profile has `antennas`.
 *
 * Noise is given as N0, in the units of the signal. With `weighting = measured` it is only a first
 * guess. */
typedef struct {
    dstc_phase waveform;     /* a source's frame, or the relays' */
    const dstc_cf32 *signal; /* samples or symbols */
    float noise;             /* the receiver's own; more than 0 */
    float forwarded;         /* what relays heard and sent on */
    const bool *fingers;     /* for a RAKE: which of its candidate delays to use; NULL for all */
} dstc_branch;

/* How many branches before number `index` have the same waveform. */
static inline size_t dstc_branch_antenna(const dstc_branch *branches, size_t index)
{
    size_t antenna = 0;
    for (size_t i = 0; i < index; i++)
        antenna += branches[i].waveform == branches[index].waveform;
    return antenna;
}

/* What a detector made of the channel's motion in the latest frame. */
typedef struct {
    bool followed; /* it estimated the channel anew for each block */
    /* In the units of the key `doppler`. 0 if no motion showed above the noise, and NAN if the
     * detector cannot tell. */
    float doppler;
} dstc_tracking;

#define DSTC_NO_TRACKING ((dstc_tracking){false, NAN})

typedef struct {
    void *(*create)(dstc_pool *pool, const dstc_layout *layout, unsigned user);
    /* Combines `count` branches, which is at least 1. */
    void (*execute)(void *self, const dstc_branch *branches, size_t count, float *soft);
    void (*demodulate)(void *self, dstc_phase phase, const dstc_cf32 *samples, dstc_cf32 *symbols);
    void (*detect)(void *self, const dstc_branch *branches, size_t count, float *soft);
    void (*reveal)(void *self, const dstc_truth *truth);
    /* How many space-time codewords the signs of `soft` get wrong. */
    size_t (*codeword_errors)(void *self, const uint8_t *coded, const float *soft);
    /* As dstc_destination_inspect(). */
    size_t (*inspect)(void *self, dstc_cf32 *symbols);
    /* As dstc_destination_tracking() and dstc_destination_track_again(). Both may be NULL. */
    dstc_tracking (*tracking)(const void *self);
    void (*track_again)(void *self, const uint8_t *coded, float *soft);
} dstc_destination_methods;
