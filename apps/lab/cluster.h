/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The processes of one run: those that mpirun started, or this one alone. Rank 0 leads. Every rank
 * must make the same calls in the same order. */
#pragma once

#include "dsp/base.h"

enum { MAX_THREADS = 1024 }; /* in each process */

typedef struct {
    int rank, size;
    int neighbours; /* ranks on this host, this one included */
    bool started;   /* MPI is in use */
} cluster;

/* Starts MPI only under a launcher, and fails there if the build has no MPI. */
bool cluster_start(cluster *self, dstc_error *error);
void cluster_stop(const cluster *self);

/* The threads of this rank: `wanted`, or if that is 0 its share of the host's cores. */
unsigned cluster_threads(const cluster *self, unsigned wanted);

/* Whether all ranks are `ok`. If not, each gets the error of the lowest that failed. */
bool cluster_agree(const cluster *self, bool ok, dstc_error *error);

/* Copies the leader's bytes to all. */
void cluster_broadcast(const cluster *self, void *bytes, size_t count);

/* The sum of `value` over all ranks; `*before` is that over the lower ranks. */
unsigned cluster_sum(const cluster *self, unsigned value, unsigned *before);

/* Each rank has `count` bytes, and the leader appends those of the others to its own. */
void cluster_gather(const cluster *self, void *bytes, size_t count);
