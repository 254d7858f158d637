/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/schedule.h"

enum {
    SPARE_BURSTS = 3 /* one that arrives, one that leaves, and one for rounding */
};

bool dstc_schedule_init(dstc_schedule *schedule, const dstc_settings *settings, size_t slot,
                        size_t burst, dstc_error *error)
{
    const double hold = (double)dstc_hold_samples(settings);
    const double slots = ceil(((double)burst + hold) / (double)slot);
    if (slots * (double)slot > DSTC_MAX_TURNAROUND)
        return dstc_fail(error,
                         "the relays would forward after %.0f samples, over the limit of %d: lower "
                         "hold or rate",
                         slots * (double)slot, DSTC_MAX_TURNAROUND);
    /* One-way relays take the odd time slots. On a two-way link the protocol keeps theirs free. */
    const size_t period = settings->relays && !settings->duplex ? 2 * slot : slot;
    *schedule = (dstc_schedule){slot, period, ((size_t)slots | 1) * slot};
    return true;
}

int64_t dstc_schedule_next_start(const dstc_schedule *schedule, int64_t earliest)
{
    const int64_t period = (int64_t)schedule->period;
    return (earliest > 0 ? earliest + period - 1 : earliest) / period * period;
}

size_t dstc_schedule_in_flight(const dstc_schedule *schedule)
{
    return schedule->turnaround / schedule->period + SPARE_BURSTS;
}
