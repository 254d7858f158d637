/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One block's codewords, one on each subcarrier: chosen by bits, then applied to blocks
 * (dsp/rows.h). A block's bits lie in planes: a label's bit on every subcarrier, then its next bit,
 * group by group.
 */
#pragma once

#include "code/code.h"

typedef struct dstc_codewords dstc_codewords;

dstc_codewords *dstc_codewords_create(dstc_pool *pool, const dstc_code *code, size_t carriers);

void dstc_codewords_choose(dstc_codewords *words, const uint8_t *bits);
void dstc_codewords_decide(dstc_codewords *words, const float *soft);

/* Takes a row for each coordinate, such as their means, in place of a choice. */
void dstc_codewords_assume(dstc_codewords *words, const float *coordinates);

/* Those rows, and a row of 1 / |V|. */
const float *dstc_codewords_coordinates(const dstc_codewords *words);
const float *dstc_codewords_inverse_norms(dstc_codewords *words);

/* out = scale V in, with V as sent or as seen through the relays. */
void dstc_codewords_apply(const dstc_codewords *words, bool relayed, const float *in, float scale,
                          float *out);

/* error = received - V reference. Adds `share` times |error|^2 to the row `energy`, and returns the
 * sum of |error|^2. */
float dstc_codewords_error(const dstc_codewords *words, bool relayed, const float *received,
                           const float *reference, float *error, float share, float *energy);

/* The same, but writes V^H times the error. */
float dstc_codewords_back_project(const dstc_codewords *words, bool relayed, const float *received,
                                  const float *reference, float *out, float share, float *energy);

/* block = (block + share * fresh) / |V|, which leaves it ready for the next differential step. */
void dstc_codewords_settle(dstc_codewords *words, float *block, const float *fresh, float share);

/* For soft bits that rest on the decisions of the block `before`: keeps their sizes within `slack`
 * of the least sure of those on the same subcarrier. With `norms_only`, this concerns in both
 * blocks only the bits that change a codeword's norm. */
void dstc_codewords_limit(dstc_codewords *words, const float *before, bool norms_only, float slack,
                          float *soft);

/* How many of one block's codewords the signs of `soft` get wrong. */
size_t dstc_codewords_errors(dstc_codewords *words, const uint8_t *bits, const float *soft);
