/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a scheme's destination implements. */
#pragma once

#include "layout/layout.h"
#include "layout/truth.h"

/* One phase as the destination heard it. Noise is given as N0, in the units of the signal. With
 * `weighting = measured` it is only a first guess. */
typedef struct {
    const dstc_cf32 *signal; /* samples or symbols; NULL if not heard */
    float noise;             /* the receiver's own; more than 0 */
    float forwarded;         /* what relays heard and sent on */
} dstc_heard;

typedef struct {
    void *(*create)(dstc_pool *pool, const dstc_layout *layout, unsigned user);
    /* `heard` is indexed by dstc_phase, and at least one phase has a signal. */
    void (*execute)(void *self, const dstc_heard heard[2], float *soft);
    void (*demodulate)(void *self, dstc_phase phase, const dstc_cf32 *samples, dstc_cf32 *symbols);
    void (*detect)(void *self, const dstc_heard heard[2], float *soft);
    void (*reveal)(void *self, const dstc_truth *truth);
    /* How many space-time codewords the signs of `soft` get wrong. */
    size_t (*codeword_errors)(void *self, const uint8_t *coded, const float *soft);
    /* As dstc_destination_inspect(). */
    size_t (*inspect)(void *self, dstc_cf32 *symbols);
} dstc_destination_methods;
