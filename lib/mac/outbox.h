/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sending queue. Packets, each after its length, make one stream of bytes. Frames take pieces
 * of any size from it, so bytes that failed in one mode can be cut anew for another. */
#pragma once

#include "mac/wire.h"

/* Bytes `start` to `end` - 1 of the stream. */
typedef struct {
    int64_t start, end;
    unsigned tries; /* how often they have been sent */
} dstc_piece;

typedef struct dstc_outbox dstc_outbox;

/* It keeps the sender's packet totals in `counts`. */
dstc_outbox *dstc_outbox_create(dstc_pool *pool, dstc_mac_counts *counts, unsigned retries);

bool dstc_outbox_has_room(const dstc_outbox *self); /* for a packet of any length */
void dstc_outbox_add(dstc_outbox *self, const uint8_t *bytes, size_t length, bool persistent,
                     int64_t now);

size_t dstc_outbox_waiting(const dstc_outbox *self);     /* bytes to send, or to send again */
size_t dstc_outbox_unconfirmed(const dstc_outbox *self); /* bytes of packets */
unsigned dstc_outbox_tries(const dstc_outbox *self);     /* of the oldest waiting bytes */

/* Writes the oldest waiting bytes as one segment of at most `room` bytes, header included. Returns
 * its size, or 0 if nothing waits or fits. The caller must later report the piece's fate. */
size_t dstc_outbox_take(dstc_outbox *self, uint8_t *segment, size_t room, dstc_piece *piece);

void dstc_outbox_arrived(dstc_outbox *self, const dstc_piece *piece, int64_t time);

/* Whether the piece has used up its retries. */
bool dstc_outbox_exhausted(const dstc_outbox *self, const dstc_piece *piece);

/* Queues the piece again. If it is exhausted, gives up its packets, except persistent ones. */
void dstc_outbox_lost(dstc_outbox *self, const dstc_piece *piece);

/* The start of the oldest packet that may still be sent, given the lowest offset that is in a frame
 * under way. */
int64_t dstc_outbox_floor(dstc_outbox *self, int64_t lowest_in_flight);

/* The peer has delivered or skipped all below this offset, as it is on the wire. */
void dstc_outbox_confirm(dstc_outbox *self, uint32_t delivered);

/* Gives up the packets that were accepted before `time`, except persistent ones. */
void dstc_outbox_expire(dstc_outbox *self, int64_t time);

/* Gives up all packets that had begun to be sent. Pieces under way must be forgotten. */
void dstc_outbox_restart(dstc_outbox *self);

/* The sum over all confirmed packets of the samples from acceptance to arrival in order. */
double dstc_outbox_total_delay(const dstc_outbox *self);
