/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/own_bursts.h"

void dstc_own_bursts_init(dstc_own_bursts *own, dstc_pool *pool, const dstc_format *format)
{
    *own = (dstc_own_bursts){.capacity = 2 * dstc_schedule_in_flight(&format->schedule),
                             .pad = format->layout.settings.pad,
                             .shortest_gap = (int64_t)dstc_preamble_reach(format)};
    own->span = DSTC_NEW(pool, struct dstc_own_span, own->capacity);
}

void dstc_own_bursts_clear(dstc_own_bursts *own)
{
    own->count = 0;
}

/* The first pad is silent, and lets a late burst in the slot before end. The last pad is covered,
 * since the radio's filters delay what it hears of itself. */
void dstc_own_bursts_add(dstc_own_bursts *own, int64_t time, size_t length)
{
    const struct dstc_own_span added = {time + own->pad, time + (int64_t)length};
    struct dstc_own_span *last =
        &own->span[(own->oldest + own->count + own->capacity - 1) % own->capacity];
    if (own->count > 0 && added.first >= last->first && added.first - last->end < own->shortest_gap)
        last->end = DSTC_MAX(last->end, added.end);
    else if (own->count < own->capacity)
        own->span[(own->oldest + own->count++) % own->capacity] = added;
}

bool dstc_own_bursts_cover(dstc_own_bursts *own, int64_t time, size_t *count)
{
    for (; own->count > 0 && own->span[own->oldest].end <= time; own->count--)
        own->oldest = (own->oldest + 1) % own->capacity;
    if (own->count == 0)
        return false;
    const struct dstc_own_span *next = &own->span[own->oldest];
    const bool covered = time >= next->first;
    *count = DSTC_MIN(*count, (size_t)((covered ? next->end : next->first) - time));
    return covered;
}
