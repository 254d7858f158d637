/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The statistics of one point of an error-rate curve. Errors come in bursts, so the unit is the
 * frame. Frames are added in their order, which makes every result independent of who ran them. */
#pragma once

#include "dsp/base.h"

typedef struct {
    uint64_t frame_bits, frame_codewords, frame_users; /* in each frame */
    uint64_t frames, frame_errors, bit_errors, codeword_errors;
    double squares;                     /* the sum of each frame's bit errors, squared */
    uint64_t worst_errors, worst_frame; /* the most bit errors in a frame; the first such frame */
    uint64_t user_errors; /* users with errors, summed over the frames; the caller counts them */
} dstc_tally;

void dstc_tally_add(dstc_tally *tally, uint64_t bit_errors, uint64_t codeword_errors);

typedef struct {
    double rate, low, high;
} dstc_interval;

/* The bit error rate and its 95% interval, after one frame or more. */
dstc_interval dstc_tally_ber(const dstc_tally *tally);

typedef struct {
    double precision; /* the interval's half-width over the rate; 0 runs all frames */
    uint64_t max_frames;
} dstc_stopping_rule;

/* Whether the point ends with its latest frame. Precision is tested only at frame counts of at
 * most six significant binary digits: 1 to 64, 66, 68 and so on, 3% apart or less. */
bool dstc_tally_finished(const dstc_tally *tally, const dstc_stopping_rule *rule);

/* A guess at how many more frames the point needs. */
uint64_t dstc_tally_remaining(const dstc_tally *tally, const dstc_stopping_rule *rule);
