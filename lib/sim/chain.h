/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two ways in which a simulated frame can travel, and what they share. */
#pragma once

#include "dstc/sim.h"
#include "phy/receiver.h"
#include "sim/own_stages.h"

/* The layout of a profile that can be simulated. */
bool dstc_sim_layout(dstc_layout *layout, const dstc_profile *profile, dstc_error *error);

/* The profile for the free-running nodes of a simulation, which itself does what `select` asks. The
 * pool owns it. NULL if the pool has failed. */
dstc_profile *dstc_sim_node_profile(dstc_pool *pool, const dstc_profile *profile);

/* dstc_sim_bits() as the `count` bytes of a packet. `bytes` needs room for eight times as many. */
void dstc_sim_bytes(uint64_t seed, uint64_t frame, unsigned user, uint8_t *bytes, size_t count);

/* dstc_sim_create(), with the user's stages in place of ours. `own` may be NULL, and is copied. */
dstc_sim *dstc_sim_create_with(const dstc_profile *profile, const dstc_user_stages *own,
                               dstc_error *error);

/* `select = best` is Bletsas's opportunistic relaying: of the relays, only that with the best
 * weaker hop sends, and it has the power of all ("A Simple Cooperative Diversity Method Based on
 * Network Path Selection"). `first` and `second` have each relay's power gains on its two hops. */
unsigned dstc_best_relay(const dstc_settings *settings, const double *first, const double *second);

static inline bool dstc_selects(const dstc_settings *settings)
{
    return settings->select == DSTC_SELECT_BEST && settings->relays > 1;
}

typedef struct {
    dstc_trace *trace;
    unsigned count;
} dstc_traces;

/* Registers a buffer under a name made as by printf. */
dstc_trace *dstc_traces_add(dstc_traces *traces, dstc_trace_type type, const void *values,
                            size_t count, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

typedef struct {
    /* Takes its memory from the pool, and returns NULL only if the pool has failed. `profile`
     * lasts as long as the pool. */
    void *(*create)(dstc_pool *pool, const dstc_profile *profile, const dstc_layout *layout,
                    const dstc_user_stages *own, dstc_traces *traces);
    /* Adds the frame's errors to an outcome that has none yet. */
    void (*execute)(void *self, uint64_t seed, uint64_t frame, dstc_outcome *outcome);
} dstc_chain;

extern const dstc_chain dstc_aligned_chain, dstc_radio_chain, dstc_cell_chain;
