/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The twelve quasi-cyclic LDPC codes of IEEE 802.11-2012, Annex F. */
#pragma once

#include "settings/settings.h"

enum {
    DSTC_LDPC_CODES = 12,
    DSTC_LDPC_COLUMNS = 24,
    DSTC_LDPC_MAX_LAYERS = 12,
    DSTC_LDPC_MAX_LIFTING = 81,
    DSTC_LDPC_MAX_BITS = DSTC_LDPC_COLUMNS * DSTC_LDPC_MAX_LIFTING,
    DSTC_LDPC_MAX_EDGES = 88, /* blocks that are not zero, in one base matrix */
    DSTC_LDPC_ZERO_BLOCK = -1
};

/* The parity-check matrix is `layers` by 24 blocks of Z x Z bits. Check r of a layer involves bit
 * (r + shift) mod Z of each block column. Information bits come first. */
typedef struct {
    size_t lifting; /* Z */
    size_t layers;
    dstc_fec_rate_id rate;
    int8_t shift[DSTC_LDPC_MAX_LAYERS][DSTC_LDPC_COLUMNS];
} dstc_ldpc_code;

/* Lengths 648, 1296 and 1944, each at rates 1/2, 2/3, 3/4 and 5/6. */
extern const dstc_ldpc_code dstc_ldpc_codes[DSTC_LDPC_CODES];

static inline size_t dstc_ldpc_length(const dstc_ldpc_code *code)
{
    return DSTC_LDPC_COLUMNS * code->lifting;
}

static inline size_t dstc_ldpc_parity_bits(const dstc_ldpc_code *code)
{
    return code->layers * code->lifting;
}

static inline size_t dstc_ldpc_information_bits(const dstc_ldpc_code *code)
{
    return dstc_ldpc_length(code) - dstc_ldpc_parity_bits(code);
}
