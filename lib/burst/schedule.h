/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When bursts go on the air. All times are in samples, on the clock of the burst's first sender. */
#pragma once

#include "settings/settings.h"

enum {
    DSTC_MAX_TURNAROUND = 1 << 26, /* samples: bounds the memory for bursts in flight */
    DSTC_DRIFT_DIVISOR = 2048 /* two clocks within `ppm` differ by less than one part in this */
};

typedef struct {
    size_t slot;       /* the longest burst and a guard */
    size_t period;     /* the least time from one of a sender's bursts to its next */
    size_t turnaround; /* from the start of a burst to that of the relays' copy */
} dstc_schedule;

/* `burst` is the length of the burst that the relays must hear. Fails if `hold` is too long. */
bool dstc_schedule_init(dstc_schedule *schedule, const dstc_settings *settings, size_t slot,
                        size_t burst, dstc_error *error);

/* The first time from `earliest` on at which the source may start a burst. */
int64_t dstc_schedule_next_start(const dstc_schedule *schedule, int64_t earliest);

/* How many bursts a relay or the destination may have to keep during one turnaround. */
size_t dstc_schedule_in_flight(const dstc_schedule *schedule);
