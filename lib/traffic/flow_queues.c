/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "traffic/flow_queues.h"

#include "traffic/wire.h"

#include <assert.h>
#include <netinet/in.h>

enum {
    FLOWS = DSTC_FIRST_IP_FLOW + DSTC_IP_FLOWS,
    QUANTUM = 1500,   /* bytes that a flow may send in its turn: one packet of the full MTU */
    CELL_BYTES = 256, /* packets are stored as chains of cells, so that small ones take little */
    CELLS = 8192      /* 2 MiB: a second at 16 Mbit/s */
};

/* CoDel's two times, in seconds (RFC 8289, section 4). The interval is about the worst round trip,
 * which is that through the relays under load. The target exceeds the pauses in which the other end
 * has the air, so that those are not taken for a standing queue. */
static const double CODEL_INTERVAL = 0.25;
static const double CODEL_TARGET = 0.04;

/* Seconds after which a packet is dropped, whether or not its sender heeds CoDel. */
static const double LONGEST_WAIT = 1;

typedef struct cell {
    struct cell *next;
    double arrival; /* in a packet's first cell, as is the length */
    size_t length;
    uint8_t bytes[CELL_BYTES];
} cell;

typedef struct flow {
    cell *head, *tail;
    size_t bytes;
    struct flow *next; /* in its list */
    bool listed;
    long deficit; /* bytes left of its turn */

    /* CoDel's state. */
    bool above_target, dropping;
    double above_since, next_drop;
    unsigned drops, drops_at_entry;
} flow;

typedef struct {
    flow *head, *tail;
} flow_list;

struct dstc_flow_queues {
    flow flows[FLOWS];
    flow_list new_flows, old_flows;
    cell *cells, *free_cells;
    size_t cells_touched, cells_in_use; /* cells past the touched ones are free too */
    dstc_queue_counts counts;
};

dstc_flow_queues *dstc_flow_queues_create(dstc_pool *pool)
{
    dstc_flow_queues *queues = DSTC_NEW(pool, dstc_flow_queues, 1);
    cell *cells = DSTC_NEW(pool, cell, CELLS);
    if (!dstc_pool_ok(pool))
        return NULL;
    queues->cells = cells;
    return queues;
}

unsigned dstc_ip_flow(const uint8_t *packet, size_t length)
{
    enum { IPV4_HEADER = 20, IPV6_HEADER = 40, PORTS = 4 };
    uint32_t hash = DSTC_EMPTY_HASH;
    uint8_t protocol = 0;
    size_t ports_at = length;
    if (length >= IPV4_HEADER && packet[0] >> 4 == 4) {
        hash = dstc_hash_bytes(hash, packet + 12, 8);
        protocol = packet[9];
        /* Only the first fragment has the ports, and all must stay in one queue. */
        const bool is_fragment = (packet[6] & 0x3F) || packet[7];
        ports_at = is_fragment ? length : 4U * (packet[0] & 0xF);
    } else if (length >= IPV6_HEADER && packet[0] >> 4 == 6) {
        hash = dstc_hash_bytes(hash, packet + 8, 32);
        protocol = packet[6];
        ports_at = IPV6_HEADER;
    }
    hash = dstc_hash_bytes(hash, &protocol, 1);
    if ((protocol == IPPROTO_TCP || protocol == IPPROTO_UDP) && ports_at + PORTS <= length)
        hash = dstc_hash_bytes(hash, packet + ports_at, PORTS);
    return DSTC_FIRST_IP_FLOW + (hash ^ hash >> 16) % DSTC_IP_FLOWS;
}

static void append(flow_list *list, flow *added)
{
    added->next = NULL;
    *(list->head ? &list->tail->next : &list->head) = added;
    list->tail = added;
}

static bool may_drop(const dstc_flow_queues *queues, const flow *queue)
{
    return queue->head && queue - queues->flows >= DSTC_FIRST_DATAGRAM_FLOW;
}

/* Removes a flow's oldest packet, copies it to `packet` if there is one, and returns its length. */
static size_t remove_oldest(dstc_flow_queues *queues, flow *queue, uint8_t *packet)
{
    const size_t length = queue->head->length;
    for (size_t done = 0; done < length; done += CELL_BYTES) {
        cell *used = queue->head;
        if (packet)
            memcpy(packet + done, used->bytes, DSTC_MIN(length - done, CELL_BYTES));
        queue->head = used->next;
        used->next = queues->free_cells;
        queues->free_cells = used;
        queues->cells_in_use--;
    }
    queue->bytes -= length;
    queues->counts.bytes -= length;
    return length;
}

static void drop_oldest(dstc_flow_queues *queues, flow *queue)
{
    remove_oldest(queues, queue, NULL);
    queues->counts.dropped++;
}

