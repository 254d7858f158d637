/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiving queue: puts segments back into the peer's stream, and cuts it into packets. */
#pragma once

#include "mac/wire.h"

typedef struct dstc_inbox dstc_inbox;

/* It keeps the totals of received packets in `counts`. */
dstc_inbox *dstc_inbox_create(dstc_pool *pool, dstc_mac_counts *counts);

/* Begins a peer's stream at the offset `floor`. Packets that wait for the user stay. */
void dstc_inbox_start(dstc_inbox *self, uint32_t floor, bool after_restart);

/* Takes a frame's floor and segments. False if some could not be stored. */
bool dstc_inbox_store(dstc_inbox *self, const dstc_parsed_frame *frame);

/* As in dstc_ack. */
uint32_t dstc_inbox_delivered(const dstc_inbox *self);

/* Whether a whole packet waits for the user to make room. */
bool dstc_inbox_full(const dstc_inbox *self);

/* As dstc_mac_receive(). */
const dstc_mac_packet *dstc_inbox_take(dstc_inbox *self);
