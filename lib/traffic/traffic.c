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
    dstc_traffic *self = DSTC_NEW(pool, dstc_traffic, 1);
    dstc_flow_queues *queues = dstc_flow_queues_create(pool);
    if (!dstc_pool_check(pool, error))
        return NULL;
    self->pool = pool;
    self->queues = queues;
    self->two_way = self->sender.two_way = self->receiver.two_way = two_way;
    self->last_now = NAN;
    self->tun = -1;
    dstc_udp_init(&self->udp);
    self->sender.number = dstc_hash_bytes(DSTC_EMPTY_HASH, &seed, sizeof seed);
    self->bundler.number = (uint16_t)self->sender.number;
    return self;
}

void dstc_traffic_destroy(dstc_traffic *self)
{
    if (!self)
        return;
    if (self->tun >= 0)
        close(self->tun);
    dstc_udp_close(&self->udp);
    dstc_pool_destroy(self->pool);
}

bool dstc_traffic_open_tun(dstc_traffic *self, const char *name, const char *addresses,
                           dstc_error *error)
{
    if (!self->two_way)
        return dstc_fail(error, "an interface needs a two-way link: use the preset link");
    if (self->tun >= 0)
        return dstc_fail(error, "cannot open %s: an end has one interface", name);
    self->tun = dstc_tun_open(name, addresses ? addresses : "", error);
    return self->tun >= 0;
}

bool dstc_traffic_open_udp_in(dstc_traffic *self, const char *place, dstc_error *error)
{
    return dstc_udp_open_in(&self->udp, place, error);
}

bool dstc_traffic_open_udp_out(dstc_traffic *self, const char *place, dstc_error *error)
{
    return dstc_udp_open_out(&self->udp, place, error);
}

static dstc_byte_port waiting_port(int descriptor, bool is_file)
{
    return (dstc_byte_port){
        .descriptor = descriptor, .is_file = is_file, .status.state = DSTC_STREAM_WAITING};
}

void dstc_traffic_set_input(dstc_traffic *self, int descriptor, bool is_file)
{
    self->sender = (dstc_stream_sender){.port = waiting_port(descriptor, is_file),
                                        .two_way = self->two_way,
                                        .number = self->sender.number + 1};
}

void dstc_traffic_set_output(dstc_traffic *self, int descriptor, bool is_file)
{
    dstc_stream_receiver *receiver = &self->receiver;
    memset(receiver, 0, offsetof(dstc_stream_receiver, ring));
    receiver->port = waiting_port(descriptor, is_file);
    receiver->two_way = self->two_way;
}

void dstc_traffic_confirm(dstc_traffic *self)
{
    dstc_stream_status *output = &self->receiver.port.status;
    if (output->state == DSTC_STREAM_ARRIVED) {
        output->state = DSTC_STREAM_CONFIRMED;
        output->silence = 0;
    }
}

void dstc_traffic_saturate(dstc_traffic *self)
{
    self->saturates = true;
}

static void move_clock(dstc_traffic *self, double now)
{
    const double step = now > self->last_now ? fmin(now - self->last_now, LONGEST_STEP) : 0;
    self->last_now = now;
    self->clock += step;
    self->sender.port.status.silence += step;
    self->receiver.port.status.silence += step;
    dstc_flow_queues_expire(self->queues, self->clock);
}

/* From the host to the queues. */

static void enqueue(dstc_traffic *self, unsigned flow, size_t length)
{
    if (length > 0)
        dstc_flow_queues_add(self->queues, flow, self->packet, length, self->clock);
}

static bool is_ip(const uint8_t *packet)
{
    return packet[0] >> 4 == 4 || packet[0] >> 4 == 6;
}

static void read_tun(dstc_traffic *self)
{
    for (unsigned reads = 0; self->tun >= 0 && reads < MOST_READS; reads++) {
        const ssize_t length = read(self->tun, self->packet, sizeof self->packet);
        if (length < 0 && errno != EAGAIN && errno != EINTR) {
            snprintf(self->status.failure, sizeof self->status.failure, "the interface %s",
                     errno == EBADFD ? "was deleted" : "cannot be read");
            close(self->tun);
            self->tun = -1;
        }
        if (length <= 0)
            return;
        if (is_ip(self->packet)) {
            self->status.accepted++;
            enqueue(self, dstc_ip_flow(self->packet, (size_t)length), (size_t)length);
        }
    }
}

static void read_udp(dstc_traffic *self)
{
    for (unsigned reads = 0; self->udp.in.socket >= 0 && reads < MOST_READS; reads++) {
        uint32_t sender = 0;
        const long length =
            dstc_udp_receive(&self->udp, self->packet + 1, sizeof self->packet - 1, &sender);
        if (length < 0)
            return;
        self->packet[0] = DSTC_PACKET_DATAGRAM;
        self->status.accepted++;
        enqueue(self, DSTC_FIRST_DATAGRAM_FLOW + (sender ^ sender >> 16) % DSTC_DATAGRAM_FLOWS,
                1 + (size_t)length);
    }
}

/* The stream reads its input only as the link has room, and that holds its writer back. */
static void read_stream(dstc_traffic *self, size_t room)
{
    if (dstc_flow_is_empty(self->queues, DSTC_FLOW_STREAM))
        enqueue(self, DSTC_FLOW_STREAM,
                dstc_stream_sender_next(&self->sender, self->packet, room, self->clock));
}

/* From the link to the host. */

static void count_delivery(dstc_traffic *self, bool succeeded)
{
    self->status.delivered += succeeded;
    self->status.refused += !succeeded;
}

