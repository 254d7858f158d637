/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One simulated frame from end to end, as dstc_ber runs it: through the aligned stages, or through
 * the free-running nodes if the profile has `radio = on`. */
#pragma once

#include "dstc/frame.h"

typedef struct dstc_sim dstc_sim;

/* Fails if the profile's keys conflict, for `redraw = never`, whose frames are not independent, and
 * for `duplex = on`. */
DSTC_API dstc_sim *dstc_sim_create(const dstc_profile *profile, dstc_error *error);
DSTC_API void dstc_sim_destroy(dstc_sim *sim);

/* Sums over all users. It may gain members at its end. */
typedef struct {
    size_t bits, bit_errors;           /* data bits, after the FEC decoder */
    size_t codewords, codeword_errors; /* space-time codewords, before it */
    bool missed; /* the destination node gave nothing: half the bits and all codewords count */
    uint32_t failed_users; /* bit u is set if user u, counted from 0, has a wrong bit */
} dstc_outcome;

/* Runs frame number `frame`, counted from 0. The outcome depends on that and `seed` alone, not on
 * earlier calls. It lasts until the next call. */
DSTC_API const dstc_outcome *dstc_sim_execute(dstc_sim *sim, uint64_t seed, uint64_t frame);

/* What a frame costs in air time and energy, with all overhead. Its payload is the data bits of an
 * aligned frame, less any CRC, or with `radio = on` the bytes of its packet. */
typedef struct {
    double bits_per_sample; /* payload bits for each sample of air time, if no frame is lost */
    double ebn0_db; /* the energy of all nodes for each payload bit over N0, if no relay mutes */
} dstc_cost;

/* Measures it on the samples that the profile's nodes send. Fails as dstc_sim_create() does. */
DSTC_API bool dstc_sim_cost(const dstc_profile *profile, dstc_cost *cost, dstc_error *error);

/* The first `count` data bits that `user`, counted from 0, sends in that frame, one to a byte. With
 * dstc_channel_execute() on the same seed and frame, they let the aligned stages repeat
 * dstc_sim_execute() exactly. */
DSTC_API void dstc_sim_bits(uint64_t seed, uint64_t frame, unsigned user, uint8_t *bits,
                            size_t count);

typedef enum {
    DSTC_TRACE_BITS,   /* uint8_t */
    DSTC_TRACE_SOFT,   /* float */
    DSTC_TRACE_SAMPLES /* dstc_cf32 */
} dstc_trace_type;

/* What passed one point of the chain in the latest frame. */
typedef struct {
    char name[32]; /* such as "relay2-rx" */
    dstc_trace_type type;
    const void *values;
    size_t count;
    int64_t time; /* of the first sample, on a free-running node's clock; else 0 */
} dstc_trace;

/* `index` counts from 0; NULL past the last. Traces that share a name are stretches of one stream.
 */
DSTC_API const dstc_trace *dstc_sim_trace(const dstc_sim *sim, unsigned index);
