/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "dsp/random.h"
#include "dstc/node.h"
#include "scheme/scheme.h"
#include "sim/chain.h"

/* Each user has four of its own and two for each relay; the destination has two. */
enum { MAX_TRACES = DSTC_MAX_USERS * (4 + 2 * DSTC_MAX_COLUMNS) + 2 };

struct dstc_sim {
    dstc_pool *pool;
    const dstc_chain *chain;
    void *state;
    dstc_traces traces;
    dstc_outcome outcome;
};

bool dstc_sim_layout(dstc_layout *layout, const dstc_profile *profile, dstc_error *error)
{
    if (!dstc_layout_init(layout, profile, error))
        return false;
    if (layout->settings.redraw == DSTC_REDRAW_NEVER)
        return dstc_fail(error, "redraw = never keeps one channel for all frames, and an error "
                                "rate needs independent ones: use redraw = frame, with more "
                                "blocks if the fading should last");
    size_t slot = 0;
    return !layout->settings.radio || dstc_node_timing(profile, DSTC_TIMING_SLOT, &slot, error);
}

dstc_sim *dstc_sim_create(const dstc_profile *profile, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_kernels(error) || !dstc_sim_layout(&layout, profile, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_sim *sim = DSTC_NEW(pool, dstc_sim, 1);
    dstc_trace *traces = DSTC_NEW(pool, dstc_trace, MAX_TRACES);
    if (!dstc_pool_check(pool, error))
        return NULL;
    sim->pool = pool;
    sim->traces.trace = traces;
    sim->outcome.bits = layout.settings.users * layout.bits.data_bits;
    sim->outcome.codewords = layout.settings.users * layout.codewords;
    sim->chain = layout.settings.radio ? &dstc_radio_chain : &dstc_aligned_chain;
    sim->state = sim->chain->create(pool, profile, &layout, &sim->traces);
    return dstc_pool_check(pool, error) ? sim : NULL;
}

void dstc_sim_destroy(dstc_sim *sim)
{
    if (sim)
        dstc_pool_destroy(sim->pool);
}

const dstc_outcome *dstc_sim_execute(dstc_sim *sim, uint64_t seed, uint64_t frame)
{
    sim->outcome = (dstc_outcome){.bits = sim->outcome.bits, .codewords = sim->outcome.codewords};
    sim->chain->execute(sim->state, seed, frame, &sim->outcome);
    return &sim->outcome;
}

void dstc_sim_bits(uint64_t seed, uint64_t frame, unsigned user, uint8_t *bits, size_t count)
{
    dstc_random_bits(dstc_stream_of(seed, frame, DSTC_RANDOM_DATA, user), bits, count);
}

dstc_trace *dstc_traces_add(dstc_traces *traces, dstc_trace_type type, const void *values,
                            size_t count, const char *format, ...)
{
    assert(traces->count < MAX_TRACES);
    dstc_trace *trace = &traces->trace[traces->count++];
    *trace = (dstc_trace){.type = type, .values = values, .count = count};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(trace->name, sizeof trace->name, format, arguments);
    va_end(arguments);
    return trace;
}

const dstc_trace *dstc_sim_trace(const dstc_sim *sim, unsigned index)
{
    return index < sim->traces.count ? &sim->traces.trace[index] : NULL;
}
