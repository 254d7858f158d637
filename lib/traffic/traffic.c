/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dstc/traffic.h"

#include "traffic/bundle.h"
#include "traffic/flow_queues.h"
#include "traffic/stream.h"
#include "traffic/tun.h"
#include "traffic/udp.h"
#include "traffic/wire.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

enum {
    MOST_READS = 256,     /* of one port in one call, so that a flood cannot make a burst late */
    FILLING_PACKET = 1500 /* bytes of a segment or test packet: what a ping may wait behind */
};

/* Seconds. A longer step of the caller's clock is the radio's time being set. */
static const double LONGEST_STEP = 1;

struct dstc_traffic {
    dstc_pool *pool;
    bool two_way, saturates;
    double clock, last_now; /* ours never steps back */

    int tun;
    dstc_udp udp;
    dstc_stream_sender sender;
    dstc_stream_receiver receiver;

    dstc_flow_queues *queues;
    dstc_bundler bundler;
    dstc_unbundler unbundler;
    dstc_traffic_status status;
    uint8_t packet[DSTC_MAX_PACKET];
};

dstc_traffic *dstc_traffic_create(bool two_way, uint64_t seed, dstc_error *error)
{
    dstc_pool *pool = dstc_pool_create();
    dstc_traffic *traffic = DSTC_NEW(pool, dstc_traffic, 1);
    dstc_flow_queues *queues = dstc_flow_queues_create(pool);
    if (!dstc_pool_check(pool, error))
        return NULL;
    traffic->pool = pool;
    traffic->queues = queues;
    traffic->two_way = traffic->sender.two_way = traffic->receiver.two_way = two_way;
    traffic->last_now = NAN;
    traffic->tun = -1;
    dstc_udp_init(&traffic->udp);
    traffic->sender.number = dstc_hash_bytes(DSTC_EMPTY_HASH, &seed, sizeof seed);
    traffic->bundler.number = (uint16_t)traffic->sender.number;
    return traffic;
}

void dstc_traffic_destroy(dstc_traffic *traffic)
{
    if (!traffic)
        return;
    if (traffic->tun >= 0)
        close(traffic->tun);
    dstc_udp_close(&traffic->udp);
    dstc_pool_destroy(traffic->pool);
}

bool dstc_traffic_open_tun(dstc_traffic *traffic, const char *name, const char *addresses,
                           dstc_error *error)
{
    if (!traffic->two_way)
        return dstc_fail(error, "an interface needs a two-way link: use the preset link");
    if (traffic->tun >= 0)
        return dstc_fail(error, "cannot open %s: an end has one interface", name);
    traffic->tun = dstc_tun_open(name, addresses ? addresses : "", error);
    return traffic->tun >= 0;
}

bool dstc_traffic_open_udp_in(dstc_traffic *traffic, const char *place, dstc_error *error)
{
    return dstc_udp_open_in(&traffic->udp, place, error);
}

bool dstc_traffic_open_udp_out(dstc_traffic *traffic, const char *place, dstc_error *error)
{
    return dstc_udp_open_out(&traffic->udp, place, error);
}

static dstc_byte_port waiting_port(int descriptor, bool is_file)
{
    return (dstc_byte_port){
        .descriptor = descriptor, .is_file = is_file, .status.state = DSTC_STREAM_WAITING};
}

void dstc_traffic_set_input(dstc_traffic *traffic, int descriptor, bool is_file)
{
    traffic->sender = (dstc_stream_sender){.port = waiting_port(descriptor, is_file),
                                           .two_way = traffic->two_way,
                                           .number = traffic->sender.number + 1};
}

void dstc_traffic_set_output(dstc_traffic *traffic, int descriptor, bool is_file)
{
    dstc_stream_receiver *receiver = &traffic->receiver;
    memset(receiver, 0, offsetof(dstc_stream_receiver, ring));
    receiver->port = waiting_port(descriptor, is_file);
    receiver->two_way = traffic->two_way;
}

void dstc_traffic_confirm(dstc_traffic *traffic)
{
    dstc_stream_status *output = &traffic->receiver.port.status;
    if (output->state == DSTC_STREAM_ARRIVED) {
        output->state = DSTC_STREAM_CONFIRMED;
        output->silence = 0;
    }
}

void dstc_traffic_saturate(dstc_traffic *traffic)
{
    traffic->saturates = true;
}

