/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination's time and carrier, as a node sees them: a line through the latest beacons. */
#pragma once

#include "cell/plan.h"

/* A time on the node's own clock, in samples. */
typedef struct {
    int64_t whole;
    double fraction;
} dstc_instant;

/* One beacon that was heard. */
typedef struct {
    int64_t period;
    dstc_instant start;
    double carrier;
    float strength; /* as in dstc_beacon_measure */
} dstc_sighting;

enum { DSTC_SIGHTINGS = 8 };

typedef struct {
    const dstc_cell_plan *plan;
    int64_t period;                         /* any one, and */
    dstc_instant start;                     /* when it starts */
    double step;                            /* our samples for each of the destination's */
    double carrier;                         /* the destination's less ours, in cycles a sample */
    dstc_sighting sighting[DSTC_SIGHTINGS]; /* the latest first */
    size_t count;
} dstc_cell_clock;

/* Our own clock and carrier, with period 0 starting at `time`. Forgets all beacons. */
void dstc_cell_clock_start(dstc_cell_clock *clock, const dstc_cell_plan *plan, int64_t time);

/* When it is `offset` samples into `period`. The fraction lies within a half. */
dstc_instant dstc_cell_time(const dstc_cell_clock *clock, int64_t period, double offset);

/* Takes a beacon that the search found, whose `period` is not known. True if it lies whole periods
 * after an earlier one on the same carrier. The clock is then in step, and this is period 0. */
bool dstc_cell_clock_acquire(dstc_cell_clock *clock, dstc_sighting sighting);

/* Takes a further beacon, once in step. */
void dstc_cell_clock_track(dstc_cell_clock *clock, dstc_sighting sighting);
