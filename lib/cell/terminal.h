/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a source and a relay share: they find the beacon, keep in step with it, send ranging bursts,
 * and learn their timing advance and power correction. */
#pragma once

#include "cell/beacon_reader.h"
#include "cell/beacon_search.h"
#include "cell/node.h"
#include "cell/ranging.h"

/* The first member of either's state. */
typedef struct {
    unsigned user, transmitter;              /* the latter 0 for the source */
    void (*add_tasks)(dstc_cell_node *node); /* the role's own, once the node is in step */

    dstc_beacon beacon;
    dstc_beacon_search *search;
    dstc_beacon_reader *reader;
    dstc_beacon_candidate candidate;
    int64_t mismatch_time; /* when a beacon of another profile was last read */
    unsigned missed;       /* beacons in a row */

    int64_t turn_zero; /* a period whose beacon had turn 0 */
    bool knows_turn;
    dstc_cf32 *ranging_burst;
    unsigned ranged; /* bursts sent since the lock */
    bool source_has_advance;
    int source_advance;
} dstc_terminal;

/* Makes `terminal` the node's role. */
void dstc_terminal_init(dstc_terminal *terminal, dstc_cell_node *node, unsigned user,
                        unsigned transmitter, void (*add_tasks)(dstc_cell_node *node));

/* Whether that transmitter of the terminal's user sends a ranging burst in `period`. */
bool dstc_terminal_is_turn_of(const dstc_cell_node *node, unsigned transmitter, int64_t period);

/* Sends a frame's burst with the node's advance and power, if it is ready. */
bool dstc_terminal_send(dstc_cell_node *node, int64_t period, dstc_phase phase,
                        const dstc_cf32 *buffer);
