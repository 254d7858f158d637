/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/link_flow.h"

enum { REMEMBERED_PACKETS = 1 << 16 }; /* more than the protocol holds */
enum { MAX_WAITING_PACKETS = 50 };     /* paced ones; older ones are lost */
enum { SATURATED_BACKLOG = 1 << 24 };  /* bytes */

static void add_delay(dstc_delays *delays, int64_t samples)
{
    double bin = DSTC_DELAY_BINS_PER_OCTAVE * log2(fmax(1, (double)samples));
    delays->count[DSTC_MIN(lrint(bin), DSTC_DELAY_BINS - 1)]++;
    delays->total++;
}

double dstc_delays_quantile(const dstc_delays *delays, double share)
{
    uint64_t sum = 0;
    for (unsigned bin = 0; bin < DSTC_DELAY_BINS; bin++) {
        sum += delays->count[bin];
        if (sum && (double)sum >= share * (double)delays->total)
            return exp2((double)bin / DSTC_DELAY_BINS_PER_OCTAVE);
    }
    return NAN;
}

void dstc_link_flow_init(dstc_link_flow *flow, dstc_pool *pool, size_t bytes, double interval,
                         uint64_t seed, dstc_delays *delays)
{
    *flow = (dstc_link_flow){.bytes = bytes, .interval = interval, .seed = seed, .delays = delays};
    flow->times = DSTC_NEW(pool, int64_t, REMEMBERED_PACKETS);
    flow->packet = DSTC_NEW(pool, uint8_t, bytes + sizeof(uint64_t));
}

/* The packet's number, and then bytes that follow from it, from Knuth's MMIX generator. */
static const uint8_t *make_packet(dstc_link_flow *flow, uint64_t number)
{
    memcpy(flow->packet, &number, sizeof number);
    uint64_t state = flow->seed ^ number * UINT64_C(0x9E3779B97F4A7C15);
    for (size_t at = sizeof number; at < flow->bytes; at += sizeof(uint32_t)) {
        state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        uint32_t word = state >> 32;
        memcpy(flow->packet + at, &word, sizeof word);
    }
    return flow->packet;
}

void dstc_link_flow_offer(dstc_link_flow *flow, dstc_mac *sender, int64_t now, bool more)
{
    if (!flow->bytes)
        return;
    bool paced = flow->interval > 0, saturated = more && !paced;
    while (more && paced && (double)flow->accepted * flow->interval <= (double)now) {
        flow->times[flow->accepted % REMEMBERED_PACKETS] =
            llround((double)flow->accepted * flow->interval);
        flow->accepted++;
        flow->handed_over += flow->accepted - flow->handed_over > MAX_WAITING_PACKETS;
    }
    while ((saturated || flow->handed_over < flow->accepted) && dstc_mac_ready(sender)) {
        if (saturated)
            flow->times[flow->accepted++ % REMEMBERED_PACKETS] = now;
        dstc_mac_send(sender, make_packet(flow, flow->handed_over++), flow->bytes,
                      DSTC_SEND_DATAGRAM);
    }
    size_t waiting = (flow->accepted - flow->handed_over) * flow->bytes;
    dstc_mac_set_backlog(sender, saturated ? SATURATED_BACKLOG : waiting);
}

static bool is_right(dstc_link_flow *flow, const dstc_mac_packet *packet, uint64_t *number)
{
    if (packet->length != flow->bytes)
        return false;
    memcpy(number, packet->bytes, sizeof *number);
    return *number >= flow->expected && *number < flow->handed_over &&
           memcmp(packet->bytes, make_packet(flow, *number), flow->bytes) == 0;
}

void dstc_link_flow_collect(dstc_link_flow *flow, dstc_mac *receiver, int64_t now)
{
    for (const dstc_mac_packet *packet; (packet = dstc_mac_receive(receiver));) {
        uint64_t number = 0;
        if (!is_right(flow, packet, &number)) {
            flow->wrong++;
            continue;
        }
        flow->expected = number + 1;
        flow->delivered++;
        add_delay(flow->delays, now - flow->times[number % REMEMBERED_PACKETS]);
    }
}

bool dstc_link_flow_done(const dstc_link_flow *flow, const dstc_mac *sender)
{
    const dstc_mac_counts *counts = dstc_mac_get_counts(sender);
    return flow->expected == flow->accepted ||
           (flow->handed_over == flow->accepted && counts->settled == counts->accepted);
}
