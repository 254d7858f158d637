/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The spectrum of one interval of the stream: its peaks, which may be tones, and what lies outside
 * the occupied band. */
#pragma once

#include "frontend/tone_canceller.h"

typedef struct dstc_spectrum_monitor dstc_spectrum_monitor;

typedef struct {
    double frequency; /* cycles a sample */
    float floor;      /* the power in each bin around it */
} dstc_spectral_peak;

dstc_spectrum_monitor *dstc_spectrum_monitor_create(dstc_pool *pool);

/* Takes the spectrum of DSTC_INTERVAL samples less `offset`, for the functions below. */
void dstc_spectrum_measure(dstc_spectrum_monitor *monitor, const dstc_cf32 *interval,
                           dstc_cf32 offset);

/* Gives the strongest peak that has not been given yet. False if there is none. */
bool dstc_spectrum_next_peak(dstc_spectrum_monitor *monitor, dstc_spectral_peak *peak);

/* The power that stands out of the noise beyond +-`edge` cycles a sample, or 0. If our own bursts
 * may reach there, it must stand out of all that lies inside, as they do not. */
float dstc_spectrum_outside(const dstc_spectrum_monitor *monitor, double edge, bool may_hold_own);

/* True if some part of the spectrum stands far above most of it, as noise does not. */
bool dstc_spectrum_is_uneven(const dstc_spectrum_monitor *monitor);
