/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Spectra of a stream that may hold anything, and what can be read from them: where its signals and
 * tones lie, and how busy the band is.
 *
 * A spectrum is `size` powers in rising frequency, with the centre at bin size / 2. Frequencies are
 * in cycles a sample, and full scale is 1. The functions that can fail need memory for a moment. */
#pragma once

#include "dstc/common.h"

/* Cuts a stream into frames, and gives the spectrum of each under a Hann window. A spectrum sums to
 * its frame's mean power. Samples that are not finite, or above 1e15, count as zeros. */
typedef struct dstc_periodogram dstc_periodogram;

/* `size` is even, from 16 to 2^20. */
DSTC_API dstc_periodogram *dstc_periodogram_create(size_t size, dstc_error *error);
DSTC_API void dstc_periodogram_destroy(dstc_periodogram *periodogram);

/* Takes the next `count` samples, and returns how many spectra it wrote to `spectra`, one after
 * another. That is at most count / size + 1. */
DSTC_API size_t dstc_periodogram_execute(dstc_periodogram *periodogram, const dstc_cf32 *samples,
                                         size_t count, float *spectra);

/* A tone, or a modulated signal. Never gains members. */
typedef struct {
    double frequency; /* of its centre */
    double width;     /* 0 for a tone */
    double power;
} dstc_emission;

/* Finds the steady tones, and writes the strongest `most` to `tones`. Returns how many it wrote.
 *   mean     the mean of eight or more spectra
 *   mean_db  the mean of their decibels, in which signals that come and go count for little */
DSTC_API size_t dstc_spectrum_tones(const float *mean, const float *mean_db, size_t size,
                                    dstc_emission *tones, size_t most);

/* Finds the modulated signals in `count` spectra, even if they are on only a part of the time.
 * `*found` is the room in `signals`, and becomes the number written, the widest first. Fewer than
 * eight spectra show none. */
DSTC_API bool dstc_spectrum_signals(const float *spectra, size_t count, size_t size,
                                    dstc_emission *signals, size_t *found, dstc_error *error);

/* Levels are in dB of full scale, as if the middle three quarters of the band filled all of it.
 * The edges are left out, since a radio's filter rolls off there, and so is its DC offset. */
typedef struct {
    double noise_db; /* as the quietest times and frequencies show it */
    double mean_db;  /* of all that came in */
    double busy;     /* the share of the time in which some part stood 6 dB over the noise */
} dstc_occupancy;

/* Of `count` spectra, at least 4, whose `size` is at least 256. */
DSTC_API bool dstc_spectrum_occupancy(const float *spectra, size_t count, size_t size,
                                      dstc_occupancy *occupancy, dstc_error *error);
