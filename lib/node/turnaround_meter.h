/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures the relays' true turnaround, as the time between the direct and the relayed copy of one
 * packet. The header holds only four bits of it, so one wrong `hold` in 16 passes there. */
#pragma once

#include "burst/format.h"

enum { DSTC_SIGHTINGS = 256 };

typedef struct {
    bool valid;
    uint32_t sequence, checksum;
    int64_t time;
} dstc_sighting;

typedef struct {
    unsigned bursts_left; /* that are still to be decoded alone for the meter; 0 while it rests */
    int64_t longest;      /* turnaround that it believes, in samples */
    int64_t last[2];      /* each phase's last sequence number, or -1 */
    dstc_sighting direct[DSTC_SIGHTINGS]; /* by sequence number */
} dstc_turnaround_meter;

/* Starts a measurement, unless one is under way. It gives up after some hundred bursts. */
void dstc_turnaround_meter_start(dstc_turnaround_meter *meter, const dstc_format *format);

/* Forgets the bursts so far, as after a jump in time. */
void dstc_turnaround_meter_forget(dstc_turnaround_meter *meter);

/* Takes a `packet` that was decoded from one burst alone, which started at `time`. Returns the
 * turnaround and ends the measurement if that completes a pair, and else returns 0. */
int64_t dstc_turnaround_meter_add(dstc_turnaround_meter *meter, dstc_phase phase, int64_t time,
                                  const dstc_packet *packet);

/* Tells packets with the same sequence number apart. */
uint32_t dstc_payload_checksum(const dstc_packet *packet);
