/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds bursts in one antenna's stream. A burst may show itself in three ways:
 *
 *     its STF                                                    sync/stf_search.h
 *     an LTF or a header, after interference that hid the STF    sync/recovery.h
 *     its postamble, if interference hid those too               sync/postamble_watch.h
 *
 * Each gives a rough start and carrier. Presence detection then confirms the burst, and tells its
 * phase and its transmitters. */
#pragma once

#include "frontend/conditioner.h"
#include "sync/postamble_watch.h"
#include "sync/presence.h"
#include "sync/recovery.h"
#include "sync/stf_search.h"

/* Segments that are kept before the first guess at a burst's start. Presence detection may move the
 * FFT windows by two segments, and link estimation the start by as much again. */
enum { DSTC_LEAD_SEGMENTS = 6 };

typedef struct {
    const dstc_format *format;
    dstc_stf_search search;
    dstc_recovery *recovery;
    dstc_postamble_watch watch;
    dstc_presence *presence;
    bool awaits_postamble[2];        /* by phase */
    float stf_tries, recovery_tries; /* that may still fail */
    int64_t finished;                /* the bursts before this time have been dealt with */

    enum { DSTC_SEARCHING, DSTC_CONFIRMING, DSTC_FOUND } stage;
    /* Of the candidate, unless the stage is DSTC_SEARCHING: */
    int64_t needed; /* how far the stream must reach for the stage to go on */
    int64_t origin; /* the time from which the state's times count */
    double likely_carrier;
    dstc_sync_state state; /* as dstc_detect_presence() leaves it */
    dstc_verdict verdict;
} dstc_acquisition;

/* Only bursts of a `wanted` phase are worth the search for a postamble. */
void dstc_acquisition_init(dstc_acquisition *acquisition, dstc_pool *pool,
                           const dstc_analyser *analyser, dstc_delay_profile *profile,
                           dstc_header_reader *headers, const bool wanted[2]);
void dstc_acquisition_reset(dstc_acquisition *acquisition);

/* Everything before `time` has been dealt with, and the search goes on from there. */
void dstc_acquisition_resume(dstc_acquisition *acquisition, int64_t time);

/* Goes as far as the stream allows. True once a burst is found and the stream holds all that its
 * link estimates and its signal field need. Nothing more happens until it is rejected or the search
 * is resumed. `usual_carrier` is tried first. */
bool dstc_acquire(dstc_acquisition *acquisition, const dstc_conditioner *stream,
                  double usual_carrier);

/* The candidate was no burst. */
void dstc_acquisition_reject(dstc_acquisition *acquisition);

/* Earns the tries that so many more `samples` allow. */
void dstc_acquisition_earn(dstc_acquisition *acquisition, size_t samples);

/* No candidate, in hand or to come, has an earlier time than the first of these. Its burst starts
 * at most the second before it. */
int64_t dstc_acquisition_horizon(const dstc_acquisition *acquisition);
size_t dstc_acquisition_lookback(const dstc_format *format);
