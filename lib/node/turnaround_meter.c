/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/turnaround_meter.h"

/* Seconds. Copies that lie further apart come from a source that was started again. */
static const double LONGEST_TURNAROUND = 1;

void dstc_turnaround_meter_start(dstc_turnaround_meter *meter, const dstc_format *format)
{
    if (meter->bursts_left)
        return;
    meter->bursts_left = 2 * DSTC_SIGHTINGS;
    meter->longest = (int64_t)(format->schedule.turnaround + format->schedule.period) +
                     llrint(LONGEST_TURNAROUND * format->layout.settings.rate);
    dstc_turnaround_meter_forget(meter);
}

void dstc_turnaround_meter_forget(dstc_turnaround_meter *meter)
{
    memset(meter->direct, 0, sizeof meter->direct);
    meter->last[DSTC_PHASE_SOURCE] = meter->last[DSTC_PHASE_RELAYS] = -1;
}

int64_t dstc_turnaround_meter_add(dstc_turnaround_meter *meter, dstc_phase phase, int64_t time,
                                  const dstc_packet *packet)
{
    meter->bursts_left--;
    if (!packet->valid)
        return 0;
    if (packet->sequence <= meter->last[phase]) /* the source has started again */
        dstc_turnaround_meter_forget(meter);
    meter->last[phase] = packet->sequence;
    const uint32_t checksum = dstc_payload_checksum(packet);
    dstc_sighting *direct = &meter->direct[packet->sequence % DSTC_SIGHTINGS];
    if (phase == DSTC_PHASE_SOURCE) {
        *direct = (dstc_sighting){true, packet->sequence, checksum, time};
        return 0;
    }
    if (!direct->valid || direct->sequence != packet->sequence || direct->checksum != checksum ||
        time - direct->time > meter->longest)
        return 0;
    meter->bursts_left = 0;
    return time - direct->time;
}

uint32_t dstc_payload_checksum(const dstc_packet *packet)
{
    uint32_t checksum = 0;
    for (size_t i = 0; i < packet->length; i++)
        checksum += packet->payload[i] * (uint32_t)(i + 1);
    return checksum;
}
