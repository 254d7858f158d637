/* SPDX-License-Identifier: GPL-3.0-or-later */
/* RAKE combining with no channel knowledge. A finger is one frame's symbols (spread/sts.h),
 * despread at one delay. */
#pragma once

#include "dsp/base.h"

/* One phase's fingers, one after another, at delays a chip apart. */
typedef struct {
    const dstc_cf32 *symbols; /* NULL if the phase was not heard */
    size_t count;
    const bool *usable; /* for each finger; the others' symbols are never read */
} dstc_fingers;

typedef struct dstc_rake dstc_rake;

/* For frames of `blocks` blocks, and up to `fingers` fingers in each of two phases. One that
 * `calibrates` measures against soft decisions, and gives less weight to blocks with interference.
 */
dstc_rake *dstc_rake_create(dstc_pool *pool, size_t blocks, size_t fingers, bool calibrates);

/* Detects on each usable finger, and sums the metrics, each over its phase's noise. */
void dstc_rake_sum(dstc_rake *rake, const dstc_fingers phases[2], const float noise[2],
                   float *soft);

/* Measures each usable finger's signal and noise against tentative decisions, and sums the metrics
 * of each phase's best `keep` fingers as log-likelihood ratios. */
void dstc_rake_search(dstc_rake *rake, const dstc_fingers phases[2], const size_t keep[2],
                      float *soft);

/* The latest sum as a BPSK symbol for each bit, on the real axis and of unit mean size. */
void dstc_rake_symbols(dstc_rake *rake, dstc_cf32 *symbols);

/* For a relay, which needs symbols and not metrics: adds to the strongest finger those within
 * `reach` chips that correlate with it, at maximal ratio. The noise keeps its power. Returns the
 * result's mean power, which is 0, like the result, if no finger holds anything finite. */
float dstc_rake_merge(const dstc_fingers *fingers, size_t blocks, size_t reach, dstc_cf32 *symbols);
