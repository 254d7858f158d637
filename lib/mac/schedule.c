/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/schedule.h"

/* The destination's share of the pairs. While the source is loaded, the destination needs only
 * acknowledge: in one time slot of 12, or in one pair of 10. Fewer would lengthen each retry. */
static const float HALF_PAIR_ACK_SHARE = 1.0F / 6, PAIR_ACK_SHARE = 0.1F, EQUAL_SHARE = 0.5F;
/* Time slots without an acknowledgement, after which the share for them is doubled. */
enum { ACK_OVERDUE_SLOTS = 26 };
/* Time slots that are assigned beyond the earliest answer. They outlast the source's pauses. */
enum { PLANNED_SLOTS = 12 };
/* A backlog of so many time slots is a load, and counts as one for so many after its report. */
enum { LOADED_BACKLOG = 4, BACKLOG_MEMORY_SLOTS = 24 };

typedef enum { OWN, GRANTED, HALF_GRANTED, RELAYED } pair_use;

typedef struct {
    int64_t first_slot;
    pair_use use;
} pair;

struct dstc_schedule {
    const dstc_mac_setup *setup;
    size_t capacity; /* of `pairs` or `turns` */

    /* The source. Time slot n starts at n times `slot`. */
    int64_t next_slot, unassigned;
    pair *pairs;  /* a ring; pairs that are not in it are the source's */
    float credit; /* pairs that the destination is due */
    dstc_request request;
    int64_t request_time, peer_loaded_time;
    int64_t owed; /* time slots of the destination's backlog that have no grant yet */

    /* The destination. */
    dstc_turn *turns; /* in order */
    size_t turn_count;
    int64_t latest_turn;
};

dstc_schedule *dstc_schedule_create(dstc_pool *pool, const dstc_mac_setup *setup)
{
    dstc_schedule *self = DSTC_NEW(pool, dstc_schedule, 1);
    if (!self)
        return NULL;
    self->setup = setup;
    self->capacity = 4 * (setup->turnaround_slots + DSTC_GRANT_PAIRS);
    self->pairs = DSTC_NEW(pool, pair, self->capacity);
    self->turns = DSTC_NEW(pool, dstc_turn, self->capacity);
    self->request_time = self->peer_loaded_time = self->latest_turn = DSTC_LONG_AGO;
    return self;
}

static pair *pair_at(const dstc_schedule *self, int64_t first_slot)
{
    return &self->pairs[(uint64_t)first_slot / 2 % self->capacity];
}

static pair_use use_of(const dstc_schedule *self, int64_t first_slot)
{
    const pair *entry = pair_at(self, first_slot);
    return entry->first_slot == first_slot ? entry->use : OWN;
}

static void assign(dstc_schedule *self, int64_t first_slot, pair_use use)
{
    *pair_at(self, first_slot) = (pair){first_slot, use};
}

static bool is_source(const dstc_schedule *self)
{
    return self->setup->config.end == DSTC_END_SOURCE;
}

/* A burst is made in the last quarter of a time slot before its `hold` begins. */
static int64_t making_time(const dstc_schedule *self, int64_t time)
{
    return time - self->setup->config.hold - self->setup->config.slot / 4;
}

int64_t dstc_schedule_deadline(const dstc_schedule *self)
{
    if (is_source(self))
        return making_time(self, dstc_slots(self->setup, self->next_slot));
    return self->turn_count ? making_time(self, self->turns[0].time) : INT64_MAX;
}

static bool source_turn(dstc_schedule *self, int64_t now, dstc_turn *turn)
{
    const dstc_mac_config *config = &self->setup->config;
    int64_t earliest = (now + config->hold + config->slot - 1) / config->slot;
    self->next_slot = DSTC_MAX(self->next_slot, earliest);
    if (now < dstc_schedule_deadline(self))
        return false;
    int64_t slot = self->next_slot++;
    bool first = slot % 2 == 0;
    *turn = (dstc_turn){dstc_slots(self->setup, slot), first ? DSTC_TURN_PAIR : DSTC_TURN_SECOND};
    pair_use use = use_of(self, first ? slot : slot - self->setup->turnaround_slots);
    return use == OWN || (use == HALF_GRANTED && !first);
}

static void drop_turn(dstc_schedule *self, size_t index)
{
    self->turn_count--;
    memmove(self->turns + index, self->turns + index + 1,
            (self->turn_count - index) * sizeof *self->turns);
}

static bool destination_turn(dstc_schedule *self, int64_t now, dstc_turn *turn)
{
    while (now >= dstc_schedule_deadline(self)) {
        *turn = self->turns[0];
        drop_turn(self, 0);
        self->latest_turn = turn->time;
        if (turn->time - now >= self->setup->config.hold)
            return true;
    }
    return false;
}

bool dstc_schedule_turn(dstc_schedule *self, int64_t now, dstc_turn *turn)
{
    return is_source(self) ? source_turn(self, now, turn) : destination_turn(self, now, turn);
}

void dstc_schedule_relay(dstc_schedule *self, const dstc_turn *turn)
{
    const dstc_mac_config *config = &self->setup->config;
    if (is_source(self))
        assign(self, turn->time / config->slot, RELAYED);
    for (size_t i = 0; i < self->turn_count; i++)
        if (dstc_same_slot(self->setup, self->turns[i].time, turn->time + config->turnaround)) {
            drop_turn(self, i);
            break;
        }
}

