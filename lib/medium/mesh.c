/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The mesh of dstc/channel.h: all nodes of a two-way link, or of a beacon, on one frequency. */
#include <assert.h>
#include <inttypes.h>
#include <limits.h>

#include "medium/medium_core.h"

enum {
    SLOTS_AHEAD = 16, /* for which an input has room, besides two turnarounds */
    CLOCK_MARGIN = 4  /* samples, for the clocks' fractions and their drift over a tile */
};

static const int64_t LATEST_TIME = INT64_C(1) << 61; /* as in dstc/node.h */

static_assert((int)DSTC_MESH_SOURCE == DSTC_NODE_SOURCE &&
                  (int)DSTC_MESH_DESTINATION == DSTC_NODE_DESTINATION &&
                  (int)DSTC_MESH_RELAY == DSTC_NODE_RELAY,
              "a port's number is its node's");

struct dstc_mesh {
    dstc_medium_core core;
};

/* The destination stands between the first user's source and its relays. */
unsigned dstc_mesh_source(const dstc_mesh *mesh, unsigned user)
{
    const dstc_settings *settings = &mesh->core.conditions.settings;
    if (user >= settings->users)
        return UINT_MAX;
    return user ? 1 + user * (1 + settings->relays) : DSTC_MESH_SOURCE;
}

unsigned dstc_mesh_relay(const dstc_mesh *mesh, unsigned user, unsigned index)
{
    const dstc_settings *settings = &mesh->core.conditions.settings;
    if (user >= settings->users || index >= settings->relays)
        return UINT_MAX;
    return DSTC_MESH_RELAY + user * (1 + settings->relays) + index;
}

/* Joins two nodes both ways. `near` is the one nearer to a source. With a beacon, only that goes
 * back. */
static void join(dstc_medium_core *core, unsigned near, unsigned far, dstc_hop hop, unsigned input,
                 unsigned output)
{
    const bool beacon = core->conditions.settings.beacon;
    dstc_medium_add_route(core->receivers + far,
                          (dstc_route){near, hop, input, output, DSTC_ROUTE_FORWARD});
    if (!beacon || far == DSTC_MESH_DESTINATION)
        dstc_medium_add_route(
            core->receivers + near,
            (dstc_route){far, hop, input, output, beacon ? DSTC_ROUTE_BEACON : DSTC_ROUTE_REVERSE});
}

static void join_all(dstc_mesh *mesh)
{
    dstc_medium_core *core = &mesh->core;
    const unsigned users = core->conditions.settings.users,
                   relays = core->conditions.settings.relays;
    for (unsigned user = 0; user < users; user++)
        join(core, dstc_mesh_source(mesh, user), DSTC_MESH_DESTINATION, DSTC_HOP_DIRECT, user, 0);
    for (unsigned relay = 0; relay < users * relays; relay++) {
        const unsigned node = dstc_mesh_relay(mesh, relay / relays, relay % relays);
        for (unsigned user = 0; user < users; user++)
            join(core, dstc_mesh_source(mesh, user), node, DSTC_HOP_FIRST, user, relay);
        join(core, node, DSTC_MESH_DESTINATION, DSTC_HOP_SECOND, relay, 0);
    }
}

static bool init(dstc_mesh *mesh, dstc_pool *pool, const dstc_profile *profile, uint64_t seed,
                 dstc_error *error)
{
    dstc_medium_core *core = &mesh->core;
    if (!dstc_medium_core_init(core, pool, profile, seed, error))
        return false;
    const dstc_settings *settings = &core->conditions.settings;
    if (settings->antennas > 1)
        return dstc_fail(error, "each node of a mesh has one antenna: use antennas = 1");
    for (unsigned node = 0; node < 1 + settings->users * (1 + settings->relays); node++) {
        dstc_medium_core_add_input(core, node, 2 * core->turnaround + SLOTS_AHEAD * core->slot);
        dstc_medium_core_add_output(core, node, 0,
                                    dstc_stream_of(seed, 0, DSTC_RANDOM_NOISE, node));
    }
    join_all(mesh);
    return true;
}

dstc_mesh *dstc_mesh_create(const dstc_profile *profile, uint64_t seed, dstc_error *error)
{
    dstc_pool *pool = dstc_pool_create();
    dstc_mesh *self = DSTC_NEW(pool, dstc_mesh, 1);
    if (self && !init(self, pool, profile, seed, error)) {
        dstc_pool_destroy(pool);
        return NULL;
    }
    return dstc_pool_check(pool, error) ? self : NULL;
}

void dstc_mesh_destroy(dstc_mesh *mesh)
{
    if (mesh)
        dstc_pool_destroy(mesh->core.pool);
}

unsigned dstc_mesh_nodes(const dstc_mesh *mesh)
{
    return mesh->core.inputs;
}

size_t dstc_mesh_lag(const dstc_mesh *mesh)
{
    const dstc_span tile = {0, DSTC_MEDIUM_TILE};
    const dstc_crossing prompt = {0};
    return (size_t)dstc_propagator_needs(mesh->core.propagator, &prompt, tile).end + CLOCK_MARGIN;
}

bool dstc_mesh_send(dstc_mesh *mesh, unsigned node, const dstc_burst *burst, dstc_error *error)
{
    dstc_medium_input *input = dstc_medium_core_input(&mesh->core, node);
    if (!input)
        return dstc_fail(error, "the mesh has no open input %u", node);
    if (burst->time < input->kept.end)
        return dstc_fail(error,
                         "the burst at sample %" PRId64 " is late: node %u's input is already "
                         "known up to %" PRId64,
                         burst->time, node, input->kept.end);
    return (burst->time <= LATEST_TIME &&
            dstc_medium_input_add_burst(input, burst->samples, burst->length, burst->time)) ||
           dstc_fail(error,
                     "there is no room for node %u's burst at sample %" PRId64
                     ": read every output first",
                     node, burst->time);
}

void dstc_mesh_advance(dstc_mesh *mesh, unsigned node, int64_t time)
{
    if (node < mesh->core.inputs && !mesh->core.senders[node].ended)
        dstc_medium_input_skip(&mesh->core.senders[node].stream, DSTC_MIN(time, LATEST_TIME));
}

size_t dstc_mesh_write(dstc_mesh *mesh, unsigned node, const dstc_cf32 *samples, size_t count)
{
    return dstc_medium_core_write(&mesh->core, node, samples, count);
}

size_t dstc_mesh_read(dstc_mesh *mesh, unsigned node, dstc_cf32 *samples, size_t count)
{
    return dstc_medium_core_read(&mesh->core, node, samples, count);
}

void dstc_mesh_end(dstc_mesh *mesh, unsigned node)
{
    dstc_medium_core_end(&mesh->core, node);
}

bool dstc_mesh_control(dstc_mesh *mesh, dstc_control control, unsigned relay, double value,
                       dstc_error *error)
{
    return dstc_conditions_control(&mesh->core.conditions, control, relay, value, error);
}

bool dstc_mesh_follow(dstc_mesh *mesh, const dstc_profile *profile, dstc_error *error)
{
    return dstc_medium_core_follow(&mesh->core, profile, error);
}
