/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Selective repeat: the frames that await an acknowledgement, and the record of those received.
 * There is no retransmission timer. Acknowledgements come regularly, and a frame has failed once
 * one that was made after its arrival lacks it. */
#pragma once

#include "mac/outbox.h"

typedef struct {
    uint16_t serial;
    unsigned mode;
    unsigned copies; /* sent so far */
    int64_t arrival; /* the time by which the latest copy has reached the peer */
    bool failed;     /* and waits to be sent again */
    bool filled;     /* it had no room left */
    dstc_piece pieces[DSTC_MAX_SEGMENTS];
    size_t piece_count;
    uint8_t *bytes;
} dstc_sent_frame;

typedef struct dstc_arq dstc_arq;

dstc_arq *dstc_arq_create(dstc_pool *pool, const dstc_mac_setup *setup, dstc_outbox *outbox);

/* The sending half. */

bool dstc_arq_has_room(const dstc_arq *self); /* for another frame with segments */

/* Makes the next frame from `header`, which gets its serial number and floor, and with `data` from
 * as many waiting bytes as fit. One without segments lasts only until the next call. */
dstc_sent_frame *dstc_arq_make(dstc_arq *self, dstc_frame_header *header, unsigned mode, bool data);

/* Notes that a copy of `frame` goes on the air at `time`. */
void dstc_arq_sent(dstc_arq *self, dstc_sent_frame *frame, int64_t time, bool relayed);

/* The oldest failed frame that can be sent again as it is, or NULL. */
dstc_sent_frame *dstc_arq_failed(dstc_arq *self);
size_t dstc_arq_failed_count(const dstc_arq *self);

/* Returns a failed frame's bytes to the outbox, to be cut anew. */
void dstc_arq_recut(dstc_arq *self, dstc_sent_frame *frame);

/* `made_for` is the time of the burst for which `ack` was made; DSTC_LONG_AGO if unknown. */
void dstc_arq_acknowledge(dstc_arq *self, const dstc_ack *ack, int64_t made_for);

/* Returns the bytes of all frames under way to the outbox, without counting a failure. */
void dstc_arq_recall(dstc_arq *self);

/* The receiving half. */

typedef enum {
    DSTC_FRAME_NEWEST,
    DSTC_FRAME_LATE,     /* a newer one has come */
    DSTC_FRAME_DUPLICATE /* or too old to tell */
} dstc_frame_order;

dstc_frame_order dstc_arq_order(const dstc_arq *self, uint16_t serial);

/* Notes a frame that is no duplicate, and whether it had segments that are now stored. */
void dstc_arq_received(dstc_arq *self, uint16_t serial, bool stored);

/* Fills all of `ack` but `delivered`. False if no frame is on record. */
bool dstc_arq_report(const dstc_arq *self, dstc_ack *ack);

/* Clears the record, so that the next frame may have any serial number. */
void dstc_arq_forget_received(dstc_arq *self);
