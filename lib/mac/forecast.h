/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The SNRs that a path's bursts are likely to have once advice takes effect.
 *
 * A linear regression predicts a burst's SNR from the mean SNRs of a few stretches of bursts, a
 * feedback delay earlier. Its weights are near 0 in fast fading, and add up to 1 after a lasting
 * change. The forecast is the present prediction plus each of the past errors, so it assumes no law
 * of fading. */
#pragma once

#include "mac/setup.h"

enum { DSTC_SNR_HISTORY = 512, DSTC_SNR_REGRESSORS = 4, DSTC_SNR_BINS = 96 };

typedef struct {
    int64_t time;
    float level_db;                           /* limited to the range in which the modes differ */
    float regressors_db[DSTC_SNR_REGRESSORS]; /* the means of stretches of bursts, a feedback delay
                                                 earlier */
    float snr;                                /* as a ratio; 0 for a burst that was missed */
} dstc_snr_sample;

typedef struct {
    int64_t delay; /* of the feedback, in samples */
    float lowest_db, bin_db;
    float bin_snr[DSTC_SNR_BINS];
    unsigned sum_bins[DSTC_SNR_BINS]; /* by which a copy so many bins weaker raises an SNR */
    dstc_snr_sample history[DSTC_SNR_HISTORY]; /* a ring */
    uint64_t count;
} dstc_forecaster;

/* The shares of bursts in each bin of `bin_snr`: alone, and together with their first retry. */
typedef struct {
    float single[DSTC_SNR_BINS], paired[DSTC_SNR_BINS];
} dstc_forecast;

void dstc_forecaster_init(dstc_forecaster *self, const dstc_mac_setup *setup);
void dstc_forecaster_forget(dstc_forecaster *self);
void dstc_forecaster_add(dstc_forecaster *self, int64_t time, float snr);

/* Needs at least one burst. */
void dstc_forecaster_predict(const dstc_forecaster *self, dstc_forecast *forecast);

/* The mean over the latest bursts, with missed ones as 0; NaN if none of them was heard. */
float dstc_forecaster_mean_db(const dstc_forecaster *self);
