/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/format.h"

struct dstc_timeline {
    dstc_pool *pool;
    dstc_burst *bursts; /* a ring, each with a slot's room in `samples` */
    dstc_cf32 *samples;
    size_t room, capacity, oldest, count;
    int64_t now;
};

dstc_timeline *dstc_timeline_create(const dstc_profile *profile, dstc_error *error)
{
    dstc_settings settings;
    size_t slot, turnaround, period;
    if (!dstc_profile_resolve_radio(profile, &settings, error) ||
        !dstc_node_timing(profile, DSTC_TIMING_SLOT, &slot, error) ||
        !dstc_node_timing(profile, DSTC_TIMING_ANSWER, &turnaround, error) ||
        !dstc_node_timing(profile, DSTC_TIMING_PERIOD, &period, error))
        return NULL;
    /* With a beacon, a node may send a ranging burst too in each period. */
    const size_t capacity =
        (1 + settings.beacon) * dstc_schedule_in_flight(&(dstc_schedule){slot, period, turnaround});
    dstc_pool *pool = dstc_pool_create();
    dstc_timeline *timeline = DSTC_NEW(pool, dstc_timeline, 1);
    if (timeline)
        *timeline = (dstc_timeline){.pool = pool,
                                    .bursts = DSTC_NEW(pool, dstc_burst, capacity),
                                    .samples = DSTC_NEW(pool, dstc_cf32, (capacity * slot)),
                                    .room = slot,
                                    .capacity = capacity};
    return dstc_pool_check(pool, error) ? timeline : NULL;
}

void dstc_timeline_destroy(dstc_timeline *timeline)
{
    dstc_pool_destroy(timeline ? timeline->pool : NULL);
}

int64_t dstc_timeline_now(const dstc_timeline *timeline)
{
    return timeline->now;
}

int64_t dstc_timeline_end(const dstc_timeline *timeline)
{
    if (timeline->count == 0)
        return timeline->now;
    const dstc_burst *last =
        &timeline->bursts[(timeline->oldest + timeline->count - 1) % timeline->capacity];
    return last->time + (int64_t)last->length;
}

bool dstc_timeline_add(dstc_timeline *timeline, const dstc_burst *burst)
{
    if (timeline->count == timeline->capacity || burst->length > timeline->room ||
        burst->time < dstc_timeline_end(timeline) || burst->time > DSTC_MAX_TIME)
        return false;
    const size_t place = (timeline->oldest + timeline->count++) % timeline->capacity;
    timeline->bursts[place] = *burst;
    timeline->bursts[place].samples =
        memcpy(timeline->samples + place * timeline->room, burst->samples,
               burst->length * sizeof *burst->samples);
    return true;
}

void dstc_timeline_read(dstc_timeline *timeline, dstc_cf32 *samples, size_t count)
{
    while (count > 0) {
        const dstc_burst *next = &timeline->bursts[timeline->oldest];
        size_t run = count;
        if (timeline->count == 0 || timeline->now < next->time) {
            if (timeline->count)
                run = DSTC_MIN(run, (size_t)(next->time - timeline->now));
            memset(samples, 0, run * sizeof *samples);
        } else {
            const size_t done = (size_t)(timeline->now - next->time);
            run = DSTC_MIN(run, next->length - done);
            memcpy(samples, next->samples + done, run * sizeof *samples);
            if (done + run == next->length) {
                /* An empty ring starts again at its first place, which is still in the cache. */
                timeline->count--;
                timeline->oldest =
                    timeline->count ? (timeline->oldest + 1) % timeline->capacity : 0;
            }
        }
        samples += run;
        count -= run;
        timeline->now += (int64_t)run;
    }
}
