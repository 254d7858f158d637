/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Maximum-likelihood detection of V from y = V r + noise, group by group, with soft output.
 *
 * The reference r is the previous block (differential), an estimate from pilots (training) or the
 * truth (coherent). Each branch, be it a phase or a spectral image, brings its own y and r. Then
 *
 *     -|y - V r|^2 / 2 = sum of x[k] Re(y^H D[k] r) - sum of x[k] x[l] Re(r^H D[k]^H D[l] r) / 2
 *
 * up to a constant. The real parts are the "features", summed over branches; terms between groups
 * vanish. For Alamouti with PSK the features are eq. (35) of Avendi and Jafarkhani, "Differential
 * Distributed Space-Time Coding with Imperfect Synchronization in Frequency-Selective Channels".
 *
 * Features are rows (dsp/rows.h), those of the coordinates x[k] first. Leave one row of room after
 * any set of them. */
#pragma once

#include "code/code.h"

/* Exact soft bits stay within this of 0. */
static const float DSTC_MAX_LLR = 64;

typedef struct dstc_detector dstc_detector;

dstc_detector *dstc_detector_create(dstc_pool *pool, const dstc_code *code, size_t carriers);
size_t dstc_detector_rows(const dstc_detector *detector);

/* With BPSK and QPSK, each coordinate of the best codeword has its feature's sign, and this size.
 * For other signal sets it is 0. */
float dstc_detector_sign_size(const dstc_detector *detector);

/* Whether each group is one axis of 16-QAM or 64-QAM. */
bool dstc_detector_is_pam(const dstc_detector *detector);

/* Writes one branch's features, times `scale`, or with `add` adds them to those there. Unless it is
 * NULL, the row `energy` likewise takes |y|^2 plus the mean of |V r|^2 over all codewords. Then
 * |y - V r|^2 is that row less twice V's metric. */
void dstc_detector_correlate(const dstc_detector *detector, bool relayed, const float *received,
                             const float *reference, float scale, bool add, float *features,
                             float *energy);

/* A block's soft bits, in planes as in code/codeword.h. They are max-log unless `exact`, which
 * needs features scaled by 2 over the noise power, so that metrics are log-likelihoods. `safe` says
 * that the noise is far under the codewords' spacing, which allows a shorter way. */
void dstc_detector_search(dstc_detector *detector, const float *features, bool exact, bool safe,
                          float *soft);

/* The weight of each feature in the metric, as a mean over the codewords that may have been sent.
 * The first rows are thus the mean coordinates. The features are scaled as for `exact`, unless
 * `hard` asks for the best codeword alone. */
void dstc_detector_expect(dstc_detector *detector, const float *features, bool hard,
                          float *expected);
