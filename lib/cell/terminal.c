/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/terminal.h"

#include <stdio.h>

enum {
    HOLD_OVER = 4,            /* beacons in a row that a node may miss and still send */
    MISMATCH_MEMORY = 1 << 23 /* samples for which a beacon of another profile counts */
};

/* Strengths, as in dstc_beacon_measure. The search tries some 10^7 times and carriers a period, so
 * noise passes the first in about one period of 100, and a lock needs two that agree. Tracking
 * tries about 50, so noise passes the second once in 3000. Under the third no message decodes. */
static const float FOUND_STRENGTH = 22, TRACKED_STRENGTH = 12, READABLE_STRENGTH = 40;

static void search(dstc_cell_node *node, const dstc_cell_task *task);

static void search_from(dstc_cell_node *node, int64_t time)
{
    const dstc_terminal *self = node->role;
    const double first = (double)(time - node->clock.start.whole);
    node->tasks = 1;
    node->task[0] = (dstc_cell_task){.run = search,
                                     .first = first,
                                     .end = first + (double)dstc_beacon_search_block(self->search)};
}

static void lose_lock(dstc_cell_node *node)
{
    dstc_terminal *self = node->role;
    self->missed = self->ranged = 0;
    self->knows_turn = self->source_has_advance = false;
    node->lock.state = DSTC_CELL_SEARCHING;
    node->lock.advance = 0;
    node->lock.power_db = 0;
    dstc_cell_clock_start(&node->clock, &node->plan, node->stream.now);
    search_from(node, node->stream.now);
}

static void restart(dstc_cell_node *node)
{
    const dstc_terminal *self = node->role;
    if (node->assumes_lock)
        self->add_tasks(node);
    else
        lose_lock(node);
}

static bool check_profile(dstc_cell_node *node, const dstc_beacon_message *message)
{
    dstc_terminal *self = node->role;
    const dstc_format *format = &node->plan.format;
    const unsigned differing = dstc_differing_fields(
        format, DSTC_HEADER_2, message->fingerprint ^ dstc_fingerprint(format, DSTC_HEADER_2));
    if (message->users != format->layout.settings.users)
        snprintf(node->mismatch, sizeof node->mismatch,
                 "the destination runs another profile, which differs in: users (it has %u)",
                 message->users);
    else if (differing)
        dstc_describe_mismatch(node->mismatch, format, 0, differing);
    else
        return true;
    node->report->counts.mismatched++;
    node->stream.meter.now.mismatches++;
    node->lock.state = DSTC_CELL_MISMATCH;
    self->mismatch_time = node->stream.now;
    return false;
}

/* An advance that comes before the node has ranged may be that of the radio which it replaces. */
static void obey(dstc_cell_node *node, const dstc_beacon_message *message, int64_t period)
{
    dstc_terminal *self = node->role;
    self->turn_zero = period - message->turn;
    self->knows_turn = true;
    if (node->lock.state == DSTC_CELL_MISMATCH)
        node->lock.state = DSTC_CELL_RANGING;
    if (message->turn % message->users != self->user)
        return;
    node->lock.power_db = (float)-(int)message->power_cut;
    if (message->advance[0].given) {
        self->source_has_advance = true;
        self->source_advance = message->advance[0].samples;
    }
    if (message->advance[self->transmitter].given && self->ranged >= DSTC_RANGING_BURSTS) {
        node->lock.advance = message->advance[self->transmitter].samples;
        node->lock.state = DSTC_CELL_READY;
    }
}

static void note_beacon(dstc_cell_node *node, dstc_beacon_measure measure)
{
    node->lock.beacons++;
    node->lock.snr_db = 10 * log10f(measure.snr);
    node->lock.cfo_hz = (float)(node->clock.carrier * node->plan.format.layout.settings.rate);
    node->lock.clock_ppm = (float)(1e6 * (1 / node->clock.step - 1));
    node->stream.meter.now.bursts += node->lock.state != DSTC_CELL_MISMATCH;
}

static void track(dstc_cell_node *node, const dstc_cell_task *task)
{
    dstc_terminal *self = node->role;
    const int64_t due =
        dstc_cell_time(&node->clock, task->period, (double)node->plan.beacon.start).whole;
    const dstc_cf32 *samples =
        dstc_cell_has_heard(node, task) ? dstc_conditioner_at(&node->stream, due) : NULL;
    const dstc_beacon_measure measure =
        samples ? dstc_measure_beacon(self->reader, samples, node->clock.carrier, true)
                : (dstc_beacon_measure){0};
    if (!(measure.strength > TRACKED_STRENGTH)) {
        node->lock.missed++;
        if (++self->missed > HOLD_OVER)
            lose_lock(node);
        return;
    }
    self->missed = 0;
    dstc_cell_clock_track(
        &node->clock,
        (dstc_sighting){task->period, {due, measure.delay}, measure.carrier, measure.strength});
    dstc_beacon_message message;
    if (measure.strength > READABLE_STRENGTH &&
        dstc_read_beacon(self->reader, samples, node->clock.carrier, &message) &&
        check_profile(node, &message))
        obey(node, &message, task->period);
    note_beacon(node, measure);
}

bool dstc_terminal_is_turn_of(const dstc_cell_node *node, unsigned transmitter, int64_t period)
{
    const dstc_terminal *self = node->role;
    return self->knows_turn &&
           (period - self->turn_zero) % node->plan.rounds ==
               dstc_ranging_place_of(&node->plan, self->user, transmitter).round;
}

