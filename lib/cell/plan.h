/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the destination of a profile with `beacon = on` divides its time. Each period holds
 *
 *     | beacon | ranging | the sources' bursts | the relays' bursts |
 *
 * with a guard before each. docs/cdsts.md gives the reasons. Lengths are in samples unless their
 * names say chips, and all of them are part of the air format. */
#pragma once

#include "burst/format.h"

enum {
    /* The beacon: a rising chirp, a falling one, and the message. 4096 chips gain 36 dB, which
     * finds it 15 dB under the weakest frame that decodes. */
    DSTC_CHIRP_CHIPS = 2048,
    DSTC_MESSAGE_BITS = 128,
    DSTC_MESSAGE_SPREADING = 24, /* chips a coded bit */

    /* Ranging: each node has a zone of a Zadoff-Chu sequence's cyclic shifts. A zone holds the
     * delays of two radios, which are at most 160 samples each on the USRPs that we know, and a
     * little room before them. */
    DSTC_RANGING_CHIPS = 4096,
    DSTC_ZONE_CHIPS = 340,
    DSTC_EARLY_CHIPS = 20,
    DSTC_ZONES = DSTC_RANGING_CHIPS / DSTC_ZONE_CHIPS,

    /* The start of each burst, in space-time blocks. */
    DSTC_TRAINING_BLOCKS = 8,
    DSTC_HEADER_BLOCKS = 4,

    DSTC_CELL_RELAYS = 4 /* the most that one user has */
};

/* One signal's place in the period, without the silence of `pad` at its ends. */
typedef struct {
    int64_t start;
    size_t length;
} dstc_cell_interval;

typedef struct {
    dstc_format format;   /* for its layout, and for the front end */
    dstc_layout preamble; /* training field and header, laid out as a short frame */
    dstc_cell_interval beacon, ranging, burst[2]; /* the last by dstc_phase */
    int64_t period;
    int64_t hold;          /* a node makes each burst this long before it starts */
    int64_t relay_periods; /* the relays forward a frame this many periods later */
    size_t longest;        /* of the intervals, with its pads */
    double carrier_range;  /* the most by which two carriers may differ, in cycles a sample */
    double centre;         /* of the delays that a receiver expects; an advance aims at it */
    /* Nodes take turns at ranging, the sources first. The beacon serves one user at a time. */
    unsigned source_rounds, rounds;
} dstc_cell_plan;

/* Fails unless the profile has `beacon = on`. */
bool dstc_cell_plan_init(dstc_cell_plan *plan, const dstc_profile *profile, dstc_error *error);

/* When and where a user's source (0) or relay (1 and up) sends its ranging burst. */
typedef struct {
    unsigned round, zone;
} dstc_ranging_place;

dstc_ranging_place dstc_ranging_place_of(const dstc_cell_plan *plan, unsigned user,
                                         unsigned transmitter);

/* Beacons are numbered in a cycle of this length. */
static inline unsigned dstc_cell_turns(const dstc_cell_plan *plan)
{
    return plan->format.layout.settings.users * plan->rounds;
}

/* An interval as it is sent: with its pads, and room for the stretch of another clock. */
size_t dstc_cell_burst_length(const dstc_cell_plan *plan, dstc_cell_interval interval);

/* When a node makes that burst, in samples into its period: `hold` before its earliest start. */
int64_t dstc_cell_making_time(const dstc_cell_plan *plan, dstc_cell_interval interval);

/* The most by which a node can be late before it has its advance, and so the greatest advance. */
static inline size_t dstc_cell_reach(const dstc_cell_plan *plan)
{
    return plan->format.layout.settings.sps * (size_t)(DSTC_ZONE_CHIPS - DSTC_EARLY_CHIPS);
}
