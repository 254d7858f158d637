/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One run of the two-way link, as dstc_link makes it: both ends and the relays as real nodes on
 * samples, with traffic and timed events. The outcome depends on the profile and the plan alone.
 * Runs share nothing, so each thread may have its own. */
#pragma once

#include "sim/link_script.h"

typedef enum {
    DSTC_LINK_BULK, /* packets of 1500 bytes from source to destination, as fast as they go */
    DSTC_LINK_BOTH, /* the same both ways */
    DSTC_LINK_VOICE /* 160 bytes every 20 ms, both ways */
} dstc_link_traffic;

typedef struct {
    uint64_t seed;
    double duration_s; /* for which traffic is offered, from the nodes' start */
    dstc_link_traffic traffic;
    const dstc_link_event *events; /* in any order; copied */
    size_t event_count;
} dstc_link_plan;

enum { DSTC_LINK_STEPS_PER_SECOND = 10 };

/* One step of a run: a row of the trace. */
typedef struct {
    double time_s;  /* at the step's end */
    double goodput; /* delivered payload bits a sample, both ways together */
    double relayed; /* the share of data bursts; NaN if there were none */
    double forward_bps, reverse_bps;
    char mode[24]; /* of the source's latest data burst */
} dstc_link_step;

/* Rates count what was delivered within the duration. The run then goes on without new traffic
 * until the packets under way have come or been given up, so that they do not count as lost. */
typedef struct {
    double goodput, forward_bps, reverse_bps, relayed; /* as in a step */
    double loss;                       /* the share of accepted packets that never came, or NaN */
    double delay_p50_ms, delay_p99_ms; /* from acceptance to delivery; NaN if nothing came */
    uint64_t wrong;                    /* packets delivered twice, out of order or changed */
    uint64_t accepted, delivered;      /* packets */
    double retried;                    /* the share of data bursts that repeated bytes, or NaN */
    char mode[24];                     /* in which the source sent the most data bursts */
} dstc_link_result;

typedef struct dstc_link_sim dstc_link_sim;

/* What dstc_link_sim_create() would refuse, without making the nodes: a profile without
 * `duplex = on`, a bad duration, and an event that is out of the run or cannot be applied. */
bool dstc_link_sim_check(const dstc_profile *profile, const dstc_link_plan *plan,
                         dstc_error *error);

dstc_link_sim *dstc_link_sim_create(const dstc_profile *profile, const dstc_link_plan *plan,
                                    dstc_error *error);
void dstc_link_sim_destroy(dstc_link_sim *sim);

/* Runs the next step, which lasts until the next call. NULL once the duration is over, or after a
 * failure, which dstc_link_sim_finish() then reports. */
const dstc_link_step *dstc_link_sim_step(dstc_link_sim *sim);

/* Runs whatever steps are left, and fills `result`. Fails only for lack of memory. */
bool dstc_link_sim_finish(dstc_link_sim *sim, dstc_link_result *result, dstc_error *error);