static void move_clock(dstc_traffic *traffic, double now)
{
    const double step = now > traffic->last_now ? fmin(now - traffic->last_now, LONGEST_STEP) : 0;
    traffic->last_now = now;
    traffic->clock += step;
    traffic->sender.port.status.silence += step;
    traffic->receiver.port.status.silence += step;
    dstc_flow_queues_expire(traffic->queues, traffic->clock);
}

/* From the host to the queues. */

static void enqueue(dstc_traffic *traffic, unsigned flow, size_t length)
{
    if (length > 0)
        dstc_flow_queues_add(traffic->queues, flow, traffic->packet, length, traffic->clock);
}

static bool is_ip(const uint8_t *packet)
{
    return packet[0] >> 4 == 4 || packet[0] >> 4 == 6;
}

static void read_tun(dstc_traffic *traffic)
{
    for (unsigned reads = 0; traffic->tun >= 0 && reads < MOST_READS; reads++) {
        const ssize_t length = read(traffic->tun, traffic->packet, sizeof traffic->packet);
        if (length < 0 && errno != EAGAIN && errno != EINTR) {
            snprintf(traffic->status.failure, sizeof traffic->status.failure, "the interface %s",
                     errno == EBADFD ? "was deleted" : "cannot be read");
            close(traffic->tun);
            traffic->tun = -1;
        }
        if (length <= 0)
            return;
        if (is_ip(traffic->packet)) {
            traffic->status.accepted++;
            enqueue(traffic, dstc_ip_flow(traffic->packet, (size_t)length), (size_t)length);
        }
    }
}

static void read_udp(dstc_traffic *traffic)
{
    for (unsigned reads = 0; traffic->udp.in.socket >= 0 && reads < MOST_READS; reads++) {
        uint32_t sender = 0;
        const long length = dstc_udp_receive(&traffic->udp, traffic->packet + 1,
                                             sizeof traffic->packet - 1, &sender);
        if (length < 0)
            return;
        traffic->packet[0] = DSTC_PACKET_DATAGRAM;
        traffic->status.accepted++;
        enqueue(traffic, DSTC_FIRST_DATAGRAM_FLOW + (sender ^ sender >> 16) % DSTC_DATAGRAM_FLOWS,
                1 + (size_t)length);
    }
}

/* The stream reads its input only as the link has room, and that holds its writer back. */
static void read_stream(dstc_traffic *traffic, size_t room)
{
    if (dstc_flow_is_empty(traffic->queues, DSTC_FLOW_STREAM))
        enqueue(traffic, DSTC_FLOW_STREAM,
                dstc_stream_sender_next(&traffic->sender, traffic->packet, room, traffic->clock));
}

/* From the link to the host. */

static void count_delivery(dstc_traffic *traffic, bool succeeded)
{
    traffic->status.delivered += succeeded;
    traffic->status.refused += !succeeded;
}

static void deliver(void *context, const uint8_t *packet, size_t length)
{
    dstc_traffic *traffic = context;
    dstc_traffic_status *status = &traffic->status;
    switch (packet[0]) {
    case DSTC_PACKET_DATAGRAM:
        if (traffic->udp.out.socket < 0)
            status->no_udp_out++;
        else
            count_delivery(traffic, dstc_udp_send(&traffic->udp, packet + 1, length - 1));
        break;
    case DSTC_PACKET_TEST:
        break;
    case DSTC_PACKET_SEGMENT:
    case DSTC_PACKET_END:
    case DSTC_PACKET_CLOSE:
        if (!dstc_stream_receiver_take(&traffic->receiver, packet, length))
            status->foreign++;
        else if (traffic->receiver.port.status.state == DSTC_STREAM_NONE)
            status->no_output++;
        break;
    case DSTC_PACKET_RECEIPT:
        status->foreign += !dstc_stream_sender_take(&traffic->sender, packet, length);
        break;
    default:
        if (!is_ip(packet))
            status->foreign++;
        else if (traffic->tun < 0)
            status->no_tun++;
        else
            count_delivery(traffic, write(traffic->tun, packet, length) >= 0);
    }
}

/* From the queues to the link. */

static size_t next_packet(void *context, uint8_t *packet)
{
    dstc_traffic *traffic = context;
    const size_t length = dstc_flow_queues_take(traffic->queues, packet, traffic->clock);
    if (length > 0 || !traffic->saturates)
        return length;
    memset(packet, DSTC_PACKET_TEST, FILLING_PACKET);
    return FILLING_PACKET;
}

