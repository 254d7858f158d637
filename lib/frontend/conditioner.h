/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The first stage of the receiver. It meters the stream, takes tones and signals outside the band
 * out of it, and keeps its recent past for the later stages.
 *
 * The stream is cut into intervals of DSTC_INTERVAL samples, and the spectrum of every eighth is
 * analysed. Samples pass unchanged until a spectrum shows interference. That interval is then
 * cleaned after the fact, and those that follow as they come. */
#pragma once

#include "burst/format.h"
#include "frontend/level_meter.h"
#include "frontend/spectrum_monitor.h"

/* The peaks of one interval that were not taken for tones. The search gives up when this is full.
 */
typedef struct {
    size_t count;
    double frequency[3];
} dstc_rejected_peaks;

typedef struct {
    dstc_cf32 *samples; /* the clean stream, from the time `first` to `now` */
    int64_t first, now;
    size_t history, slack, capacity;

    int64_t interval_start; /* the time of the first sample of the interval that is coming in */
    size_t fill;            /* samples in it so far */
    size_t intervals;       /* since the start */

    dstc_level_meter meter;
    dstc_spectrum_monitor *monitor;
    dstc_tone_canceller canceller;
    dstc_rejected_peaks rejected;
    float own_line_amplitude; /* the most amplitude, over the floor, of a line in our own bursts */
    dstc_cf32 mean;           /* of the last interval that was analysed */

    double stop_edge;  /* of the low-pass filter, in cycles a sample; 0 if there is no room */
    bool may_hold_own; /* A carrier offset can move our own bursts into the stop band. */
    size_t reach;      /* The filter has 2 * reach + 1 taps. */
    float *taps;
    size_t filter_hold; /* intervals for which it stays on; 0 while it is off */
    dstc_cf32 *line;    /* while it is on: its input, an interval and what came just before */
    float outside;      /* the power that it removes */
} dstc_conditioner;

/* `history` samples stay in reach before any time that the caller keeps, and `longest` after. */
void dstc_conditioner_init(dstc_conditioner *conditioner, dstc_pool *pool,
                           const dstc_format *format, size_t history, size_t longest);

/* Starts a stream at `time`, after zeros, and forgets all interference. */
void dstc_conditioner_start(dstc_conditioner *conditioner, int64_t time);

/* Takes up to `count` samples, and returns how many. The caller still needs the stream from the
 * time `keep` on. `*revised` becomes the time from which older samples were changed, if any were.
 * A full interval is closed in a call of its own, which takes no samples. So the caller has seen
 * all of it before it is revised, however the stream is cut. */
size_t dstc_conditioner_take(dstc_conditioner *conditioner, const dstc_cf32 *samples, size_t count,
                             int64_t keep, int64_t *revised);

/* No sample before this time will be revised. */
int64_t dstc_conditioner_settled(const dstc_conditioner *conditioner);

/* The power that is being removed now. A steady offset at DC does not count. */
float dstc_conditioner_removing(const dstc_conditioner *conditioner);

/* Fills all but the links. `rate` is in samples a second. */
void dstc_conditioner_status(const dstc_conditioner *conditioner, double rate,
                             dstc_node_status *status);

/* The time of the next sample to come in. The filter holds `now` a little behind it. */
static inline int64_t dstc_conditioner_input_time(const dstc_conditioner *conditioner)
{
    return conditioner->interval_start + (int64_t)conditioner->fill;
}

static inline dstc_cf32 *dstc_conditioner_at(const dstc_conditioner *conditioner, int64_t time)
{
    return conditioner->samples + (time - conditioner->first);
}
