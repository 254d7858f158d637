/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds a beacon at an unknown time and carrier, far under the noise.
 *
 * A carrier offset only moves a chirp's correlation peak: a rising chirp's one way, and a falling
 * one's the other. So two matched filters cover every offset. The peaks' mean gives the time, and
 * their difference the carrier. */
#pragma once

#include "cell/beacon.h"

typedef struct dstc_beacon_search dstc_beacon_search;

typedef struct {
    ptrdiff_t start; /* of the beacon, counted from the block; may lie a little before it */
    double carrier;  /* cycles a sample */
} dstc_beacon_candidate;

dstc_beacon_search *dstc_beacon_search_create(dstc_pool *pool, const dstc_beacon *beacon);

/* The samples in a block, and those from one block's start to the next one's. */
size_t dstc_beacon_search_block(const dstc_beacon_search *search);
size_t dstc_beacon_search_hop(const dstc_beacon_search *search);

/* True if the block may hold a beacon's start. Noise gives a candidate in about one of 100. */
bool dstc_beacon_search_execute(dstc_beacon_search *search, const dstc_cf32 *block,
                                dstc_beacon_candidate *candidate);
