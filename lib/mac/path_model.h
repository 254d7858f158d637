/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiver knows of one path: the SNRs of its recent bursts, and how far the modes' results
 * differ from what those SNRs promise. */
#pragma once

#include "mac/forecast.h"
#include "mac/wire.h"

typedef struct dstc_path_model {
    const dstc_mac_setup *setup;
    const struct dstc_path_model *guide; /* whose results count until this one has its own */
    dstc_forecaster snrs;
    float doppler; /* cycles a time slot */
    /* By which the path does better than its SNRs say: in all modes, and further in each. */
    float offset_db, mode_offset_db[DSTC_MAX_MODES];
    float combining_db; /* by which two copies do better than expected */
    float expected[DSTC_MAX_MODES], passed[DSTC_MAX_MODES]; /* recent first attempts */
    int64_t aged;                                           /* when those were last discounted */
    unsigned trials;
} dstc_path_model;

/* `self` starts as all zeros. `guide` may be NULL. */
void dstc_path_model_init(dstc_path_model *self, const dstc_mac_setup *setup,
                          const dstc_path_model *guide);

void dstc_path_model_add_doppler(dstc_path_model *self, float doppler); /* ignores NaN */
void dstc_path_model_add_result(dstc_path_model *self, unsigned mode, float snr, bool passed);
/* Of a second attempt, with the sum of both SNRs. */
void dstc_path_model_add_retry(dstc_path_model *self, unsigned mode, float snr, bool passed);

dstc_advice dstc_path_model_advise(dstc_path_model *self, int64_t now);
