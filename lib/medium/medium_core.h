/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Continuous streams between free-running nodes. The medium and the mesh of dstc/channel.h are both
 * made of this, and differ only in who hears whom. */
#pragma once

#include "channel/conditions.h"
#include "channel/interferer.h"
#include "layout/layout.h"
#include "medium/medium_input.h"

/* Outputs are computed in stretches of this many samples, however the caller cuts the streams. */
enum { DSTC_MEDIUM_TILE = 1024 };

typedef enum {
    DSTC_ROUTE_FORWARD,
    DSTC_ROUTE_REVERSE, /* from the hop's output to its input */
    DSTC_ROUTE_BEACON   /* the same, as dstc_beacon_link() has it */
} dstc_route_direction;

/* The link by which a sender reaches a receiver, numbered as in dstc_link_state_of(). */
typedef struct {
    unsigned sender;
    dstc_hop hop;
    unsigned input, output;
    dstc_route_direction direction;
} dstc_route;

typedef struct {
    dstc_oscillator oscillator;
    dstc_medium_input stream;
    bool ended;
} dstc_medium_sender;

typedef struct {
    unsigned number; /* for dstc_interferer_add() */
    dstc_oscillator oscillator;
    dstc_stream noise;
    unsigned route_count;
    dstc_route *routes;
    int64_t time;     /* of the next sample to be read */
    int64_t computed; /* the tile's end */
    dstc_cf32 tile[DSTC_MEDIUM_TILE];
} dstc_medium_receiver;

typedef struct {
    dstc_pool *pool;
    dstc_isa isa;
    const dstc_random_kernels *random;
    dstc_conditions conditions;
    uint64_t seed;
    double unit_noise;
    double longest_delay;                  /* samples, whatever the controls do */
    size_t slot, turnaround, least_period; /* samples; see dstc_medium_input for the last */
    dstc_propagator *propagator;
    dstc_interferer interferer;
    unsigned inputs, outputs;
    dstc_medium_sender *senders;
    dstc_medium_receiver *receivers;
} dstc_medium_core;

/* Starts with no ports. Fails if nodes cannot run with `profile`, or the pool has failed. Check
 * the pool again once the ports have been added. */
bool dstc_medium_core_init(dstc_medium_core *core, dstc_pool *pool, const dstc_profile *profile,
                           uint64_t seed, dstc_error *error);

/* Each adds the next port. `node` is as in dstc_oscillator_draw(). The input may run `lead` samples
 * ahead of the outputs, and some more. The output hears nobody until it is given routes. */
void dstc_medium_core_add_input(dstc_medium_core *core, unsigned node, size_t lead);
dstc_medium_receiver *dstc_medium_core_add_output(dstc_medium_core *core, unsigned node,
                                                  unsigned antenna, dstc_stream noise);

static inline void dstc_medium_add_route(dstc_medium_receiver *to, dstc_route route)
{
    to->routes[to->route_count++] = route;
}

/* An input, rid of what no output needs any more. NULL if it has ended or does not exist. */
dstc_medium_input *dstc_medium_core_input(dstc_medium_core *core, unsigned input);

/* As the functions of dstc_medium. */
bool dstc_medium_core_follow(dstc_medium_core *core, const dstc_profile *profile,
                             dstc_error *error);
size_t dstc_medium_core_write(dstc_medium_core *core, unsigned input, const dstc_cf32 *samples,
                              size_t count);
size_t dstc_medium_core_read(dstc_medium_core *core, unsigned output, dstc_cf32 *samples,
                             size_t count);
void dstc_medium_core_end(dstc_medium_core *core, unsigned input);
