/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "dsp/random.h"
#include "dstc/node.h"
#include "scheme/scheme.h"
#include "sim/chain.h"

/* Each user has four of its own and two for each relay; the destination has two for each
 * antenna. */
enum { MAX_TRACES = DSTC_MAX_USERS * (4 + 2 * DSTC_MAX_COLUMNS) + 2 * DSTC_MAX_ANTENNAS };

struct dstc_sim {
    dstc_pool *pool;
    const dstc_chain *chain;
    void *state;
    dstc_traces traces;
    dstc_outcome outcome;
};

static void destroy_profile(void *profile)
{
    dstc_profile_destroy(profile);
}

dstc_profile *dstc_sim_node_profile(dstc_pool *pool, const dstc_profile *profile)
{
    dstc_profile *copy = dstc_pool_adopt(pool, dstc_profile_copy(profile, NULL), destroy_profile);
    if (copy)
        dstc_profile_set(copy, "select", "all", NULL);
    return copy;
}

static bool nodes_can_run(const dstc_profile *profile, dstc_error *error)
{
    dstc_pool *pool = dstc_pool_create();
    const dstc_profile *nodes = dstc_sim_node_profile(pool, profile);
    if (!dstc_pool_check(pool, error))
        return false;
    size_t slot = 0;
    const bool can = dstc_node_timing(nodes, DSTC_TIMING_SLOT, &slot, error);
    dstc_pool_destroy(pool);
    return can;
}

bool dstc_sim_layout(dstc_layout *layout, const dstc_profile *profile, dstc_error *error)
{
    if (!dstc_layout_init(layout, profile, error))
        return false;
    if (layout->settings.duplex)
        return dstc_fail(error,
                         "duplex = on is a two-way link, which has no error rate of its own: "
                         "simulate it with dstc_link, or add --duplex off for one frame's "
                         "errors");
    if (layout->settings.redraw == DSTC_REDRAW_NEVER)
        return dstc_fail(error, "redraw = never keeps one channel for all frames, and an error "
                                "rate needs independent ones: use redraw = frame, with more "
                                "blocks if the fading should last");
    return !layout->settings.radio || nodes_can_run(profile, error);
}

dstc_sim *dstc_sim_create(const dstc_profile *profile, dstc_error *error)
{
    return dstc_sim_create_with(profile, NULL, error);
}

dstc_sim *dstc_sim_create_with(const dstc_profile *profile, const dstc_user_stages *own,
                               dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_kernels(error) || !dstc_sim_layout(&layout, profile, error) ||
        (own && !dstc_own_stages_check(&layout, own, error)))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_sim *sim = DSTC_NEW(pool, dstc_sim, 1);
    dstc_trace *traces = DSTC_NEW(pool, dstc_trace, MAX_TRACES);
    /* Settings point into their profile, and the caller's may not last. */
    profile = dstc_pool_adopt(pool, dstc_profile_copy(profile, NULL), destroy_profile);
    if (!dstc_pool_check(pool, error))
        return NULL;
    dstc_layout_init(&layout, profile, NULL);
    sim->pool = pool;
    sim->traces.trace = traces;
    sim->outcome.bits = layout.settings.users * layout.bits.data_bits;
    sim->outcome.codewords = layout.settings.users * layout.codewords;
    sim->chain = layout.settings.beacon  ? &dstc_cell_chain
                 : layout.settings.radio ? &dstc_radio_chain
                                         : &dstc_aligned_chain;
    sim->state = sim->chain->create(pool, profile, &layout, own, &sim->traces);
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

void dstc_sim_bytes(uint64_t seed, uint64_t frame, unsigned user, uint8_t *bytes, size_t count)
{
    dstc_sim_bits(seed, frame, user, bytes, 8 * count);
    for (size_t i = 0; i < count; i++) {
        unsigned byte = 0;
        for (size_t bit = 0; bit < 8; bit++)
            byte = byte << 1 | bytes[8 * i + bit];
        bytes[i] = (uint8_t)byte;
    }
}

/* A hop's SNR is its gain times its sender's share of the power. */
unsigned dstc_best_relay(const dstc_settings *settings, const double *first, const double *second)
{
    unsigned best = 0;
    double best_snr = -1;
    for (unsigned r = 0; r < settings->relays; r++) {
        const double snr = fmin(settings->split * first[r], (1 - settings->split) * second[r]);
        if (snr > best_snr) {
            best_snr = snr;
            best = r;
        }
    }
    return best;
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
