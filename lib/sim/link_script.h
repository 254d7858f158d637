/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The timed events of a simulated link, checked and put in order. */
#pragma once

#include "dsp/base.h"
#include "dstc/profile.h"

/* `key` is a live key of the channel, or "restart" with "source", "destination" or "relayN". */
typedef struct {
    double time_s;
    const char *key, *value;
} dstc_link_event;

typedef struct {
    int64_t time;          /* in samples */
    dstc_profile *profile; /* for the channel to follow from then on; NULL for a restart */
    unsigned node;         /* of the mesh, that restarts */
} dstc_link_cue;

/* One cue for each event, in `pool`. NULL if an event is bad, or for lack of memory. */
const dstc_link_cue *dstc_link_script(dstc_pool *pool, const dstc_profile *profile,
                                      const dstc_link_event *given, size_t count, double duration_s,
                                      dstc_error *error);
