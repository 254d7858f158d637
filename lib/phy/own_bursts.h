/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The times at which a node will itself transmit, and so hears nothing else. */
#pragma once

#include "burst/format.h"

typedef struct {
    struct dstc_own_span {
        int64_t first, end;
    } * span; /* a ring, in order of time */
    size_t capacity, oldest, count;
    int64_t pad;
    int64_t shortest_gap; /* that could hold another node's burst */
} dstc_own_bursts;

void dstc_own_bursts_init(dstc_own_bursts *own, dstc_pool *pool, const dstc_format *format);
void dstc_own_bursts_clear(dstc_own_bursts *own);

/* Does nothing if more bursts are waiting than one turnaround can hold. */
void dstc_own_bursts_add(dstc_own_bursts *own, int64_t time, size_t length);

/* Whether the node transmits at `time`. Cuts `*count` down to the samples for which that stays so.
 * Forgets what is over by then. */
bool dstc_own_bursts_cover(dstc_own_bursts *own, int64_t time, size_t *count);
