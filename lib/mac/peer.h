/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Who is on the air: the peer and its restarts, rivals, and other networks.
 *
 * Each start draws an epoch, and each frame names the sender's and the one that it is for. So
 * nothing that was meant for an earlier start is taken. */
#pragma once

#include "mac/wire.h"

enum { DSTC_FORMER_PEERS = 8 };

typedef struct {
    const dstc_mac_setup *setup;
    uint64_t random; /* the generator's state */
    uint32_t epoch, peer_epoch;
    uint32_t former[DSTC_FORMER_PEERS]; /* a ring of the epochs of earlier peers */
    unsigned former_count;
    unsigned other_network;
    dstc_end rival; /* the kind of end of which there are two */

    /* When each last happened. */
    int64_t changed;      /* the peer restarted */
    int64_t burst_heard;  /* a signal field from the other kind of end */
    int64_t frame_heard;  /* a frame of the peer */
    int64_t addressed;    /* a frame for this end */
    int64_t acknowledged; /* a sign that the peer gets this end's frames */
    int64_t hello_heard;  /* a burst from a destination that hears no source */
    int64_t rival_heard, foreign_heard;
} dstc_peer;

typedef enum {
    DSTC_SENDER_PEER,
    DSTC_SENDER_RESTARTED, /* it has just replaced the peer */
    DSTC_SENDER_STRANGER   /* an earlier peer, or a second one */
} dstc_sender;

void dstc_peer_init(dstc_peer *self, const dstc_mac_setup *setup);

/* Whose frame this is, from its sender's epoch and its burst's time. */
dstc_sender dstc_peer_identify(dstc_peer *self, uint32_t epoch, int64_t time);

dstc_mac_condition dstc_peer_condition(const dstc_peer *self, int64_t now);

/* From 0 to `limit` - 1, and a function of the seed. */
uint32_t dstc_peer_random(dstc_peer *self, uint32_t limit);
