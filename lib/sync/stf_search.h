/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Watches a stream for the short training field that starts a burst, and for the end of
 * interference that may have hidden one. It also follows the receiver's DC offset.
 *
 * In the STF's first half each segment repeats the one before, and in the second negates it. The
 * search subtracts the second half's lagged products from the first's. Level, delay spread and
 * carrier offset leave that sum large; DC and steady tones cancel in it.
 *
 * Those products lose much at a low SNR. In a format with a signal field they only preselect, and
 * the search then adds all the STF's segments coherently, at the carrier that suits them best. That
 * finds bursts about 3 dB weaker. */
#pragma once

#include "dsp/fft.h"
#include "dsp/kernels.h"
#include "sync/stf_kernels.h"

/* Segments that the stream holds after the end of interference by the time that it is reported. */
enum { DSTC_RECOVERY_AFTER = DSTC_STF_SEGMENTS + 7 };
enum { DSTC_MAX_FALLS = 4 };

typedef struct {
    enum { DSTC_FOUND_STF, DSTC_FOUND_INTERFERENCE_END } kind;
    int64_t time;   /* of the STF's start or the interference's end, to about a segment */
    double carrier; /* of an STF, in cycles a sample, but for a whole number of cycles a segment */
    double carrier_variance; /* infinite unless the segments were added coherently */
} dstc_candidate;

typedef struct {
    const dstc_stf_kernels *kernels;
    size_t segment;
    float threshold;
    const dstc_dsp_kernels *dsp;
    dstc_cf32
        *aligned; /* a window with the STF's signs undone; NULL unless the search is coherent */
    dstc_fft to_carriers;
    bool strict; /* set by the caller while false candidates abound: only clear ones are given */

    int64_t next; /* the time of the next segment to measure */
    size_t measured;
    dstc_segments batch;
    float best_strength; /* 0 while there is no candidate */
    float best_lagged;   /* the candidate's squared sum of lagged products */
    dstc_candidate best;

    /* The times at which the power fell steeply, which wait to be reported. */
    size_t falls;
    int64_t fall[DSTC_MAX_FALLS], last_fall;

    double complex offset_sum; /* the offset, times its weight */
    double offset_weight;
    unsigned offset_misses;
} dstc_stf_search;

void dstc_stf_search_init(dstc_stf_search *search, dstc_pool *pool, const dstc_format *format);
void dstc_stf_search_forget_offset(dstc_stf_search *search);

/* Goes on from `time`, forgetting everything but the DC offset and the falls in power. */
void dstc_stf_search_restart(dstc_stf_search *search, int64_t time);

/* From now on, reports only the interference that ends after `time`. */
void dstc_stf_search_forget_falls(dstc_stf_search *search, int64_t time);

/* `samples` run from search->next to the time `end`, and the stream since the last restart lies
 * before them. After an STF, restart. */
bool dstc_stf_search_scan(dstc_stf_search *search, const dstc_cf32 *samples, int64_t end,
                          dstc_candidate *candidate);

/* The receiver's DC offset, as the segments so far show it. */
dstc_cf32 dstc_stf_search_offset(const dstc_stf_search *search);

/* No candidate will have an earlier time than this. */
int64_t dstc_stf_search_horizon(const dstc_stf_search *search);
