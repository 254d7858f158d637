/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The training field and header that start a user's burst. They are spread with the user's own
 * codes, each relay's with one of the four, so they are as separable as the frames.
 *
 * Both are known symbols, whose sequence tells the burst's version, 3. A relay turns its header
 * against its training field, by an angle that gives the SNR at which it heard the source. */
#pragma once

#include "cell/plan.h"

typedef struct dstc_preamble dstc_preamble;

/* Use each for sending or for receiving only. */
dstc_preamble *dstc_preamble_create(dstc_pool *pool, const dstc_cell_plan *plan, dstc_phase phase,
                                    unsigned user);

/* Writes the plan's `preamble` for the source, or for the relay at `position`, at the power of that
 * node's frame. `heard_snr` is a power ratio. */
void dstc_preamble_write(dstc_preamble *preamble, size_t position, double heard_snr,
                         dstc_cf32 *samples);

typedef struct {
    bool present;
    float power;     /* of its frame, where a link of unit gain gives the source's as 1 */
    float snr;       /* after despreading, as a power ratio */
    float delay;     /* of its strongest path, in chips */
    float heard_snr; /* as its header says */
} dstc_spread_link;

typedef struct {
    bool present;                            /* some transmitter is, beyond doubt */
    bool possible;                           /* or may be, so that decoding is worth a try */
    float noise;                             /* N0 */
    dstc_spread_link link[DSTC_CELL_RELAYS]; /* by position */
    /* The candidate fingers to use. Those beyond the profile's delays may lie outside the codes'
     * window, where a loud user passes for a path, and so must show this user's training field. */
    const bool *fingers;
} dstc_preamble_reading;

/* The fingers last until the next call. */
dstc_preamble_reading dstc_preamble_read(dstc_preamble *preamble, const dstc_cf32 *samples);
