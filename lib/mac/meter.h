/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rates over the last second, from totals that are noted ten times a second. */
#pragma once

#include "mac/setup.h"

typedef struct {
    uint64_t bytes;                     /* of packets */
    uint64_t bursts, relayed, repeated; /* with data */
} dstc_flow_totals;

typedef struct {
    int64_t time;
    dstc_flow_totals sending, receiving;
    uint64_t confirmed;
    double delay; /* samples, summed over the confirmed packets */
} dstc_totals;

enum { DSTC_METER_STEPS = 10 };

/* Starts as all zeros. */
typedef struct {
    dstc_totals notes[DSTC_METER_STEPS + 1]; /* oldest first */
} dstc_meter;

void dstc_meter_note(dstc_meter *self, const dstc_totals *totals, double rate);

/* Fills the goodputs, the shares and the delay. */
void dstc_meter_read(const dstc_meter *self, const dstc_totals *totals, double rate,
                     dstc_mac_state *state);
