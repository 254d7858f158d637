/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The protocol's state, which mac.c creates, hear.c feeds and bursts.c turns into bursts.
 * Its times are on a clock that starts at 0 and never steps back, whatever the radio's does. */
#pragma once

#include "mac/choice.h"
#include "mac/inbox.h"
#include "mac/peer.h"
#include "mac/quality.h"
#include "mac/schedule.h"

typedef struct {
    uint64_t bytes;                     /* of packets */
    uint64_t bursts, relayed, repeated; /* with data */
} dstc_flow_totals;

typedef struct {
    int64_t time;
    dstc_flow_totals sending, receiving;
    uint64_t confirmed;
    double delay; /* samples, summed over the confirmed packets */
} dstc_totals;

enum { DSTC_METER_STEPS = 10 };

/* Totals are noted ten times a second, for rates over the last second. */
typedef struct {
    dstc_totals notes[DSTC_METER_STEPS + 1]; /* oldest first */
} dstc_meter;

struct dstc_mac {
    dstc_pool *pool;
    dstc_mac_setup setup;
    dstc_mac_counts counts;

    bool started;
    int64_t now, radio_now; /* the same moment on both clocks */
    int64_t clock_set;      /* when the radio's clock last jumped */

    dstc_peer peer;
    dstc_schedule *schedule;

    /* Sending. */
    dstc_outbox *outbox;
    dstc_arq *arq;
    dstc_chooser chooser;
    size_t backlog;      /* bytes in the user's own queues */
    unsigned full_turns; /* in a row, at which the queue was full */
    int64_t loaded;      /* when the load was last heavy */
    dstc_path path;      /* that the load prefers */
    bool peer_full;
    uint16_t peer_newest; /* of the latest acknowledgement */
    unsigned burst_count[DSTC_PATHS];
    int64_t *own_bursts; /* a ring of their times, to know the relays' copies by */
    size_t own_burst_capacity;
    int64_t last_burst, last_advice, next_idle_burst, next_hello;
    /* The chance that all headers since `reported` were lost. */
    int64_t reported;
    float unreported;
    unsigned sending_mode;
    dstc_mac_burst burst;

    /* Receiving. */
    dstc_inbox *inbox;
    dstc_quality *quality;
    bool receiving;  /* the inbox follows the present peer's stream */
    bool answer_due; /* the peer waits for an acknowledgement */
    uint64_t answered_failures;
    int64_t data_time; /* when packets last went either way */
    unsigned receiving_mode;
    dstc_flow_totals received;

    dstc_meter meter;
    dstc_mac_state state;
};

/* Converts a time on the radio's clock. */
static inline int64_t dstc_mac_own_time(const dstc_mac *mac, int64_t radio_time)
{
    return (int64_t)((uint64_t)radio_time - (uint64_t)mac->radio_now + (uint64_t)mac->now);
}

static inline int64_t dstc_mac_radio_time(const dstc_mac *mac, int64_t time)
{
    return (int64_t)((uint64_t)time - (uint64_t)mac->now + (uint64_t)mac->radio_now);
}

static inline bool dstc_mac_is_up(const dstc_mac *mac)
{
    return mac->now - mac->peer.acknowledged <= mac->setup.down_time;
}

/* Whether the queue holds as much as the next burst could take. */
bool dstc_mac_queue_full(const dstc_mac *mac);

/* The burst that is due now, or NULL. */
const dstc_mac_burst *dstc_mac_next_burst(dstc_mac *mac);
