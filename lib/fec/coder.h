/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Forward error correction and interleaving for one frame, whichever code the profile names. */
#pragma once

#include "fec/codec.h"

/* The coded bits that `data_bits` need, and the most data bits that fit in `coded_bits`, which may
 * be 0. Only DSTC_LDPC looks at `rate`. */
size_t dstc_coded_bits(dstc_fec_id fec, dstc_fec_rate_id rate, size_t data_bits);
size_t dstc_data_bits(dstc_fec_id fec, dstc_fec_rate_id rate, size_t coded_bits);

typedef struct dstc_coder dstc_coder;

/* The pool owns the coder. NULL if the pool has failed. */
dstc_coder *dstc_coder_create(dstc_pool *pool, const dstc_coder_shape *shape);

/* As dstc_fec_encode() and dstc_fec_decode(). */
void dstc_coder_encode(dstc_coder *coder, const uint8_t *data, uint8_t *coded);
void dstc_coder_decode(dstc_coder *coder, const float *soft, uint8_t *data);

/* The same for a caller with no use for the bits of a frame that fails. A hopeless one gives zeros.
 */
void dstc_coder_try_decode(dstc_coder *coder, const float *soft, uint8_t *data);

/* Straight after decoding has written `data`: the decoder's best guess at the coded
 * bits. Returns false, and writes nothing, if it is no better than the signs of the soft bits. */
bool dstc_coder_guess(dstc_coder *coder, const uint8_t *data, uint8_t *coded);
