/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "traffic/stream.h"

#include "traffic/wire.h"

enum {
    SMALLEST_SEGMENT = 4 * DSTC_STREAM_HEADER, /* where frames are tinier, it spans several */
    ONE_WAY_ENDS = 8 /* copies: at 30% loss, all are lost once in 15,000 times */
};

/* Seconds. A sender with no bytes to send asks for a receipt about once a round trip while it
 * waits for one, and else just often enough to show that both ends are alive. */
static const double POLL_INTERVAL = 0.2;
static const double IDLE_POLL_INTERVAL = 1;

/* Seconds for which the receiver is told that it may go. It may well be gone before it answers. */
static const double CLOSING_TIME = 0.5;

static size_t read_bytes(dstc_stream_sender *sender, uint8_t *bytes, size_t room)
{
    dstc_byte_port *port = &sender->port;
    size_t count = DSTC_MIN(DSTC_MAX(room, SMALLEST_SEGMENT), DSTC_MAX_PACKET) - DSTC_STREAM_HEADER;
    if (sender->two_way && port->offset + count > port->status.bytes + DSTC_STREAM_WINDOW)
        return 0;
    if (port->offset == 0)
        sender->hash = DSTC_EMPTY_HASH;
    count = dstc_byte_port_read(port, bytes, count);
    sender->hash = dstc_hash_bytes(sender->hash, bytes, count);
    return count;
}

/* Whether a packet without bytes is due. */
static bool polls(const dstc_stream_sender *sender, double now)
{
    if (!sender->two_way)
        return sender->port.is_over;
    return now >= sender->next_poll || (sender->port.is_over && sender->ends_sent == 0);
}

size_t dstc_stream_sender_next(dstc_stream_sender *sender, uint8_t *packet, size_t room, double now)
{
    dstc_byte_port *port = &sender->port;
    dstc_stream_status *status = &port->status;
    if (status->state == DSTC_STREAM_CONFIRMED && status->silence > CLOSING_TIME)
        status->state = DSTC_STREAM_CLOSED;
    const bool is_closing = status->state == DSTC_STREAM_CONFIRMED;
    if (!is_closing && !dstc_byte_port_is_open(port))
        return 0;
    const size_t count = is_closing ? 0 : read_bytes(sender, packet + DSTC_STREAM_HEADER, room);
    if (count == 0 && !polls(sender, now))
        return 0;

    const dstc_packet_kind kind = is_closing      ? DSTC_PACKET_CLOSE
                                  : port->is_over ? DSTC_PACKET_END
                                                  : DSTC_PACKET_SEGMENT;
    uint8_t *place = packet;
    dstc_put_field(&place, kind, 1);
    dstc_put_field(&place, sender->number, 4);
    dstc_put_field(&place, port->offset - count, DSTC_OFFSET_BYTES);
    if (kind == DSTC_PACKET_END) {
        dstc_put_field(&place, sender->hash, 4);
        sender->ends_sent++;
    }
    const bool is_idle =
        status->state == DSTC_STREAM_FLOWING && status->bytes == port->offset && !port->is_over;
    sender->next_poll = now + (is_idle ? IDLE_POLL_INTERVAL : POLL_INTERVAL);
    if (!sender->two_way) {
        status->bytes = port->offset;
        status->state =
            sender->ends_sent == ONE_WAY_ENDS ? DSTC_STREAM_CLOSED : DSTC_STREAM_FLOWING;
    }
    return (size_t)(place - packet) + count;
}

static void start_again(dstc_stream_sender *sender)
{
    dstc_byte_port *port = &sender->port;
    if (!port->is_file) {
        dstc_byte_port_fail(port, "the other end restarted, and a stream cannot begin again");
        return;
    }
    sender->number++;
    sender->ends_sent = 0;
    port->is_over = false;
    port->offset = port->status.bytes = 0;
    port->status.restarts++;
}

static void follow_verdict(dstc_stream_sender *sender, unsigned verdict)
{
    dstc_byte_port *port = &sender->port;
    switch (verdict) {
    case DSTC_VERDICT_GO_ON:
        break;
    case DSTC_VERDICT_CONFIRMED:
    case DSTC_VERDICT_CLOSED:
        if (port->is_over && port->status.bytes == port->offset) {
            port->status.state = DSTC_STREAM_CONFIRMED;
            sender->next_poll = 0;
        }
        break;
    case DSTC_VERDICT_MISSED:
        start_again(sender);
        break;
    case DSTC_VERDICT_NO_OUTPUT:
        dstc_byte_port_fail(port, "the other end has no output to write to");
        break;
    case DSTC_VERDICT_OUTPUT_USED:
        dstc_byte_port_fail(port, "the other end has already written its output");
        break;
    default:
        dstc_byte_port_fail(port, "the other end could not complete its output");
    }
}

bool dstc_stream_sender_take(dstc_stream_sender *sender, const uint8_t *packet, size_t length)
{
    dstc_stream_status *status = &sender->port.status;
    if (length != DSTC_RECEIPT_LENGTH || !sender->two_way)
        return false;
    const uint8_t *place = packet + 1;
    if (dstc_get_field(&place, 4) != sender->number)
        return true;
    const uint64_t written =
        status->bytes + dstc_offset_after(dstc_get_field(&place, DSTC_OFFSET_BYTES), status->bytes);
    const unsigned verdict = *place;
    if (status->state == DSTC_STREAM_CONFIRMED && verdict == DSTC_VERDICT_CLOSED)
        status->state = DSTC_STREAM_CLOSED;
    if (dstc_byte_port_is_open(&sender->port)) {
        status->state = DSTC_STREAM_FLOWING;
        status->silence = 0;
        if (verdict <= DSTC_VERDICT_CLOSED && written <= sender->port.offset)
            status->bytes = written;
        follow_verdict(sender, verdict);
    }
    return true;
}