/* Bytes that the link should make room for. A stream in full flow has no end in sight. */
static size_t backlog(const dstc_traffic *traffic)
{
    const bool is_endless =
        traffic->saturates ||
        (!dstc_flow_is_empty(traffic->queues, DSTC_FLOW_STREAM) && traffic->sender.port.has_more);
    return dstc_flow_queues_counts(traffic->queues)->bytes + (is_endless ? DSTC_STREAM_WINDOW : 0);
}

void dstc_traffic_serve(dstc_traffic *traffic, dstc_mac *mac, double now)
{
    move_clock(traffic, now);
    for (const dstc_mac_packet *packet; (packet = dstc_mac_receive(mac));)
        deliver(traffic, packet->bytes, packet->length);
    dstc_stream_receiver_flush(&traffic->receiver);

    read_tun(traffic);
    read_udp(traffic);
    if (dstc_flow_is_empty(traffic->queues, DSTC_FLOW_RECEIPTS))
        enqueue(traffic, DSTC_FLOW_RECEIPTS,
                dstc_stream_receiver_next(&traffic->receiver, traffic->packet, traffic->clock));
    for (read_stream(traffic, FILLING_PACKET); dstc_mac_ready(mac);
         read_stream(traffic, FILLING_PACKET)) {
        const size_t length = next_packet(traffic, traffic->packet);
        if (length == 0)
            break;
        const bool is_of_stream =
            traffic->packet[0] >= DSTC_PACKET_SEGMENT && traffic->packet[0] <= DSTC_PACKET_RECEIPT;
        dstc_mac_send(mac, traffic->packet, length,
                      is_of_stream ? DSTC_SEND_PERSISTENT : DSTC_SEND_DATAGRAM);
    }
    dstc_mac_set_backlog(mac, backlog(traffic));
}

size_t dstc_traffic_fill_frame(dstc_traffic *traffic, uint8_t *frame, size_t size, double now)
{
    if (size < DSTC_TRAFFIC_LEAST_FRAME)
        return 0;
    move_clock(traffic, now);
    read_udp(traffic);
    /* One segment a frame, so that a lost frame costs no more than its own bytes. */
    read_stream(traffic, size - DSTC_BUNDLE_HEADER - DSTC_PIECE_HEADER);
    return dstc_bundle(&traffic->bundler, frame, size, next_packet, traffic);
}

void dstc_traffic_take_frame(dstc_traffic *traffic, const uint8_t *frame, size_t length)
{
    traffic->status.foreign += !dstc_unbundle(&traffic->unbundler, frame, length, deliver, traffic);
    dstc_stream_receiver_flush(&traffic->receiver);
}

bool dstc_traffic_flush(dstc_traffic *traffic)
{
    return dstc_stream_receiver_flush(&traffic->receiver);
}

size_t dstc_traffic_descriptors(const dstc_traffic *traffic,
                                struct pollfd descriptors[DSTC_TRAFFIC_DESCRIPTORS])
{
    const dstc_byte_port *input = &traffic->sender.port, *output = &traffic->receiver.port;
    const bool writes = dstc_byte_port_is_open(output) && traffic->receiver.unwritten > 0;
    const struct pollfd all[] = {
        {.fd = traffic->tun, .events = POLLIN},
        {.fd = traffic->udp.in.socket, .events = POLLIN},
        {.fd = dstc_byte_port_is_open(input) ? input->descriptor : -1, .events = POLLIN},
        {.fd = writes ? output->descriptor : -1, .events = POLLOUT}};
    size_t count = 0;
    for (size_t i = 0; i < DSTC_COUNT(all); i++)
        if (all[i].fd >= 0)
            descriptors[count++] = all[i];
    return count;
}

bool dstc_traffic_drained(const dstc_traffic *traffic)
{
    return traffic->sender.port.status.state >= DSTC_STREAM_CLOSED && traffic->tun < 0 &&
           traffic->udp.in.socket < 0 && dstc_flow_queues_counts(traffic->queues)->bytes == 0 &&
           traffic->bundler.sent == traffic->bundler.length;
}

const dstc_traffic_status *dstc_traffic_get_status(dstc_traffic *traffic)
{
    const dstc_queue_counts *queues = dstc_flow_queues_counts(traffic->queues);
    dstc_traffic_status *status = &traffic->status;
    status->input = traffic->sender.port.status;
    status->output = traffic->receiver.port.status;
    status->dropped = queues->dropped;
    status->queued_bytes = queues->bytes;
    status->waited = queues->waited;
    status->dequeued = queues->dequeued;
    return status;
}
