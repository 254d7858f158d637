/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The free-running nodes of a profile with `beacon = on`: several users of `cdsts`, each a source
 * and its relays, and one destination whose beacon keeps them all in step.
 *
 * Every node both receives and sends, and its stream is its only clock. Times, levels and pointers
 * are as in node.h. Users and relays count from 0. dstc_node_timing() gives the lengths. */
#pragma once

#include "dstc/status.h"

typedef struct dstc_cell_node dstc_cell_node;

/* Each fails unless the profile has `beacon = on`, and such a user and relay. `index` counts
 * within the user. The destination's first period starts with the first sample that it takes. */
DSTC_API dstc_cell_node *dstc_cell_source_create(const dstc_profile *profile, unsigned user,
                                                 dstc_error *error);
DSTC_API dstc_cell_node *dstc_cell_relay_create(const dstc_profile *profile, unsigned user,
                                                unsigned index, dstc_error *error);
DSTC_API dstc_cell_node *dstc_cell_destination_create(const dstc_profile *profile,
                                                      dstc_error *error);
DSTC_API void dstc_cell_node_destroy(dstc_cell_node *node);

/* At most one of the pointers is set. */
typedef struct {
    /* To send: a beacon, a ranging burst or a frame. Bursts come in the order of their times, each
     * `hold` before it starts. */
    const dstc_burst *burst;
    bool has_frame; /* the burst carries a packet */
    /* At the destination. A frame that fails its CRC comes out too, marked as not valid. */
    const dstc_packet *packet;
    unsigned user; /* whose packet it is */
} dstc_cell_output;

/* Takes samples until there is an output, and returns how many it took. Call again, with the rest
 * or with none, until all are taken and both pointers are NULL. */
DSTC_API size_t dstc_cell_node_receive(dstc_cell_node *node, const dstc_cf32 *samples, size_t count,
                                       dstc_cell_output *output);

/* As dstc_relay_node_set_time(). After a jump backwards, or of more than eight periods, the node
 * starts afresh. */
DSTC_API void dstc_cell_node_set_time(dstc_cell_node *node, int64_t time);

/* A source holds one packet, until it has its timing advance and the time slot comes. Sending fails
 * without room, and for more than DSTC_TIMING_PAYLOAD bytes. */
DSTC_API bool dstc_cell_source_has_room(const dstc_cell_node *node);
DSTC_API bool dstc_cell_source_send(dstc_cell_node *node, const uint8_t *payload, size_t length,
                                    dstc_error *error);

/* For streams that carry no beacon, such as files and arrays. A source or relay then takes its own
 * carrier and clock for the destination's, starts its first period with its first sample, and
 * sends no ranging bursts. Call it before that sample. */
DSTC_API void dstc_cell_node_assume_lock(dstc_cell_node *node);

typedef enum {
    DSTC_CELL_SEARCHING, /* hears no beacon, and keeps silent */
    DSTC_CELL_MISMATCH,  /* hears a beacon of another profile, and keeps silent: see the counts */
    DSTC_CELL_RANGING,   /* sends only ranging bursts, until the beacon gives it an advance */
    DSTC_CELL_READY      /* carries frames */
} dstc_cell_state;

/* A source's or a relay's hold on the beacon. The destination is always ready. */
typedef struct {
    dstc_cell_state state;
    uint64_t beacons, missed; /* heard or, at the destination, sent; and missed while in step */
    float snr_db;             /* of a chip of the latest beacon */
    float cfo_hz, clock_ppm;  /* the destination's carrier and clock, less ours */
    int advance;              /* samples by which the node sends early */
    float power_db;           /* the correction of its power: 0 or less */
} dstc_cell_lock;

DSTC_API const dstc_cell_lock *dstc_cell_node_lock(const dstc_cell_node *node);

/* The destination has these for each user, and returns NULL for one that does not exist. Other
 * nodes ignore `user`. A source counts the frames that it sent as delivered. */
DSTC_API const dstc_node_counts *dstc_cell_node_counts(const dstc_cell_node *node, unsigned user);
DSTC_API const dstc_node_status *dstc_cell_node_status(dstc_cell_node *node, unsigned user);