/* Time slots from a burst to the earliest answer. */
static int64_t answer_delay(const dstc_schedule *self, bool relayed)
{
    return self->setup->turnaround_slots * (relayed ? 2 : 1);
}

/* Assigns the pairs from `first` on, as far ahead as the demands allow. */
static void assign_pairs(dstc_schedule *self, int64_t first, int64_t now, const dstc_demand *demand)
{
    const dstc_mac_setup *setup = self->setup;
    bool in_doubt = demand->silence > setup->doubt_time;
    if (in_doubt)
        self->owed = 0;
    bool peer_loaded = now - self->peer_loaded_time <
                       dstc_slots(setup, BACKLOG_MEMORY_SLOTS + 2 * setup->turnaround_slots);
    bool yields = peer_loaded && !demand->loaded;
    bool halves = setup->config.may_go_direct && !self->request.relay &&
                  (!demand->relaying || demand->fills_gaps);
    float ack_share = halves && !demand->relaying ? HALF_PAIR_ACK_SHARE : PAIR_ACK_SHARE;
    if (demand->silence > dstc_slots(setup, ACK_OVERDUE_SLOTS + setup->turnaround_slots))
        ack_share *= 2;

    int64_t end = first + (yields ? 2 * DSTC_GRANT_PAIRS : PLANNED_SLOTS);
    self->unassigned = DSTC_MAX(self->unassigned, first);
    for (; self->unassigned < end; self->unassigned += 2) {
        bool only_acks = demand->loaded && self->owed <= 0;
        self->credit += only_acks ? ack_share : yields ? 1 - PAIR_ACK_SHARE : EQUAL_SHARE;
        if (self->credit < 1)
            continue;
        self->credit--;
        self->owed -= 2;
        assign(self, self->unassigned, only_acks && halves ? HALF_GRANTED : GRANTED);
    }
}

dstc_grant dstc_schedule_grant(dstc_schedule *self, const dstc_turn *turn, bool relayed,
                               const dstc_demand *demand)
{
    int64_t earliest = turn->time / self->setup->config.slot + answer_delay(self, relayed);
    int64_t first = earliest + earliest % 2;
    assign_pairs(self, first, turn->time, demand);

    /* One grant is either of whole pairs or of halves. Whole pairs go first. */
    unsigned whole = 0, halves = 0;
    for (unsigned i = 0; i < DSTC_GRANT_PAIRS; i++) {
        pair_use use = use_of(self, first + 2 * i);
        whole |= (unsigned)(use == GRANTED) << i;
        halves |= (unsigned)(use == HALF_GRANTED) << i;
    }
    return (dstc_grant){
        .pairs = whole ? whole : halves, .delayed = first > earliest, .halves = !whole};
}

static void hear_request(dstc_schedule *self, const dstc_request *request, int64_t time)
{
    const dstc_mac_setup *setup = self->setup;
    if (time <= self->request_time)
        return;
    self->request = *request;
    self->request_time = time;
    if (request->backlog >= LOADED_BACKLOG)
        self->peer_loaded_time = time;
    self->owed = request->backlog == DSTC_ENDLESS_BACKLOG ? INT32_MAX : request->backlog;
    int64_t reported_slot = (time + setup->config.slot / 2) / setup->config.slot;
    int64_t oldest = DSTC_MAX(reported_slot, self->unassigned - 2 * (int64_t)self->capacity);
    for (int64_t slot = self->unassigned - 2; slot > oldest; slot -= 2)
        self->owed -= use_of(self, slot) == GRANTED ? 2 : use_of(self, slot) == HALF_GRANTED;
}

static void add_turn(dstc_schedule *self, int64_t time, dstc_turn_kind kind)
{
    /* Grants from different bursts differ by the error of their timing, which is far less than a
     * slot's guard. Those that overlap by more are from a source that has restarted. */
    int64_t apart = self->setup->config.slot - self->setup->config.slot / 64;
    size_t at = self->turn_count;
    while (at && self->turns[at - 1].time > time)
        at--;
    int64_t before = at ? self->turns[at - 1].time : self->latest_turn;
    if (time - before < apart || (at < self->turn_count && self->turns[at].time - time < apart) ||
        self->turn_count == self->capacity)
        return;
    memmove(self->turns + at + 1, self->turns + at, (self->turn_count++ - at) * sizeof(dstc_turn));
    self->turns[at] = (dstc_turn){time, kind};
}

static void hear_grant(dstc_schedule *self, const dstc_grant *grant, int64_t time, bool relayed)
{
    int64_t first = answer_delay(self, relayed) + grant->delayed;
    for (unsigned i = 0; i < DSTC_GRANT_PAIRS; i++) {
        int64_t start = time + dstc_slots(self->setup, first + 2 * i);
        bool passed = start < self->latest_turn + self->setup->config.slot / 2;
        if (!(grant->pairs >> i & 1) || passed)
            continue;
        add_turn(self, start, grant->halves ? DSTC_TURN_SINGLE : DSTC_TURN_PAIR);
        if (!grant->halves)
            add_turn(self, start + self->setup->config.turnaround, DSTC_TURN_SECOND);
    }
}

void dstc_schedule_hear(dstc_schedule *self, const dstc_control *control, int64_t time,
                        bool relayed)
{
    if (is_source(self))
        hear_request(self, &control->request, time);
    else
        hear_grant(self, &control->grant, time, relayed);
}

void dstc_schedule_forget(dstc_schedule *self)
{
    self->turn_count = 0;
}
