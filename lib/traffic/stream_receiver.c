/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "traffic/stream.h"

#include "traffic/wire.h"

#include <unistd.h>

/* Seconds between receipts while bytes flow. Each may cost the other direction a time slot. */
static const double RECEIPT_INTERVAL = 0.1;

/* Seconds of silence after which the sender must have had the confirmation, and left. Until it has
 * it, it asks five times a second. */
static const double LINGER_TIME = 3;

/* Two-way, a file starts afresh. One-way, the output goes on with the new stream. */
static void begin(dstc_stream_receiver *receiver, uint32_t number)
{
    dstc_byte_port *port = &receiver->port;
    port->status.restarts += receiver->next_offset > 0;
    if (receiver->two_way && receiver->next_offset > 0) {
        if (!port->is_file || ftruncate(port->descriptor, 0) != 0) {
            dstc_byte_port_fail(port, "the other end restarted before its stream had ended");
            return;
        }
        port->offset = port->status.bytes = receiver->unwritten = 0;
    }
    port->status.state = DSTC_STREAM_FLOWING;
    receiver->number = number;
    receiver->next_offset = 0;
    receiver->hash = DSTC_EMPTY_HASH;
}

static void store(dstc_stream_receiver *receiver, const uint8_t *bytes, size_t count)
{
    const size_t place = (receiver->port.offset + receiver->unwritten) % DSTC_STREAM_WINDOW;
    const size_t first = DSTC_MIN(count, DSTC_STREAM_WINDOW - place);
    memcpy(receiver->ring + place, bytes, first);
    memcpy(receiver->ring, bytes + first, count - first);
    receiver->unwritten += count;
    receiver->next_offset += count;
    receiver->hash = dstc_hash_bytes(receiver->hash, bytes, count);
}

/* Takes a segment or the end of the output's own stream. */
static void follow(dstc_stream_receiver *receiver, bool is_end, uint64_t offset,
                   const uint8_t *rest, size_t count)
{
    dstc_byte_port *port = &receiver->port;
    const uint64_t gap = dstc_offset_after(offset, receiver->next_offset);
    const bool is_old = gap > dstc_offset_after(receiver->next_offset, offset);
    receiver->has_missed = receiver->two_way && gap > 0;
    if (receiver->has_missed || is_old ||
        (!is_end && receiver->unwritten + count > DSTC_STREAM_WINDOW))
        return;
    port->status.skipped += gap;
    receiver->next_offset += gap;
    if (!is_end)
        store(receiver, rest, count);
    else if (dstc_get_field(&rest, 4) == receiver->hash || port->status.skipped > 0)
        receiver->has_ended = true;
    else
        dstc_byte_port_fail(port, "the checksum is wrong: a damaged frame passed its CRC");
}

bool dstc_stream_receiver_take(dstc_stream_receiver *receiver, const uint8_t *packet, size_t length)
{
    dstc_stream_status *status = &receiver->port.status;
    const dstc_packet_kind kind = packet[0];
    if (length < DSTC_STREAM_HEADER ||
        (kind == DSTC_PACKET_END && length != DSTC_STREAM_HEADER + 4))
        return false;
    const uint8_t *place = packet + 1;
    const uint32_t number = (uint32_t)dstc_get_field(&place, 4);
    const uint64_t offset = dstc_get_field(&place, DSTC_OFFSET_BYTES);
    const bool is_new = status->state == DSTC_STREAM_WAITING || number != receiver->number;
    const bool is_ending = receiver->has_ended && status->state < DSTC_STREAM_CLOSED;
    /* A stray close was for an earlier receiver, and a new stream can wait for the next one. */
    if (is_new && (kind == DSTC_PACKET_CLOSE || is_ending))
        return true;
    receiver->asker = number;
    receiver->has_news = true;
    status->silence = 0;
    if (is_new && dstc_byte_port_is_open(&receiver->port))
        begin(receiver, number);
    if (kind == DSTC_PACKET_CLOSE && status->state == DSTC_STREAM_CONFIRMED)
        status->state = DSTC_STREAM_CLOSED;
    if (kind != DSTC_PACKET_CLOSE && status->state == DSTC_STREAM_FLOWING && !receiver->has_ended)
        follow(receiver, kind == DSTC_PACKET_END, offset, place, length - DSTC_STREAM_HEADER);
    return true;
}

bool dstc_stream_receiver_flush(dstc_stream_receiver *receiver)
{
    dstc_byte_port *port = &receiver->port;
    while (receiver->unwritten > 0 && port->status.state == DSTC_STREAM_FLOWING) {
        const size_t place = port->offset % DSTC_STREAM_WINDOW;
        const size_t written =
            dstc_byte_port_write(port, receiver->ring + place,
                                 DSTC_MIN(receiver->unwritten, DSTC_STREAM_WINDOW - place));
        if (written == 0 && port->status.state == DSTC_STREAM_FLOWING)
            return false;
        receiver->unwritten -= written;
        receiver->has_news = true;
    }
    if (receiver->has_ended && port->status.state == DSTC_STREAM_FLOWING)
        port->status.state = receiver->two_way ? DSTC_STREAM_ARRIVED : DSTC_STREAM_CLOSED;
    return true;
}

static dstc_verdict verdict_of(const dstc_stream_receiver *receiver)
{
    switch (receiver->port.status.state) {
    case DSTC_STREAM_NONE:
        return DSTC_VERDICT_NO_OUTPUT;
    case DSTC_STREAM_CONFIRMED:
        return DSTC_VERDICT_CONFIRMED;
    case DSTC_STREAM_CLOSED:
        return receiver->asker == receiver->number ? DSTC_VERDICT_CLOSED : DSTC_VERDICT_OUTPUT_USED;
    case DSTC_STREAM_FAILED:
        return DSTC_VERDICT_FAILED;
    default:
        return receiver->has_missed ? DSTC_VERDICT_MISSED : DSTC_VERDICT_GO_ON;
    }
}

size_t dstc_stream_receiver_next(dstc_stream_receiver *receiver, uint8_t *packet, double now)
{
    dstc_stream_status *status = &receiver->port.status;
    if (status->state == DSTC_STREAM_CONFIRMED && status->silence > LINGER_TIME)
        status->state = DSTC_STREAM_CLOSED;
    const dstc_verdict verdict = verdict_of(receiver);
    const bool has_changed = verdict != receiver->told && verdict != DSTC_VERDICT_NO_OUTPUT;
    if (!has_changed && !(receiver->has_news && now >= receiver->next_receipt))
        return 0;
    receiver->has_news = false;
    receiver->told = verdict;
    receiver->next_receipt = now + RECEIPT_INTERVAL;
    dstc_put_field(&packet, DSTC_PACKET_RECEIPT, 1);
    dstc_put_field(&packet, receiver->asker, 4);
    dstc_put_field(&packet, receiver->port.offset, DSTC_OFFSET_BYTES);
    dstc_put_field(&packet, verdict, 1);
    return DSTC_RECEIPT_LENGTH;
}
