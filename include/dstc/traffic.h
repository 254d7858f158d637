/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Carries a host's traffic over a link: IP packets of a TUN interface, UDP datagrams, and one byte
 * stream each way. What waits for the link stands in flow queues, so a bulk transfer does not delay
 * a ping.
 *
 * No call blocks or starts a thread. Times are seconds on the link's clock, from any origin. */
#pragma once

#include "dstc/mac.h"

#include <poll.h>

typedef struct dstc_traffic dstc_traffic;

/* `two_way` tells whether it will serve a dstc_mac, or frames of a one-way link. `seed` numbers its
 * stream: give each start another. It carries nothing until one of the next calls opens a port. */
DSTC_API dstc_traffic *dstc_traffic_create(bool two_way, uint64_t seed, dstc_error *error);
DSTC_API void dstc_traffic_destroy(dstc_traffic *traffic);

/* Makes the interface `name` with an MTU of 1500, which lasts as long as `traffic`, or takes over
 * one that exists. `addresses` is empty, or a list such as "10.44.0.1/24,fd44::1/64". Without the
 * privilege, the error says which commands prepare the interface. */
DSTC_API bool dstc_traffic_open_tun(dstc_traffic *traffic, const char *name, const char *addresses,
                                    dstc_error *error);

/* `place` is "PORT", "HOST:PORT" or "[IPv6]:PORT", and the host is 127.0.0.1 unless given. Each
 * datagram that arrives at the "in" of one end is sent to the "out" of the other. */
DSTC_API bool dstc_traffic_open_udp_in(dstc_traffic *traffic, const char *place, dstc_error *error);
DSTC_API bool dstc_traffic_open_udp_out(dstc_traffic *traffic, const char *place,
                                        dstc_error *error);

/* The bytes of one end's input go to the other's output. The descriptors stay the caller's, who
 * should ignore SIGPIPE. With `is_file`, a descriptor is a regular file that is used from its
 * start, so that the transfer can begin again if the other end restarts. */
DSTC_API void dstc_traffic_set_input(dstc_traffic *traffic, int descriptor, bool is_file);
DSTC_API void dstc_traffic_set_output(dstc_traffic *traffic, int descriptor, bool is_file);

/* Tells the sender that the output is safe, once its state is DSTC_STREAM_ARRIVED. */
DSTC_API void dstc_traffic_confirm(dstc_traffic *traffic);

/* Fills all the room that is left with test packets, which the other end counts and discards. */
DSTC_API void dstc_traffic_saturate(dstc_traffic *traffic);

/* Two-way: moves packets between the host and `mac`, both ways. Call it about every millisecond. */
DSTC_API void dstc_traffic_serve(dstc_traffic *traffic, dstc_mac *mac, double now);

enum { DSTC_TRAFFIC_LEAST_FRAME = 8 }; /* bytes */

/* One-way: packs what waits into a frame of up to `size` bytes, and returns its length, or 0 if
 * nothing waits. Small packets share a frame, and large ones span several. */
DSTC_API size_t dstc_traffic_fill_frame(dstc_traffic *traffic, uint8_t *frame, size_t size,
                                        double now);

/* One-way: delivers the packets of a frame that passed its CRC. */
DSTC_API void dstc_traffic_take_frame(dstc_traffic *traffic, const uint8_t *frame, size_t length);

/* One-way: writes what the output would not take before. True if nothing is left. */
DSTC_API bool dstc_traffic_flush(dstc_traffic *traffic);

/* Fills `descriptors` for a poll() that ends when there is work, and returns their count. */
enum { DSTC_TRAFFIC_DESCRIPTORS = 4 };
DSTC_API size_t dstc_traffic_descriptors(const dstc_traffic *traffic,
                                         struct pollfd descriptors[DSTC_TRAFFIC_DESCRIPTORS]);

/* True once the input has ended and gone out, unless another port may still bring packets. */
DSTC_API bool dstc_traffic_drained(const dstc_traffic *traffic);

typedef enum {
    DSTC_STREAM_NONE,    /* there is no such descriptor */
    DSTC_STREAM_WAITING, /* for the other end */
    DSTC_STREAM_FLOWING,
    DSTC_STREAM_ARRIVED,   /* an output has all its bytes, and waits for dstc_traffic_confirm() */
    DSTC_STREAM_CONFIRMED, /* keep serving: the other end may not know yet */
    DSTC_STREAM_CLOSED,    /* all is done */
    DSTC_STREAM_FAILED
} dstc_stream_state;

/* Never gains members. */
typedef struct {
    dstc_stream_state state;
    uint64_t bytes;    /* an input's that the other end has, or an output's that were written */
    uint64_t skipped;  /* bytes that a one-way link lost */
    uint64_t restarts; /* of a file, because the other end started again */
    double silence;    /* seconds since the other end last spoke of this stream */
    char failure[200]; /* why it failed */
} dstc_stream_status;

/* Totals since creation. Packets are IP packets and datagrams. */
typedef struct {
    dstc_stream_status input, output;
    uint64_t accepted;   /* packets from the host */
    uint64_t dropped;    /* of those, by the queues: the host offers more than the link carries */
    uint64_t delivered;  /* packets to the host */
    uint64_t refused;    /* packets that the host would not take */
    uint64_t no_tun;     /* IP packets that came though this end has no interface */
    uint64_t no_udp_out; /* datagrams likewise */
    uint64_t no_output;  /* and packets of a stream */
    uint64_t foreign;    /* packets and frames of no known format */
    size_t queued_bytes; /* now */
    double waited;       /* seconds that packets spent in the queues, summed over `dequeued` */
    uint64_t dequeued;   /* packets of every kind that went to the link */
    char failure[200];   /* why the interface stopped working; empty while it works */
} dstc_traffic_status;

/* Lasts until the next call on `traffic`. */
DSTC_API const dstc_traffic_status *dstc_traffic_get_status(dstc_traffic *traffic);
