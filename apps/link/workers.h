/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The threads of all ranks. Each runs one point of a group, and all take their steps together. A
 * point depends on nothing but its profile and the plan, so no result depends on who ran it. */
#pragma once

#include "link/link.h"

/* What one point of the group did in the latest step. */
typedef struct {
    enum { STEPPED, FINISHED, FAILED } state;
    dstc_link_step step;
    dstc_link_result result;
    dstc_error error;
} report;

typedef struct {
    uint64_t first, count; /* points, at most `all_threads`; a count of 0 ends the run */
} group;

typedef struct {
    const job *work;
    unsigned threads, threads_before, all_threads; /* here, on lower ranks and on all */
    uint64_t first;                                /* of the group in hand */
    dstc_link_sim *sim[MAX_THREADS];
    report *reports; /* the leader has the whole group's, in order */
} workers;

/* On every rank. */
bool workers_start(workers *self, const job *work, dstc_error *error);
void workers_stop(workers *self);

/* On the leader: takes each point of the group one step on, or starts it if the group is new. */
void workers_step(workers *self, group points);

/* On the other ranks: takes part in steps until the leader stops. */
void workers_serve(workers *self);
