/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures a radio by how it hears a burst of its own, through the leak between its ports.
 *
 * Send the sounding burst with a time stamp. Record from DSTC_SOUNDING_LEAD samples before that
 * stamp, by the receiver's time stamps, and pass the recording to dstc_sounder_measure(). */
#pragma once

#include "dstc/common.h"

enum {
    DSTC_SOUNDING_LENGTH = 24576, /* samples in the burst */
    DSTC_SOUNDING_REACH = 2048,   /* the most samples by which it may come late or early */
    DSTC_SOUNDING_LEAD = 16384,   /* samples of silence before it, which show the noise */
    DSTC_SOUNDING_RECORDING = DSTC_SOUNDING_LEAD + DSTC_SOUNDING_LENGTH + DSTC_SOUNDING_REACH
};

/* A fault's power, relative to the burst's. Never gains members. */
typedef struct {
    double db;
    bool is_bound; /* Noise hid the fault, which is no larger than `db`. */
} dstc_impairment;

/* What is not known is NaN. If the burst was not heard, that is all but `clipped`. */
typedef struct {
    bool heard;
    bool clipped;    /* The receiver was overdriven, which spoils the impairments. */
    double delay;    /* samples by which the burst came after its time stamp */
    double level_db; /* of the burst, relative to full scale */
    double snr_db;   /* of one sample */
    /* Samples that were missing from the burst's start and from its end. They need 6 dB of SNR. */
    double lost_at_start, lost_at_end;
    /* The mirror image around the centre, the carrier at the centre, and all errors but that
     * carrier and the receiver's noise: the error vector magnitude. They need 0 dB. */
    dstc_impairment image, carrier_leak, evm;
} dstc_sounding;

typedef struct dstc_sounder dstc_sounder;

/* `level` is the burst's rms amplitude, above 0 and up to 1. Its peaks are limited to 1. */
DSTC_API dstc_sounder *dstc_sounder_create(double level, dstc_error *error);
DSTC_API void dstc_sounder_destroy(dstc_sounder *sounder);

/* DSTC_SOUNDING_LENGTH samples, which fill three quarters of the band. The sounder owns them. */
DSTC_API const dstc_cf32 *dstc_sounder_burst(const dstc_sounder *sounder);

/* `recording` has DSTC_SOUNDING_RECORDING samples. The result lasts until the next call. */
DSTC_API const dstc_sounding *dstc_sounder_measure(dstc_sounder *sounder,
                                                   const dstc_cf32 *recording);
