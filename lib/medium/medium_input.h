/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What one node has lately sent into a medium: a window of its stream, and the bursts in it. */
#pragma once

#include "channel/propagator.h"

typedef struct {
    size_t capacity;    /* samples that may wait */
    dstc_cf32 *samples; /* twice that, so that moving them to the front is rare */
    int64_t origin;     /* the time of samples[0] */
    dstc_span kept;     /* what is known and still needed; only its bursts are surely stored */
    int64_t stored_end; /* of the last samples that were given */

    /* In a stream, a burst runs from its first to its last sample that is not zero. Bursts hold
     * runs of zeros too, so the next one can begin only `least_period` after it began. */
    int64_t least_period;
    bool open;         /* the latest burst may go on */
    dstc_span *bursts; /* burst n is at n % burst_room */
    size_t burst_room;
    uint64_t first_burst, end_burst; /* the numbers of those that are kept */
} dstc_medium_input;

void dstc_medium_input_init(dstc_medium_input *input, dstc_pool *pool, size_t capacity,
                            size_t least_period);

/* Drops what is older than `time`. */
void dstc_medium_input_forget(dstc_medium_input *input, int64_t time);

/* Returns how many samples there was room for. */
size_t dstc_medium_input_append(dstc_medium_input *input, const dstc_cf32 *samples, size_t count);

/* Adds silence up to `time`, which ends the latest burst. It needs no room. */
void dstc_medium_input_skip(dstc_medium_input *input, int64_t time);

/* Adds a whole burst at `time`, from `kept.end` on. False if there is no room. */
bool dstc_medium_input_add_burst(dstc_medium_input *input, const dstc_cf32 *samples, size_t count,
                                 int64_t time);

/* The part of a burst that is still kept. */
dstc_span dstc_medium_input_burst(const dstc_medium_input *input, uint64_t number);

static inline const dstc_cf32 *dstc_medium_input_at(const dstc_medium_input *input, int64_t time)
{
    return input->samples + (time - input->origin);
}