/* The flow after `queue` among all that have a turn. NULL gives the first, and follows the last. */
static flow *next_listed(const dstc_flow_queues *queues, const flow *queue)
{
    flow *next = queue ? queue->next : queues->new_flows.head;
    const bool ends_new =
        !next && (!queue || (queues->new_flows.head && queue == queues->new_flows.tail));
    return ends_new ? queues->old_flows.head : next;
}

static void make_room(dstc_flow_queues *queues, size_t cells)
{
    while (queues->cells_in_use + cells > CELLS) {
        flow *longest = NULL;
        for (flow *each = next_listed(queues, NULL); each; each = next_listed(queues, each))
            if (may_drop(queues, each) && (!longest || each->bytes > longest->bytes))
                longest = each;
        assert(longest);
        drop_oldest(queues, longest);
    }
}

void dstc_flow_queues_add(dstc_flow_queues *queues, unsigned number, const uint8_t *packet,
                          size_t length, double now)
{
    assert(number < FLOWS && length > 0);
    make_room(queues, dstc_ceil_div(length, CELL_BYTES));
    flow *queue = &queues->flows[number];
    for (size_t done = 0; done < length; done += CELL_BYTES) {
        cell *added =
            queues->free_cells ? queues->free_cells : &queues->cells[queues->cells_touched++];
        queues->free_cells = queues->free_cells ? added->next : NULL;
        queues->cells_in_use++;
        added->next = NULL;
        added->arrival = now;
        added->length = length;
        memcpy(added->bytes, packet + done, DSTC_MIN(length - done, CELL_BYTES));
        *(queue->head ? &queue->tail->next : &queue->head) = added;
        queue->tail = added;
    }
    queue->bytes += length;
    queues->counts.bytes += length;
    if (!queue->listed) {
        queue->listed = true;
        queue->deficit = QUANTUM;
        append(&queues->new_flows, queue);
    }
}

/* Whether the flow's oldest packet shows a queue that has stood for a whole interval. */
static bool is_standing(flow *queue, double now)
{
    const bool above = queue->head && now - queue->head->arrival >= CODEL_TARGET &&
                       queue->bytes > queue->head->length + QUANTUM;
    if (above && !queue->above_target)
        queue->above_since = now;
    queue->above_target = above;
    return above && now - queue->above_since >= CODEL_INTERVAL;
}

/* RFC 8289, section 5: while the queue stands, drops come ever closer together. */
static void apply_codel(dstc_flow_queues *queues, flow *queue, double now)
{
    if (!is_standing(queue, now)) {
        queue->dropping = false;
        return;
    }
    if (!queue->dropping) {
        const unsigned last_drops = queue->drops - queue->drops_at_entry;
        const bool is_recent = now - queue->next_drop < 16 * CODEL_INTERVAL;
        queue->drops_at_entry = last_drops > 1 && is_recent ? last_drops : 1;
        queue->drops = queue->drops_at_entry - 1;
        queue->next_drop = now;
        queue->dropping = true;
    }
    while (queue->dropping && now >= queue->next_drop) {
        drop_oldest(queues, queue);
        queue->next_drop += CODEL_INTERVAL / sqrt(++queue->drops);
        queue->dropping = is_standing(queue, now);
    }
}

size_t dstc_flow_queues_take(dstc_flow_queues *queues, uint8_t *packet, double now)
{
    while (queues->new_flows.head || queues->old_flows.head) {
        flow_list *list = queues->new_flows.head ? &queues->new_flows : &queues->old_flows;
        flow *queue = list->head;
        const bool has_turn = queue->deficit > 0;
        if (has_turn && queue - queues->flows >= DSTC_FIRST_IP_FLOW)
            apply_codel(queues, queue, now);
        if (has_turn && queue->head) {
            queues->counts.dequeued++;
            queues->counts.waited += now - queue->head->arrival;
            queue->deficit -= (long)queue->head->length;
            return remove_oldest(queues, queue, packet);
        }
        list->head = queue->next;
        if (!has_turn)
            queue->deficit += QUANTUM;
        /* An emptied new flow waits one round, or it could come first for ever. */
        queue->listed = !has_turn || list == &queues->new_flows;
        if (queue->listed)
            append(&queues->old_flows, queue);
    }
    return 0;
}

void dstc_flow_queues_expire(dstc_flow_queues *queues, double now)
{
    for (flow *each = next_listed(queues, NULL); each; each = next_listed(queues, each))
        while (may_drop(queues, each) && now - each->head->arrival > LONGEST_WAIT)
            drop_oldest(queues, each);
}

bool dstc_flow_is_empty(const dstc_flow_queues *queues, unsigned number)
{
    return !queues->flows[number].head;
}

const dstc_queue_counts *dstc_flow_queues_counts(const dstc_flow_queues *queues)
{
    return &queues->counts;
}
