/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two ways in which a simulated frame can travel, and what they share. */
#pragma once

#include "dstc/sim.h"
#include "layout/layout.h"

/* The layout of a profile that can be simulated. */
bool dstc_sim_layout(dstc_layout *layout, const dstc_profile *profile, dstc_error *error);

typedef struct {
    dstc_trace *trace;
    unsigned count;
} dstc_traces;

/* Registers a buffer under a name made as by printf. */
dstc_trace *dstc_traces_add(dstc_traces *traces, dstc_trace_type type, const void *values,
                            size_t count, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

typedef struct {
    /* Takes its memory from the pool, and returns NULL only if the pool has failed. */
    void *(*create)(dstc_pool *pool, const dstc_profile *profile, const dstc_layout *layout,
                    dstc_traces *traces);
    /* Adds the frame's errors to an outcome that has none yet. */
    void (*execute)(void *self, uint64_t seed, uint64_t frame, dstc_outcome *outcome);
} dstc_chain;

extern const dstc_chain dstc_aligned_chain, dstc_radio_chain;
