/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The threads of all ranks. They share out a batch of frames and hand back each frame's errors in
 * order, so nothing that follows depends on how many they are. */
#pragma once

#include "ber/ber.h"
#include "dstc/sim.h"

enum { MAX_BATCH = 1 << 22 };

typedef struct {
    uint32_t bits, codewords, users;
} frame_errors;

typedef struct {
    uint64_t point, first, count; /* a count of 0 ends the run */
} batch;

typedef struct {
    const options *given;
    const cluster *ranks;
    unsigned threads, threads_before, all_threads; /* here, on lower ranks and on all */
    dstc_sim *sim[MAX_THREADS];                    /* for `point` */
    uint64_t point;
    frame_errors *errors; /* MAX_BATCH of them */
} workers;

/* On every rank. */
bool workers_start(workers *self, const options *given, const cluster *ranks, dstc_error *error);
void workers_stop(workers *self);

/* On the leader: fills `errors` for the batch's frames. */
bool workers_run(workers *self, batch work, dstc_error *error);

/* On the other ranks: takes part in batches until the leader stops. */
void workers_serve(workers *self);
