/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measuring a one-way link at its destination: the known pattern, the frames that were never heard,
 * the spacing of bursts, and impulse responses. Times are in samples, as in dstc/node.h. */
#pragma once

#include "dstc/profile.h"

/* Writes the payload that dstc_node sends when it has no input: PRBS-15, x^15 + x^14 + 1, from all
 * ones. Every frame carries the same bytes, so one that fails its CRC can still be compared. */
DSTC_API void dstc_pattern(uint8_t *payload, size_t length);

/* Tells from the good frames' sequence numbers how many are missing between them. It never counts
 * more as missing than there was time to send. */
typedef struct dstc_frame_counter dstc_frame_counter;

/* `period` is DSTC_TIMING_PERIOD, and above 0. */
DSTC_API dstc_frame_counter *dstc_frame_counter_create(size_t period, dstc_error *error);
DSTC_API void dstc_frame_counter_destroy(dstc_frame_counter *counter);

/* How a frame's number relates to those before it. */
typedef enum {
    DSTC_SEQUENCE_FOLLOWS,   /* it goes on from the last frame */
    DSTC_SEQUENCE_STARTS,    /* the first frame, or the source has started again from 0 */
    DSTC_SEQUENCE_JUMPS,     /* no source could have got to this number in the time that passed */
    DSTC_SEQUENCE_ALTERNATES /* it goes on from before a jump or a start, so two sources send */
} dstc_sequence_step;

/* Takes the next frame that passed its CRC. `*missing` becomes the number of frames that were sent
 * before it and did not arrive whole. */
DSTC_API dstc_sequence_step dstc_frame_counter_take(dstc_frame_counter *counter, uint32_t sequence,
                                                    int64_t time, uint32_t *missing);

/* Measures the spacing of one sender's bursts, which differs from `period` if the stream's rate is
 * not what it was taken for. Returns the samples over which it measured, and 0 if it could not.
 *   steps     `count` times from one burst to the next that was found; some may span several
 *   measured  gets the mean spacing */
DSTC_API int64_t dstc_measure_period(const int64_t *steps, size_t count, double period,
                                     double *measured);

/* Turns the `channel` of a dstc_packet into impulse responses, with taps one symbol apart. */
typedef struct dstc_tap_fitter dstc_tap_fitter;

/* Fails if nodes cannot run with `profile`. */
DSTC_API dstc_tap_fitter *dstc_tap_fitter_create(const dstc_profile *profile, dstc_error *error);
DSTC_API void dstc_tap_fitter_destroy(dstc_tap_fitter *fitter);

/* For each link: the packet's `channel_bins`, and the taps that it writes. Those cover the
 * profile's `taps` and the relays' delays. */
DSTC_API size_t dstc_tap_fitter_bins(const dstc_tap_fitter *fitter);
DSTC_API size_t dstc_tap_fitter_taps(const dstc_tap_fitter *fitter);

/* `channel` and `taps` have a row for the direct link, and then one for each relay. The taps are
 * gains from the sender's amplitude to the receiver's. The direct link's first path is at tap 2,
 * and so is the earliest relay's; the other relays keep their delays after it. */
DSTC_API void dstc_tap_fitter_execute(dstc_tap_fitter *fitter, const dstc_cf32 *channel,
                                      dstc_cf32 *taps);
