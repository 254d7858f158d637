/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What each FEC provides. To add one, write its file and give it a row in fec/coder.c. */
#pragma once

#include "settings/settings.h"

/* One frame's code and size. */
typedef struct {
    dstc_fec_id fec;
    size_t data_bits;  /* at least 1 */
    size_t coded_bits; /* the frame's room, at least dstc_coded_bits() */
    size_t row;        /* coded bits in one sweep of the subcarriers */
    size_t depth; /* of the repetition codes' interleaver; 0 spreads copies evenly over a row */
    dstc_fec_rate_id rate;
} dstc_coder_shape;

typedef struct {
    /* The least room, in coded bits, that `data_bits` need. It never falls as they grow. */
    size_t (*coded_bits)(dstc_fec_id fec, dstc_fec_rate_id rate, size_t data_bits);
    /* The codec's state for one shape, owned by `pool`. NULL if the pool has failed. */
    void *(*create)(dstc_pool *pool, const dstc_coder_shape *shape);
    /* As dstc_coder_encode() and dstc_coder_decode(). */
    void (*encode)(void *state, const uint8_t *data, uint8_t *coded);
    void (*decode)(void *state, const float *soft, uint8_t *data);
    /* As dstc_coder_try_decode(). NULL if it would save no time. */
    void (*try_decode)(void *state, const float *soft, uint8_t *data);
    /* As dstc_coder_guess(). NULL if encoding the decoded bits is the best guess. */
    bool (*guess)(void *state, uint8_t *coded);
} dstc_codec;

extern const dstc_codec dstc_repetition_codec, dstc_conv_codec, dstc_ldpc_codec;
