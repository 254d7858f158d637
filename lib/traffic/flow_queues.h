/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A queue for each flow, served in turn by bytes, with new and sparse flows first: the scheduler of
 * RFC 8290, "The Flow Queue CoDel Packet Scheduler and Active Queue Management Algorithm". */
#pragma once

#include "dsp/base.h"

/* A flow's number also says how its packets may be dropped. */
enum {
    /* These two add a packet only when they have none waiting, and never lose one. */
    DSTC_FLOW_RECEIPTS,
    DSTC_FLOW_STREAM,
    /* Senders of datagrams do not slow down at a loss, so only stale packets are dropped. */
    DSTC_FIRST_DATAGRAM_FLOW,
    DSTC_DATAGRAM_FLOWS = 256,
    /* IP flows also have CoDel. */
    DSTC_FIRST_IP_FLOW = DSTC_FIRST_DATAGRAM_FLOW + DSTC_DATAGRAM_FLOWS,
    DSTC_IP_FLOWS = 1024
};

typedef struct {
    size_t bytes; /* that wait now */
    uint64_t dropped, dequeued;
    double waited; /* seconds, summed over `dequeued` */
} dstc_queue_counts;

typedef struct dstc_flow_queues dstc_flow_queues;

dstc_flow_queues *dstc_flow_queues_create(dstc_pool *pool);

/* The flow of an IPv4 or IPv6 packet, from its addresses, protocol and ports. */
unsigned dstc_ip_flow(const uint8_t *packet, size_t length);

/* Adds a packet of 1 to DSTC_MAX_PACKET bytes to a flow. If memory is full, the longest loses its
 * oldest packets. */
void dstc_flow_queues_add(dstc_flow_queues *queues, unsigned number, const uint8_t *packet,
                          size_t length, double now);

/* Moves the next packet to `packet`, and returns its length, or 0 if none waits. */
size_t dstc_flow_queues_take(dstc_flow_queues *queues, uint8_t *packet, double now);

/* Drops the packets that have waited too long to be of use. */
void dstc_flow_queues_expire(dstc_flow_queues *queues, double now);

bool dstc_flow_is_empty(const dstc_flow_queues *queues, unsigned number);
const dstc_queue_counts *dstc_flow_queues_counts(const dstc_flow_queues *queues);
