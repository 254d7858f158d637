/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A user's relay: it hears every user, and forwards only its own. It sends on the beacon's time,
 * and so does not pass its source's delay on. */
#include "frame/relay.h"

#include "cell/preamble.h"
#include "cell/terminal.h"

typedef struct {
    int64_t period; /* in which it is to be sent, or INT64_MIN */
    dstc_cf32 *burst;
} queued_burst;

typedef struct {
    dstc_terminal terminal;
    dstc_preamble *heard, *sent;
    dstc_relay *relay;
    dstc_ranging_receiver *ranging;
    dstc_arrival source;
    queued_burst *queue; /* by period, in a ring */
} relay_role;

static queued_burst *queued_for(const dstc_cell_node *node, int64_t period)
{
    const relay_role *self = node->role;
    return &self->queue[period % (node->plan.relay_periods + 1)];
}

/* The destination's own radio sends the beacon late, by as much as 160 samples, and so every node's
 * time is late too. A source's advance makes up for that, and so it reaches its relays early. */
static void hear_ranging(dstc_cell_node *node, const dstc_cell_task *task)
{
    relay_role *self = node->role;
    if (!dstc_terminal_is_turn_of(node, 0, task->period) || !dstc_cell_has_heard(node, task))
        return;
    dstc_ranging_receiver_hear(self->ranging,
                               dstc_cell_listen(node, task->period, node->plan.ranging, 0));
    dstc_ranging_receiver_update(self->ranging,
                                 dstc_ranging_place_of(&node->plan, self->terminal.user, 0).zone,
                                 &self->source);
}

static double source_lateness(const dstc_cell_node *node)
{
    const relay_role *self = node->role;
    const double reach = (double)dstc_cell_reach(&node->plan);
    const double late = self->source.delay - self->terminal.source_advance - node->plan.centre;
    return self->source.count && self->terminal.source_has_advance
               ? fmax(-reach, fmin(reach, rint(late)))
               : 0;
}

static void hear_source(dstc_cell_node *node, const dstc_cell_task *task)
{
    relay_role *self = node->role;
    const dstc_cell_plan *plan = &node->plan;
    if (!dstc_cell_has_heard(node, task))
        return;
    const dstc_cf32 *samples =
        dstc_cell_listen(node, task->period, plan->burst[DSTC_PHASE_SOURCE], source_lateness(node));
    const dstc_preamble_reading reading = dstc_preamble_read(self->heard, samples);
    if (!reading.present)
        return;
    node->report->counts.heard++;
    dstc_cell_note_link(node, node->report->link, reading.link->power, reading.link->snr, NAN);

    queued_burst *next = queued_for(node, task->period + plan->relay_periods);
    next->period = task->period + plan->relay_periods;
    dstc_preamble_write(self->sent, self->terminal.transmitter - 1, reading.link->snr, next->burst);
    dstc_relay_expect(self->relay, reading.fingers);
    dstc_relay_execute(self->relay, samples + plan->preamble.phase[DSTC_PHASE_SOURCE].samples,
                       next->burst + plan->preamble.phase[DSTC_PHASE_RELAYS].samples);
}

static void send(dstc_cell_node *node, const dstc_cell_task *task)
{
    const queued_burst *due = queued_for(node, task->period);
    if (due->period == task->period &&
        !dstc_terminal_send(node, task->period, DSTC_PHASE_RELAYS, due->burst))
        node->report->counts.muted++;
}

static void add_tasks(dstc_cell_node *node)
{
    relay_role *self = node->role;
    const dstc_cell_plan *plan = &node->plan;
    self->source = (dstc_arrival){0};
    for (int64_t i = 0; i <= plan->relay_periods; i++)
        self->queue[i].period = INT64_MIN;
    if (!node->assumes_advance)
        dstc_cell_add_listening(node, plan->ranging, 0, hear_ranging);
    dstc_cell_add_listening(node, plan->burst[DSTC_PHASE_SOURCE], dstc_cell_reach(plan),
                            hear_source);
    dstc_cell_add_sending(node, plan->burst[DSTC_PHASE_RELAYS], send);
}

dstc_cell_node *dstc_cell_relay_create(const dstc_profile *profile, unsigned user, unsigned index,
                                       dstc_error *error)
{
    dstc_cell_plan plan;
    if (!dstc_cell_plan_init(&plan, profile, error) ||
        !dstc_has_user(&plan.format.layout, user, error))
        return NULL;
    const unsigned relays = plan.format.layout.settings.relays;
    if (index >= relays) {
        dstc_fail(error, "there is no relay %lu (index %u): each user has %u relays", index + 1UL,
                  index, relays);
        return NULL;
    }
    dstc_cell_node *node = dstc_cell_node_new(&plan, error);
    if (!node)
        return NULL;
    dstc_pool *pool = node->pool;
    relay_role *self = DSTC_NEW(pool, relay_role, 1);
    if (self) {
        *self =
            (relay_role){.heard = dstc_preamble_create(pool, &plan, DSTC_PHASE_SOURCE, user),
                         .sent = dstc_preamble_create(pool, &plan, DSTC_PHASE_RELAYS, user),
                         .relay = dstc_relay_new(pool, &plan.format.layout, user * relays + index),
                         .ranging = dstc_ranging_receiver_create(pool, &node->plan),
                         .queue = DSTC_NEW(pool, queued_burst, plan.relay_periods + 1)};
        for (int64_t i = 0; self->queue && i <= plan.relay_periods; i++)
            self->queue[i].burst = dstc_cell_buffer_create(node, plan.burst[DSTC_PHASE_RELAYS]);
        dstc_terminal_init(&self->terminal, node, user, 1 + index, add_tasks);
    }
    return dstc_pool_check(pool, error) ? node : NULL;
}
