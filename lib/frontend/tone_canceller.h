/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tracks steady and slowly drifting tones, and subtracts them from a stream.
 *
 * Each tone has a Kalman filter for its amplitude, angle, frequency and drift, with a fading
 * memory. Each block is weighted by the inverse of the power that is left in it. So a tone is
 * learnt mostly between bursts, and a burst loses little of its own signal. The memory shortens
 * while a tone changes faster than its filter follows. */
#pragma once

#include "dsp/kernels.h"
#include "frontend/kernels.h"

enum {
    DSTC_MAX_TONES = 8,
    DSTC_TONE_BLOCK = 256,              /* samples between updates */
    DSTC_INTERVAL = 8 * DSTC_TONE_BLOCK /* samples in which a new tone is sought and fitted */
};

typedef struct {
    dstc_cf32 amplitude;      /* in the middle of the current block */
    double frequency, drift;  /* radians a block, and their change in a block */
    double covariance[3][3];  /* of the errors in angle, frequency and drift, times the amplitude */
    double radial_variance;   /* of the error in the amplitude's size */
    float least_power;        /* under which it counts as gone */
    float memory;             /* in blocks */
    float colour;             /* the power density around it, over the mean density */
    dstc_cf32 previous, bias; /* the last normalised innovation, and their running mean */
    dstc_cf32 match;          /* of what is left of this block with the tone */
} dstc_tone;

typedef struct {
    const dstc_sync_kernels *kernels;
    const dstc_dsp_kernels *dsp;
    size_t count;
    dstc_tone tone[DSTC_MAX_TONES];
    float energy; /* left in this block */
} dstc_tone_canceller;

void dstc_tone_canceller_init(dstc_tone_canceller *canceller);

/* Subtracts the tones from `count` samples that start `place` samples into a block, and end in it.
 * A block's samples must all pass, in order. */
void dstc_cancel_tones(dstc_tone_canceller *canceller, dstc_cf32 *samples, size_t place,
                       size_t count);

/* Looks for a tone near `frequency`, in cycles a sample, in the DSTC_INTERVAL samples that have
 * just passed. If it is steady and has more than `least_power`, takes it out of them and tracks it.
 */
bool dstc_acquire_tone(dstc_tone_canceller *canceller, dstc_cf32 *interval, double frequency,
                       float least_power);

/* The interval's DC offset if that is steady, and else 0. A steady offset is no tone: the STF
 * search follows it more closely, in the short gaps between bursts. `*previous` is the mean of an
 * earlier interval, or NaN, and becomes this one's. */
dstc_cf32 dstc_steady_offset(const dstc_tone_canceller *canceller, const dstc_cf32 *interval,
                             dstc_cf32 *previous);

/* In cycles a sample. */
static inline double dstc_tone_frequency(const dstc_tone *tone)
{
    return remainder(tone->frequency / (2 * M_PI * DSTC_TONE_BLOCK), 1);
}
