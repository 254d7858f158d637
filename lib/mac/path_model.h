/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiver knows of one path: the SNRs of its recent bursts, and how far the modes' results
 * differ from what those SNRs promise. */
#pragma once

#include "mac/wire.h"

enum { DSTC_SNR_HISTORY = 128, DSTC_SNR_WINDOWS = 3 };

typedef struct {
    int64_t time;
    float snr;      /* as a ratio; 0 for a burst that was missed */
    float level_db; /* limited to the range in which the modes differ */
} dstc_snr_sample;

typedef struct dstc_path_model {
    const dstc_mac_setup *setup;
    const struct dstc_path_model *guide;       /* whose results count until this one has its own */
    dstc_snr_sample history[DSTC_SNR_HISTORY]; /* a ring */
    uint64_t count;
    float window_error[DSTC_SNR_WINDOWS]; /* mean square, in dB, of each window's forecasts */

    float offset_db; /* by which this path does better than its SNRs say */
    float expected[DSTC_MAX_MODES], passed[DSTC_MAX_MODES]; /* recent first attempts */
    int64_t aged;                                           /* when those were last discounted */
    unsigned trials;
} dstc_path_model;

/* `guide` may be NULL. */
void dstc_path_model_init(dstc_path_model *self, const dstc_mac_setup *setup,
                          const dstc_path_model *guide);

/* Drops the SNRs, and keeps what results have taught. */
void dstc_path_model_forget(dstc_path_model *self);

void dstc_path_model_add_snr(dstc_path_model *self, int64_t time, float snr);
void dstc_path_model_add_result(dstc_path_model *self, unsigned mode, float snr, bool passed);

dstc_advice dstc_path_model_advise(dstc_path_model *self, int64_t now);

/* The mean over the latest bursts, with missed ones as 0; NaN if none of them was heard. */
float dstc_path_model_snr_db(const dstc_path_model *self);
