/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Who sends when. The source alone assigns time slots, so nothing collides.
 *
 * Each even time slot makes a pair with the odd one a turnaround later. A pair belongs to one end,
 * which fills it with one relayed burst or two direct ones. The source grants pairs unasked, and
 * repeats each grant in all its bursts that are early enough. */
#pragma once

#include "mac/wire.h"

typedef enum {
    DSTC_TURN_PAIR,   /* the first time slot of a pair: the burst may be relayed */
    DSTC_TURN_SECOND, /* the other one, if the first left it free */
    DSTC_TURN_SINGLE  /* a grant of half a pair */
} dstc_turn_kind;

/* A time slot in which this end may send. */
typedef struct {
    int64_t time;
    dstc_turn_kind kind;
} dstc_turn;

/* What decides how many pairs the source grants. */
typedef struct {
    bool loaded;     /* the source could fill every time slot */
    bool relaying;   /* it sends through the relays */
    bool fills_gaps; /* and can still use the rest of a pair that is half granted */
    int64_t silence; /* samples since its last acknowledgement */
} dstc_demand;

typedef struct dstc_schedule dstc_schedule;

dstc_schedule *dstc_schedule_create(dstc_pool *pool, const dstc_mac_setup *setup);

/* The earliest time at which dstc_schedule_turn() may give a turn; INT64_MAX if there is none. */
int64_t dstc_schedule_deadline(const dstc_schedule *self);

/* Gives each turn once, when its burst must be made. Turns that are too late are dropped. */
bool dstc_schedule_turn(dstc_schedule *self, int64_t now, dstc_turn *turn);

/* Notes that the latest turn's burst is relayed, which takes its whole pair. */
void dstc_schedule_relay(dstc_schedule *self, const dstc_turn *turn);

/* The source: assigns further pairs, and returns the grant for its burst in this turn. */
dstc_grant dstc_schedule_grant(dstc_schedule *self, const dstc_turn *turn, bool relayed,
                               const dstc_demand *demand);

/* Takes the grant or the request in a burst of the peer. */
void dstc_schedule_hear(dstc_schedule *self, const dstc_control *control, int64_t time,
                        bool relayed);

/* The destination: drops its grants, as it must when its clock was set. */
void dstc_schedule_forget(dstc_schedule *self);
