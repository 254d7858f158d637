/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dstc_link's own flags, and its job. */
#pragma once

#include "lab/program.h"
#include "sim/link_sim.h"

enum { MAX_EVENTS = 1000, EVENT_SIZE = 256 };

typedef struct {
    double duration_s;
    dstc_link_traffic traffic;
    dstc_link_event event[MAX_EVENTS];
    char event_text[MAX_EVENTS][EVENT_SIZE]; /* holds each event's key and value */
    size_t events;
    const char *trace; /* NULL if not given */
} link_flags;

extern const char *const traffic_names[]; /* by dstc_link_traffic */

static inline const link_flags *flags_of(const options *given)
{
    return given->own;
}

static inline dstc_link_plan plan_of(const options *given)
{
    const link_flags *own = flags_of(given);
    return (dstc_link_plan){.seed = given->seed,
                            .duration_s = own->duration_s,
                            .traffic = own->traffic,
                            .events = own->event,
                            .event_count = own->events};
}

bool run_sweep(const job *work, dstc_error *error);
