/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a transmitter's header (burst/header.h). `bins` is its spectrum, from dstc_analyse(), and
 * `response` the link's gain in each bin, as the LTF before it showed. */
#pragma once

#include "sync/delay_profile.h"

typedef struct dstc_header_reader dstc_header_reader;

typedef struct {
    dstc_known kind;
    dstc_cf32 rotation; /* since the LTF: a sum over the bins, so it grows with the link's power */
    float noise;        /* in each bin, from the two symbols' difference */
    double heard_snr;
    unsigned differing; /* fields that surely differ from ours */
} dstc_header_reading;

dstc_header_reader *dstc_header_reader_create(dstc_pool *pool, const dstc_analyser *analyser,
                                              dstc_delay_profile *profile);

/* The number of bins that carry the fingerprint. */
size_t dstc_header_bits(const dstc_header_reader *reader);

/* The significance of this as a header with our profile. It holds against any signal that owes
 * nothing to the header's sequence, whatever its spectrum. */
float dstc_header_significance(dstc_header_reader *reader, size_t transmitter,
                               const dstc_cf32 *bins, const dstc_cf32 *response);

dstc_header_reading dstc_header_read(dstc_header_reader *reader, size_t transmitter,
                                     const dstc_cf32 *bins, const dstc_cf32 *response);

/* Reads `rotation` and `heard_snr` anew, against a response with less noise. */
void dstc_header_reread(dstc_header_reader *reader, size_t transmitter, const dstc_cf32 *bins,
                        const dstc_cf32 *response, dstc_header_reading *reading);

/* For a link whose LTF was spoilt: takes a header with our profile as a known symbol, and writes
 * `response` from it. Fills `kind` and `heard_snr`. */
dstc_taps dstc_header_as_training(dstc_header_reader *reader, size_t transmitter,
                                  const dstc_cf32 *bins, dstc_cf32 *response,
                                  dstc_header_reading *reading);

/* For a weak link, once the carrier is known well: averages the header into the LTF's `response`,
 * as whichever of our kinds suits it best. `floor` is as in dstc_find_taps(). */
dstc_taps dstc_header_extend_ltf(dstc_header_reader *reader, size_t transmitter,
                                 const dstc_cf32 *bins, dstc_cf32 *response, float floor);
