/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One aligned frame through the profile's scheme: bits to samples at the source, samples to samples
 * at a relay, samples to soft bits at the destination. frame.h gives every buffer's size.
 *
 * The source sends at unit mean power, and relays and noise are scaled to match. Users and relays
 * count from 0. Only `cdsts` has more than one user; user u's relay r has index u * relays + r.
 *
 * Each create function returns NULL on failure and fills `error`, which may be NULL. The objects
 * keep no reference to `profile`, and each destroy function accepts NULL. Use each object from one
 * thread at a time. */
#pragma once

#include "dstc/frame.h"

typedef struct dstc_source dstc_source;

/* `user` runs from 0 to the profile's `users` less 1. Fails for any other, or if keys conflict. */
DSTC_API dstc_source *dstc_source_create(const dstc_profile *profile, unsigned user,
                                         dstc_error *error);
DSTC_API void dstc_source_destroy(dstc_source *source);

/* Sends one frame.
 *   coded    DSTC_SIZE_CODED_BITS bits, a byte each
 *   samples  gets DSTC_SIZE_SOURCE_SAMPLES */
DSTC_API void dstc_source_execute(dstc_source *source, const uint8_t *coded, dstc_cf32 *samples);

/* The two halves of dstc_source_execute(), with DSTC_SIZE_SENT_SYMBOLS between them. `symbols`
 * holds one OFDM symbol after another, each with its subcarriers in rising frequency. */
DSTC_API void dstc_source_encode(dstc_source *source, const uint8_t *coded, dstc_cf32 *symbols);
DSTC_API void dstc_source_modulate(dstc_source *source, const dstc_cf32 *symbols,
                                   dstc_cf32 *samples);

typedef struct dstc_relay dstc_relay;

/* `index` runs from 0 to `users` times `relays`, less 1. Fails for any other, if keys conflict,
 * with `select = best`, and with `detector = coherent` unless `forward = amplify`. */
DSTC_API dstc_relay *dstc_relay_create(const dstc_profile *profile, unsigned index,
                                       dstc_error *error);
DSTC_API void dstc_relay_destroy(dstc_relay *relay);

/* Forwards a frame as the key `forward` says. A relay that keeps silent writes zeros.
 *   in   DSTC_SIZE_SOURCE_SAMPLES
 *   out  gets DSTC_SIZE_RELAY_SAMPLES, and must not overlap `in` */
DSTC_API void dstc_relay_execute(dstc_relay *relay, const dstc_cf32 *in, dstc_cf32 *out);

typedef enum { DSTC_PHASE_SOURCE, DSTC_PHASE_RELAYS } dstc_phase;

typedef struct dstc_destination dstc_destination;

/* `user` is as for the source. */
DSTC_API dstc_destination *dstc_destination_create(const dstc_profile *profile, unsigned user,
                                                   dstc_error *error);
DSTC_API void dstc_destination_destroy(dstc_destination *destination);

/* Detects one frame. Either phase may be NULL, and one that the profile does not use is ignored.
 *   direct   DSTC_SIZE_SOURCE_SAMPLES: the first phase as the destination heard it
 *   relayed  DSTC_SIZE_RELAY_SAMPLES: the second
 *   soft     gets DSTC_SIZE_CODED_BITS log-likelihood ratios, ln P(0) - ln P(1), or zeros if there
 *            is no phase. With `weighting = mean` they are max-log metrics, on the scale that
 *            the profile's `snr` implies */
DSTC_API void dstc_destination_execute(dstc_destination *destination, const dstc_cf32 *direct,
                                       const dstc_cf32 *relayed, float *soft);

/* The same for all the profile's `antennas`. `direct` and `relayed` each hold a pointer for every
 * antenna. Either array, and any pointer in one, may be NULL. */
DSTC_API void dstc_destination_execute_antennas(dstc_destination *destination,
                                                const dstc_cf32 *const *direct,
                                                const dstc_cf32 *const *relayed, float *soft);

/* The two halves of dstc_destination_execute(). Between them the first phase has
 * DSTC_SIZE_DIRECT_SYMBOLS, and the second DSTC_SIZE_RELAYED_SYMBOLS. With `sampling = alias`, all
 * of a frame's symbols from the main image come first, then those from the alias. */
DSTC_API void dstc_destination_demodulate(dstc_destination *destination, dstc_phase phase,
                                          const dstc_cf32 *samples, dstc_cf32 *symbols);
DSTC_API void dstc_destination_detect(dstc_destination *destination, const dstc_cf32 *direct,
                                      const dstc_cf32 *relayed, float *soft);

/* `detector = coherent` and `fingers = known` need the truth about the simulated channel. Before
 * each frame, pass the seed and frame number that dstc_channel_execute() gets. With other settings
 * these do nothing. */
DSTC_API void dstc_relay_reveal(dstc_relay *relay, uint64_t seed, uint64_t frame);
DSTC_API void dstc_destination_reveal(dstc_destination *destination, uint64_t seed, uint64_t frame);
