/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A distributed space-time code, as data.
 *
 * Bits pick real coordinates x, group by group, and those give the codeword V = sum of x[k] D[k].
 * The source sends V times a vector: `origin`, or with differential coding its previous block.
 * Because V commutes with the relays' matrices, the destination receives V times what it would have
 * received of that vector alone. Every detector rests on this. */
#pragma once

#include "settings/settings.h"

enum {
    DSTC_MAX_GROUPS = 4,
    DSTC_MAX_DIMENSION = 4 /* of a group, unless it is a whole codebook */
};

/* Coordinates that are chosen, and can be detected, apart from all others. */
typedef struct {
    unsigned first, dimension; /* among the code's coordinates */
    unsigned size;
    float *points; /* [size][dimension], in the order of their bit labels */
} dstc_group;

typedef struct {
    unsigned channel_uses, columns;
    dstc_matrix relay[DSTC_MAX_COLUMNS]; /* Bi or Ci, scaled to keep the mean power */
    bool conjugates[DSTC_MAX_COLUMNS];
    bool pairs_differ; /* each pair of channel uses has its own relays, and so its own noise */

    unsigned coordinates;
    dstc_matrix *sent;    /* D[k] */
    dstc_matrix *relayed; /* D[k] as seen through the relays: the same, but in Lee's scheme */
    unsigned groups;
    dstc_group group[DSTC_MAX_GROUPS]; /* scaled so that the mean of |x|^2 is 1 */
    bool is_alamouti;                  /* of two complex symbols, which has kernels of its own */
    bool is_codebook;                  /* one group, with a coordinate for each unitary codeword */

    /* What each coordinate adds to the `symbols` constellation points of a codeword. */
    unsigned symbols;
    dstc_cf32 (*carries)[DSTC_MAX_CHANNEL_USES];

    dstc_cf32 origin[DSTC_MAX_CHANNEL_USES];
    dstc_cf32
        reference[DSTC_MAX_CHANNEL_USES]; /* the first differential block: unit norm, even power */
} dstc_code;

dstc_code *dstc_code_create(dstc_pool *pool, const dstc_settings *settings);

/* What relay `column` sends of `vector`. */
void dstc_code_relay(const dstc_code *code, unsigned column, const dstc_cf32 *vector,
                     dstc_cf32 *out);

/* The squared distance between neighbouring codewords, over a codeword's mean energy. */
float dstc_code_distance(const dstc_code *code);

/* Whether codewords differ in norm, which differential coding must then divide out. */
bool dstc_code_is_scaled(const dstc_code *code);

/* A codebook whose size is no power of two shares its bits between two subcarriers, half a row
 * apart: six codewords carry 2.5 bits each. `dstc_code_sharing` is 2 then, and 1 otherwise. */
unsigned dstc_code_sharing(const dstc_code *code);
unsigned dstc_group_bits(const dstc_group *group, unsigned sharing);
size_t dstc_code_block_bits(const dstc_code *code, size_t carriers);

/* The point that `label` puts on the first or second of the subcarriers that share it. */
static inline unsigned dstc_group_point(const dstc_group *group, unsigned sharing, unsigned bits,
                                        unsigned label, unsigned part)
{
    if (sharing == 1)
        return label;
    unsigned pair = label * group->size * group->size >> bits;
    return part ? pair / group->size : pair % group->size;
}