static void range(dstc_cell_node *node, const dstc_cell_task *task)
{
    dstc_terminal *self = node->role;
    if (node->lock.state != DSTC_CELL_MISMATCH &&
        dstc_terminal_is_turn_of(node, self->transmitter, task->period) &&
        dstc_cell_send(node, task->period, node->plan.ranging, self->ranging_burst, 0,
                       node->plan.format.layout.settings.level))
        self->ranged = DSTC_MIN(self->ranged + 1, DSTC_RANGING_BURSTS);
}

static void fall_in_step(dstc_cell_node *node)
{
    dstc_terminal *self = node->role;
    node->tasks = 0;
    dstc_cell_add_listening(node, node->plan.beacon, dstc_beacon_reader_reach(self->reader), track);
    if (node->assumes_advance) {
        /* The beacon's time is the middle of its paths, and the node's own paths add as much. */
        const dstc_settings *settings = &node->plan.format.layout.settings;
        node->lock.advance = (int)(settings->sps * (settings->taps - 1) / 2);
    } else {
        dstc_cell_add_sending(node, node->plan.ranging, range);
    }
    if (node->lock.state != DSTC_CELL_MISMATCH)
        node->lock.state = node->assumes_advance ? DSTC_CELL_READY : DSTC_CELL_RANGING;
    self->add_tasks(node);
}

static void confirm(dstc_cell_node *node, const dstc_cell_task *task)
{
    dstc_terminal *self = node->role;
    const int64_t block = node->clock.start.whole + llrint(task->first);
    const int64_t start = block + self->candidate.start;
    const dstc_cf32 *samples =
        dstc_cell_has_heard(node, task) ? dstc_conditioner_at(&node->stream, start) : NULL;
    const dstc_beacon_measure measure =
        samples ? dstc_measure_beacon(self->reader, samples, self->candidate.carrier, false)
                : (dstc_beacon_measure){0};
    if (!(measure.strength > FOUND_STRENGTH)) {
        search_from(node, block + (int64_t)dstc_beacon_search_hop(self->search));
        return;
    }
    dstc_beacon_message message;
    const bool is_ours = measure.strength > READABLE_STRENGTH &&
                         dstc_read_beacon(self->reader, samples, measure.carrier, &message) &&
                         check_profile(node, &message);
    const dstc_sighting sighting = {0, {start, measure.delay}, measure.carrier, measure.strength};
    if (!dstc_cell_clock_acquire(&node->clock, sighting)) {
        search_from(node, start + (int64_t)node->plan.beacon.length);
        return;
    }
    fall_in_step(node);
    if (is_ours)
        obey(node, &message, 0);
    note_beacon(node, measure);
}

static void search(dstc_cell_node *node, const dstc_cell_task *task)
{
    dstc_terminal *self = node->role;
    const int64_t block = node->clock.start.whole + llrint(task->first);
    if (node->lock.state == DSTC_CELL_MISMATCH && block - self->mismatch_time > MISMATCH_MEMORY)
        node->lock.state = DSTC_CELL_SEARCHING;
    if (!dstc_cell_has_heard(node, task)) {
        search_from(node, node->heard_from);
    } else if (!dstc_beacon_search_execute(self->search, dstc_conditioner_at(&node->stream, block),
                                           &self->candidate)) {
        search_from(node, block + (int64_t)dstc_beacon_search_hop(self->search));
    } else {
        const size_t length = node->plan.beacon.length + dstc_beacon_reader_reach(self->reader);
        node->task[0] =
            (dstc_cell_task){.run = confirm,
                             .first = task->first,
                             .end = task->first + (double)self->candidate.start + (double)length};
    }
}

void dstc_terminal_init(dstc_terminal *terminal, dstc_cell_node *node, unsigned user,
                        unsigned transmitter, void (*add_tasks)(dstc_cell_node *node))
{
    const dstc_cell_plan *plan = &node->plan;
    node->role = terminal;
    node->restart = restart;
    *terminal = (dstc_terminal){.user = user,
                                .transmitter = transmitter,
                                .add_tasks = add_tasks,
                                .ranging_burst = dstc_cell_buffer_create(node, plan->ranging)};
    dstc_beacon_init(&terminal->beacon, node->pool, plan);
    const dstc_cf32 *burst = dstc_ranging_burst_create(
        node->pool, plan, dstc_ranging_place_of(plan, user, transmitter).zone);
    if (!dstc_pool_ok(node->pool))
        return;
    memcpy(terminal->ranging_burst, burst, plan->ranging.length * sizeof *burst);
    terminal->search = dstc_beacon_search_create(node->pool, &terminal->beacon);
    terminal->reader = dstc_beacon_reader_create(node->pool, &terminal->beacon);
}

bool dstc_terminal_send(dstc_cell_node *node, int64_t period, dstc_phase phase,
                        const dstc_cf32 *buffer)
{
    const double amplitude = dstc_node_amplitude(&node->plan.format.layout.settings) *
                             dstc_from_db(node->lock.power_db / 2);
    node->output.has_frame = node->lock.state == DSTC_CELL_READY &&
                             dstc_cell_send(node, period, node->plan.burst[phase], buffer,
                                            node->lock.advance, amplitude);
    node->report->counts.delivered += node->output.has_frame;
    return node->output.has_frame;
}
