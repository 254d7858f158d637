/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A byte stream, which is also how the two-way link carries a file. The sender's packets are
 *
 *     kind | the stream's number (4 bytes) | offset (5) | ...
 *
 * A segment goes on with its bytes; without any, it only asks for a receipt. The end goes on with
 * the hash of the whole stream (4). A close says that the confirmation has arrived.
 *
 * On a one-way link the receiver can only count the bytes that it misses. The two-way link loses
 * none of these packets unless an end restarts, and the receiver answers with receipts:
 *
 *     kind | the stream's number (4) | bytes written (5) | verdict (1)
 *
 * The sender stays within a window of what was written. So a slow output holds up its own stream,
 * and not the link's other traffic. */
#pragma once

#include "traffic/byte_port.h"

enum {
    DSTC_STREAM_WINDOW = 1 << 20, /* bytes: 28 Mbit/s at a round trip of 0.3 s */
    DSTC_OFFSET_BYTES = 5,
    DSTC_STREAM_HEADER = 5 + DSTC_OFFSET_BYTES,
    DSTC_RECEIPT_LENGTH = DSTC_STREAM_HEADER + 1
};

/* How far an offset on the air, which wraps, lies after `from`. */
static inline uint64_t dstc_offset_after(uint64_t offset, uint64_t from)
{
    return (offset - from) & ((UINT64_C(1) << 8 * DSTC_OFFSET_BYTES) - 1);
}

typedef enum {
    DSTC_VERDICT_GO_ON,
    DSTC_VERDICT_CONFIRMED,
    DSTC_VERDICT_CLOSED,
    DSTC_VERDICT_MISSED, /* bytes before the latest packet: the receiver has restarted */
    DSTC_VERDICT_NO_OUTPUT,
    DSTC_VERDICT_OUTPUT_USED, /* by an earlier stream */
    DSTC_VERDICT_FAILED
} dstc_verdict;

/* Both sides start as zeros, but for the members up to the blank line. next() writes the packet
 * that is due and returns its length, or 0 if none is. take() is false for a malformed packet. */
typedef struct {
    dstc_byte_port port;
    bool two_way;
    uint32_t number;

    uint32_t hash;
    unsigned ends_sent;
    double next_poll;
} dstc_stream_sender;

/* `room` is the length that suits the link best. */
size_t dstc_stream_sender_next(dstc_stream_sender *sender, uint8_t *packet, size_t room,
                               double now);
bool dstc_stream_sender_take(dstc_stream_sender *sender, const uint8_t *packet, size_t length);

typedef struct {
    dstc_byte_port port;
    bool two_way;

    uint32_t number;      /* of the stream that the output takes */
    uint64_t next_offset; /* in that stream */
    uint32_t hash;
    bool has_ended;
    uint32_t asker; /* the stream that was heard last, and gets the receipts */
    bool has_missed, has_news;
    dstc_verdict told;
    double next_receipt;
    size_t unwritten; /* bytes in the ring, from the place of the port's offset */
    uint8_t ring[DSTC_STREAM_WINDOW];
} dstc_stream_receiver;

size_t dstc_stream_receiver_next(dstc_stream_receiver *receiver, uint8_t *packet, double now);
bool dstc_stream_receiver_take(dstc_stream_receiver *receiver, const uint8_t *packet,
                               size_t length);

/* Writes as much as the output takes now. True if nothing is left. */
bool dstc_stream_receiver_flush(dstc_stream_receiver *receiver);
