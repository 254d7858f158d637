/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/meter.h"

void dstc_meter_note(dstc_meter *self, const dstc_totals *totals, double rate)
{
    dstc_totals *newest = &self->notes[DSTC_METER_STEPS];
    if ((double)(totals->time - newest->time) < rate / DSTC_METER_STEPS)
        return;
    memmove(self->notes, self->notes + 1, DSTC_METER_STEPS * sizeof *newest);
    *newest = *totals;
}

static double ratio(double part, uint64_t whole)
{
    return whole ? part / (double)whole : NAN;
}

static void read_flow(const dstc_flow_totals *from, const dstc_flow_totals *to, double seconds,
                      dstc_mac_direction *direction)
{
    uint64_t bursts = to->bursts - from->bursts;
    direction->goodput_bps = seconds > 0 ? 8 * (double)(to->bytes - from->bytes) / seconds : 0;
    direction->relayed = ratio((double)(to->relayed - from->relayed), bursts);
    direction->retries = ratio((double)(to->repeated - from->repeated), bursts);
}

void dstc_meter_read(const dstc_meter *self, const dstc_totals *totals, double rate,
                     dstc_mac_state *state)
{
    /* The newest note that is at least a second old. */
    const dstc_totals *from = self->notes;
    while (from < self->notes + DSTC_METER_STEPS && (double)(totals->time - from[1].time) >= rate)
        from++;
    double seconds = (double)(totals->time - from->time) / rate;
    read_flow(&from->sending, &totals->sending, seconds, &state->sending);
    read_flow(&from->receiving, &totals->receiving, seconds, &state->receiving);
    state->delay_s = ratio(totals->delay - from->delay, totals->confirmed - from->confirmed) / rate;
}
