/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A relay rule or a detector of the user's, in place of ours in an aligned frame. Both work on the
 * subcarriers of whole frames, and this module does the OFDM around them. */
#pragma once

#include "layout/layout.h"

/* What the arrays hold. Symbols are scaled so that the source sends unit power on each subcarrier,
 * and count all OFDM symbols of a phase, pilots and reference block included. */
typedef struct {
    size_t carriers, channel_uses;
    size_t symbols[2]; /* by dstc_phase */
    size_t branches;   /* of each phase at the destination: antennas times spectral images */
    size_t coded_bits;
    bool probed;        /* the detector gets the probe too */
    double noise;       /* the power that a receiver adds on each subcarrier */
    double relay_power; /* each relay's share */
    /* The code's matrices, [codewords][channel_uses][channel_uses], by their label. A label's first
     * bit is its highest. There are none if they are too many, or share bits between subcarriers.
     */
    const dstc_cf32 *codeword;
    size_t codewords;
} dstc_stage_shape;

typedef struct {
    void *context;
    void (*describe)(void *context, const dstc_stage_shape *shape); /* once, at creation */
    /* From `heard`, [symbols][carriers] of the source phase, to the same of the relay phase. NULL
     * keeps our relays. */
    void (*relay)(void *context, uint64_t frame, unsigned index, const dstc_cf32 *heard,
                  dstc_cf32 *sent);
    /* From each phase's [branches][symbols][carriers], which is NULL if the profile does not use
     * it, to soft bits. With `detector = coherent`, as many values follow in each array: those of
     * the probe. NULL keeps our detector. */
    void (*detect)(void *context, uint64_t frame, const dstc_cf32 *direct, const dstc_cf32 *relayed,
                   float *soft);
} dstc_user_stages;

/* Refuses a profile in which those stages cannot stand. */
bool dstc_own_stages_check(const dstc_layout *layout, const dstc_user_stages *user,
                           dstc_error *error);

typedef struct dstc_own_stages dstc_own_stages;

/* NULL if the pool has failed. */
dstc_own_stages *dstc_own_stages_create(dstc_pool *pool, const dstc_layout *layout,
                                        const dstc_user_stages *user);

/* The samples that a relay hears to those that it sends, at `amplitude` times the user's gain. */
void dstc_own_relay(dstc_own_stages *stages, uint64_t frame, unsigned index, const dstc_cf32 *heard,
                    float amplitude, dstc_cf32 *sent);

/* A coherent detector is told the channel as a probe: what a frame leaves at the destination
 * without noise if each of its codewords is the identity. These are the source's symbols of that
 * frame, or NULL if the detector needs none. */
const dstc_cf32 *dstc_own_probe(const dstc_own_stages *stages);

/* Takes each antenna's samples of the two phases: the frame's, and then any probe's. */
void dstc_own_receive(dstc_own_stages *stages, bool is_probe, dstc_cf32 *const *direct,
                      dstc_cf32 *const *relayed);
void dstc_own_detect(dstc_own_stages *stages, uint64_t frame, float *soft);
