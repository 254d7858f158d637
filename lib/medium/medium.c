/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The medium of dstc/channel.h: one hop between free-running nodes, on continuous streams. */
#include "medium/medium_core.h"

struct dstc_medium {
    dstc_medium_core core;
};

static void place_nodes(dstc_medium_core *core, dstc_hop hop, bool direct_path)
{
    const dstc_settings *settings = &core->conditions.settings;
    const bool first = hop == DSTC_HOP_FIRST;
    const unsigned relays = hop == DSTC_HOP_SECOND ? settings->relays : 0;
    const bool source = hop != DSTC_HOP_SECOND || direct_path;
    for (unsigned input = 0; input < relays + source; input++)
        dstc_medium_core_add_input(
            core, input < relays ? DSTC_NODE_RELAY + input : DSTC_NODE_SOURCE, 2 * core->slot);
    for (unsigned output = 0; output < dstc_hop_outputs(settings, hop); output++) {
        dstc_medium_receiver *to = dstc_medium_core_add_output(
            core, first ? DSTC_NODE_RELAY + output : DSTC_NODE_DESTINATION, first ? 0 : output,
            dstc_noise_stream(hop, output, core->seed, 0));
        for (unsigned relay = 0; relay < relays; relay++)
            dstc_medium_add_route(to, (dstc_route){relay, hop, relay, output, DSTC_ROUTE_FORWARD});
        if (source)
            dstc_medium_add_route(to, (dstc_route){relays, first ? hop : DSTC_HOP_DIRECT, 0, output,
                                                   DSTC_ROUTE_FORWARD});
    }
}

static bool init(dstc_medium_core *core, dstc_pool *pool, const dstc_profile *profile, dstc_hop hop,
                 bool direct_path, uint64_t seed, dstc_error *error)
{
    if (!dstc_medium_core_init(core, pool, profile, seed, error))
        return false;
    const dstc_settings *settings = &core->conditions.settings;
    if (settings->beacon)
        return dstc_fail(error, "with beacon = on every node both sends and receives, which one "
                                "hop cannot carry: use the mesh");
    if (hop == DSTC_HOP_SECOND && direct_path && !settings->relays)
        hop = DSTC_HOP_DIRECT;
    if (!dstc_hop_check(settings, hop, error))
        return false;
    place_nodes(core, hop, direct_path);
    return true;
}

dstc_medium *dstc_medium_create(const dstc_profile *profile, dstc_hop hop, bool direct_path,
                                uint64_t seed, dstc_error *error)
{
    dstc_pool *pool = dstc_pool_create();
    dstc_medium *self = DSTC_NEW(pool, dstc_medium, 1);
    if (self && !init(&self->core, pool, profile, hop, direct_path, seed, error)) {
        dstc_pool_destroy(pool);
        return NULL;
    }
    return dstc_pool_check(pool, error) ? self : NULL;
}

void dstc_medium_destroy(dstc_medium *medium)
{
    if (medium)
        dstc_pool_destroy(medium->core.pool);
}

unsigned dstc_medium_inputs(const dstc_medium *medium)
{
    return medium->core.inputs;
}

unsigned dstc_medium_outputs(const dstc_medium *medium)
{
    return medium->core.outputs;
}

bool dstc_medium_control(dstc_medium *medium, dstc_control control, unsigned relay, double value,
                         dstc_error *error)
{
    return dstc_conditions_control(&medium->core.conditions, control, relay, value, error);
}

bool dstc_medium_follow(dstc_medium *medium, const dstc_profile *profile, dstc_error *error)
{
    return dstc_medium_core_follow(&medium->core, profile, error);
}

size_t dstc_medium_write(dstc_medium *medium, unsigned input, const dstc_cf32 *samples,
                         size_t count)
{
    return dstc_medium_core_write(&medium->core, input, samples, count);
}

size_t dstc_medium_read(dstc_medium *medium, unsigned output, dstc_cf32 *samples, size_t count)
{
    return dstc_medium_core_read(&medium->core, output, samples, count);
}

void dstc_medium_end(dstc_medium *medium, unsigned input)
{
    dstc_medium_core_end(&medium->core, input);
}