static void deliver(void *context, const uint8_t *packet, size_t length)
{
    dstc_traffic *self = context;
    dstc_traffic_status *status = &self->status;
    switch (packet[0]) {
    case DSTC_PACKET_DATAGRAM:
        if (self->udp.out.socket < 0)
            status->no_udp_out++;
        else
            count_delivery(self, dstc_udp_send(&self->udp, packet + 1, length - 1));
        break;
    case DSTC_PACKET_TEST:
        break;
    case DSTC_PACKET_SEGMENT:
    case DSTC_PACKET_END:
    case DSTC_PACKET_CLOSE:
        if (!dstc_stream_receiver_take(&self->receiver, packet, length))
            status->foreign++;
        else if (self->receiver.port.status.state == DSTC_STREAM_NONE)
            status->no_output++;
        break;
    case DSTC_PACKET_RECEIPT:
        status->foreign += !dstc_stream_sender_take(&self->sender, packet, length);
        break;
    default:
        if (!is_ip(packet))
            status->foreign++;
        else if (self->tun < 0)
            status->no_tun++;
        else
            count_delivery(self, write(self->tun, packet, length) >= 0);
    }
}

/* From the queues to the link. */

static size_t next_packet(void *context, uint8_t *packet)
{
    dstc_traffic *self = context;
    const size_t length = dstc_flow_queues_take(self->queues, packet, self->clock);
    if (length > 0 || !self->saturates)
        return length;
    memset(packet, DSTC_PACKET_TEST, FILLING_PACKET);
    return FILLING_PACKET;
}

/* Bytes that the link should make room for. A stream in full flow has no end in sight. */
static size_t backlog(const dstc_traffic *self)
{
    const bool is_endless =
        self->saturates ||
        (!dstc_flow_is_empty(self->queues, DSTC_FLOW_STREAM) && self->sender.port.has_more);
    return dstc_flow_queues_counts(self->queues)->bytes + (is_endless ? DSTC_STREAM_WINDOW : 0);
}

void dstc_traffic_serve(dstc_traffic *self, dstc_mac *mac, double now)
{
    move_clock(self, now);
    for (const dstc_mac_packet *packet; (packet = dstc_mac_receive(mac));)
        deliver(self, packet->bytes, packet->length);
    dstc_stream_receiver_flush(&self->receiver);

    read_tun(self);
    read_udp(self);
    if (dstc_flow_is_empty(self->queues, DSTC_FLOW_RECEIPTS))
        enqueue(self, DSTC_FLOW_RECEIPTS,
                dstc_stream_receiver_next(&self->receiver, self->packet, self->clock));
    for (read_stream(self, FILLING_PACKET); dstc_mac_ready(mac);
         read_stream(self, FILLING_PACKET)) {
        const size_t length = next_packet(self, self->packet);
        if (length == 0)
            break;
        const bool is_of_stream =
            self->packet[0] >= DSTC_PACKET_SEGMENT && self->packet[0] <= DSTC_PACKET_RECEIPT;
        dstc_mac_send(mac, self->packet, length,
                      is_of_stream ? DSTC_SEND_PERSISTENT : DSTC_SEND_DATAGRAM);
    }
    dstc_mac_set_backlog(mac, backlog(self));
}

size_t dstc_traffic_fill_frame(dstc_traffic *self, uint8_t *frame, size_t size, double now)
{
    if (size < DSTC_TRAFFIC_LEAST_FRAME)
        return 0;
    move_clock(self, now);
    read_udp(self);
    /* One segment a frame, so that a lost frame costs no more than its own bytes. */
    read_stream(self, size - DSTC_BUNDLE_HEADER - DSTC_PIECE_HEADER);
    return dstc_bundle(&self->bundler, frame, size, next_packet, self);
}

void dstc_traffic_take_frame(dstc_traffic *self, const uint8_t *frame, size_t length)
{
    self->status.foreign += !dstc_unbundle(&self->unbundler, frame, length, deliver, self);
    dstc_stream_receiver_flush(&self->receiver);
}

bool dstc_traffic_flush(dstc_traffic *self)
{
    return dstc_stream_receiver_flush(&self->receiver);
}

size_t dstc_traffic_descriptors(const dstc_traffic *self,
                                struct pollfd descriptors[DSTC_TRAFFIC_DESCRIPTORS])
{
    const dstc_byte_port *input = &self->sender.port, *output = &self->receiver.port;
    const bool writes = dstc_byte_port_is_open(output) && self->receiver.unwritten > 0;
    const struct pollfd all[] = {
        {.fd = self->tun, .events = POLLIN},
        {.fd = self->udp.in.socket, .events = POLLIN},
        {.fd = dstc_byte_port_is_open(input) ? input->descriptor : -1, .events = POLLIN},
        {.fd = writes ? output->descriptor : -1, .events = POLLOUT}};
    size_t count = 0;
    for (size_t i = 0; i < DSTC_COUNT(all); i++)
        if (all[i].fd >= 0)
            descriptors[count++] = all[i];
    return count;
}

bool dstc_traffic_drained(const dstc_traffic *self)
{
    return self->sender.port.status.state >= DSTC_STREAM_CLOSED && self->tun < 0 &&
           self->udp.in.socket < 0 && dstc_flow_queues_counts(self->queues)->bytes == 0 &&
           self->bundler.sent == self->bundler.length;
}

const dstc_traffic_status *dstc_traffic_get_status(dstc_traffic *self)
{
    const dstc_queue_counts *queues = dstc_flow_queues_counts(self->queues);
    dstc_traffic_status *status = &self->status;
    status->input = self->sender.port.status;
    status->output = self->receiver.port.status;
    status->dropped = queues->dropped;
    status->queued_bytes = queues->bytes;
    status->waited = queues->waited;
    status->dequeued = queues->dequeued;
    return status;
}
