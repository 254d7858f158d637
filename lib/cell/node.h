/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the three nodes of dstc/cell.h share. Each knows when every signal is due, so it is a list
 * of tasks that come round once a period, and its stream runs them in order of time. */
#pragma once

#include "burst/header.h"
#include "cell/clock.h"
#include "dstc/cell.h"
#include "frontend/conditioner.h"
#include "phy/decoder.h"
#include "phy/own_bursts.h"
#include "phy/transmitter.h"

typedef struct dstc_cell_task dstc_cell_task;

struct dstc_cell_task {
    /* Gets the task as it was before its `period` went up. */
    void (*run)(dstc_cell_node *node, const dstc_cell_task *task);
    int64_t period;
    /* Samples into the period. The task runs once the stream has reached `end`, and may then read
     * it from `first` on. Nothing is read if the two are equal. */
    double first, end;
    unsigned user;
};

enum { DSTC_CELL_TASKS = 3 + DSTC_MAX_USERS };

/* What a node tells of one user. */
typedef struct {
    dstc_node_counts counts;
    dstc_link_status link[1 + DSTC_CELL_RELAYS];
} dstc_cell_report;

struct dstc_cell_node {
    dstc_pool *pool;
    dstc_cell_plan plan;
    void *role;                            /* the state of the source, relay or destination */
    void (*restart)(dstc_cell_node *node); /* sets the tasks for a clock that has just started */
    bool is_destination;
    bool assumes_lock, assumes_advance;

    dstc_conditioner stream;
    bool started;
    int64_t heard_from;  /* the stream has no gap since this time */
    dstc_own_bursts own; /* during which the stream is dropped unseen */
    dstc_cell_clock clock;
    dstc_cell_task task[DSTC_CELL_TASKS];
    size_t tasks;
    dstc_cf32 *turned, *window;
    dstc_burst_transmitter transmitter;

    dstc_cell_output output;
    dstc_cell_lock lock;
    dstc_cell_report report[DSTC_MAX_USERS];
    char mismatch[DSTC_MISMATCH_SIZE];
    dstc_node_status status;
};

/* A node with no role yet, in a pool of its own. NULL on failure. */
dstc_cell_node *dstc_cell_node_new(const dstc_cell_plan *plan, dstc_error *error);

/* Returns the node to its state at creation, but for what it assumes. */
void dstc_cell_node_reset(dstc_cell_node *node);

/* Adds a task that reads `interval` and `margin` samples to each side, or one that sends in it.
 * Each starts with the first period for which it is not too late. */
dstc_cell_task *dstc_cell_add_listening(dstc_cell_node *node, dstc_cell_interval interval,
                                        size_t margin,
                                        void (*run)(dstc_cell_node *, const dstc_cell_task *));
void dstc_cell_add_sending(dstc_cell_node *node, dstc_cell_interval interval,
                           void (*run)(dstc_cell_node *, const dstc_cell_task *));

/* False if a gap in the stream has cut what the task would read. */
bool dstc_cell_has_heard(const dstc_cell_node *node, const dstc_cell_task *task);

/* The interval's samples, `late` samples later, on the destination's carrier and clock and without
 * DC. A link of unit gain gives the source's own frame. They last until the next call. */
const dstc_cf32 *dstc_cell_listen(dstc_cell_node *node, int64_t period, dstc_cell_interval interval,
                                  double late);

/* Room for an interval's samples, with silence around them for dstc_cell_send(). */
dstc_cf32 *dstc_cell_buffer_create(dstc_cell_node *node, dstc_cell_interval interval);

/* Makes such a buffer the node's output, `advance` samples early. False, with no output, if a gap
 * in the stream has passed its time. */
bool dstc_cell_send(dstc_cell_node *node, int64_t period, dstc_cell_interval interval,
                    const dstc_cf32 *buffer, double advance, double amplitude);

/* Adds a burst's link to the running means of the status. */
void dstc_cell_note_link(const dstc_cell_node *node, dstc_link_status *status, float power,
                         float snr, float heard_snr);

/* For a simulation: the source's latest frame, and the errors in the destination's latest. */
typedef struct {
    const uint8_t *data, *coded;
} dstc_cell_frame;

void dstc_cell_source_reset(dstc_cell_node *source); /* with its packet and their numbers */
dstc_cell_frame dstc_cell_source_frame(const dstc_cell_node *source);
dstc_frame_errors dstc_cell_errors(dstc_cell_node *destination, dstc_cell_frame sent);
