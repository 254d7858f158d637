/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination keeps each of the source's bursts until its relay burst is due, pairs the two
 * by time, and decodes whatever came of them. */
#include "node/inspect.h"
#include "node/source.h"

/* Two copies of a packet may be this many packets apart, and this many samples more than the
 * turnaround: by the largest `trim`, or by what a flowgraph loses when it restarts. */
enum { REMEMBERED = 64, REPEAT_REACH = 1 << 17 };

/* A packet that has come out. */
typedef struct {
    unsigned transmitters; /* a flag for each that brought it */
    uint32_t sequence, checksum;
    int64_t time;
} delivery;

struct dstc_destination_node {
    dstc_pool *pool;
    dstc_format format;
    dstc_receiver *receiver;
    dstc_decoder *decoder;
    const dstc_reception *fresh; /* from the receiver, and not dealt with yet */

    dstc_reception *waiting; /* a ring of the source's bursts */
    dstc_cf32 *copies;       /* of their frames and responses */
    size_t capacity, oldest, count;

    delivery recent[REMEMBERED]; /* a ring */
    size_t deliveries;
    dstc_packet packet;
};

static size_t copy_length(const dstc_format *format)
{
    return dstc_round_up(format->layout.phase[DSTC_PHASE_SOURCE].samples, 8) + format->period;
}

dstc_destination_node *dstc_destination_node_create(const dstc_profile *profile, dstc_error *error)
{
    dstc_format format;
    if (!dstc_one_way_format_init(&format, profile, error))
        return NULL;
    const dstc_settings *settings = &format.layout.settings;
    dstc_pool *pool = dstc_pool_create();
    dstc_destination_node *node = DSTC_NEW(pool, dstc_destination_node, 1);
    if (node) {
        node->pool = pool;
        node->format = format;
        node->receiver =
            dstc_receiver_create(pool, &node->format, (bool[]){settings->direct, true}, 1);
        node->decoder = dstc_decoder_create(pool, &node->format);
        node->capacity =
            settings->direct && settings->relays ? dstc_schedule_in_flight(&format.schedule) : 0;
        node->waiting = DSTC_NEW(pool, dstc_reception, node->capacity);
        node->copies = DSTC_NEW(pool, dstc_cf32, (node->capacity * copy_length(&format)));
    }
    return dstc_pool_check(pool, error) ? node : NULL;
}

void dstc_destination_node_destroy(dstc_destination_node *node)
{
    dstc_pool_destroy(node ? node->pool : NULL);
}

void dstc_destination_node_reset(dstc_destination_node *node)
{
    dstc_receiver_reset(node->receiver);
    node->fresh = NULL;
    node->count = node->deliveries = 0;
}

static void keep(dstc_destination_node *node, const dstc_reception *direct)
{
    const dstc_format *format = &node->format;
    const size_t place = (node->oldest + node->count++) % node->capacity;
    dstc_reception *kept = &node->waiting[place];
    dstc_cf32 *copy = node->copies + place * copy_length(format);
    *kept = *direct;
    kept->state.response[0] =
        memcpy(copy, direct->state.response[0], format->period * sizeof *copy);
    kept->frame = memcpy(copy + format->period, direct->frame,
                         format->layout.phase[DSTC_PHASE_SOURCE].samples * sizeof *copy);
}

static const dstc_reception *take_oldest(dstc_destination_node *node)
{
    const dstc_reception *direct = &node->waiting[node->oldest];
    node->oldest = (node->oldest + 1) % node->capacity;
    node->count--;
    return direct;
}

typedef enum { NOT_YET, DUE, MISSED } timeliness;

/* How `time` stands to the relay burst of the oldest waiting packet. Relay bursts are a period
 * apart, so each belongs to the packet that is due within half a period of it. */
static timeliness timeliness_at(const dstc_destination_node *node, int64_t time)
{
    if (node->count == 0)
        return NOT_YET;
    const dstc_format *format = &node->format;
    const dstc_reception *direct = &node->waiting[node->oldest];
    const double since = (double)(time - direct->origin) - direct->state.start;
    const double late = since - (double)format->schedule.turnaround * direct->state.step;
    const double tolerance = (double)format->schedule.period / 2;
    if (since < 0 || late > tolerance) /* time runs backwards only if it was set anew */
        return MISSED;
    return late < -tolerance ? NOT_YET : DUE;
}

static delivery delivery_of(const dstc_packet *packet)
{
    delivery made = {packet->direct, packet->sequence, 0, packet->time};
    for (unsigned relay = 0; relay < packet->relays; relay++)
        made.transmitters |= (unsigned)packet->relay[relay].present << (1 + relay);
    for (size_t i = 0; i < packet->length; i++)
        made.checksum += packet->payload[i] * (uint32_t)(i + 1);
    return made;
}

/* Bursts that are far off their time fail to pair, and then each gives the packet. True for a copy
 * that other transmitters have brought before. A copy from the same transmitters is no repeat, so
 * that a capture which is played in a loop gives its packets each time. */
static bool is_repeat(dstc_destination_node *node, const dstc_packet *packet)
{
    const delivery now = delivery_of(packet);
    const int64_t reach = REPEAT_REACH + (int64_t)node->format.schedule.period;
    for (size_t i = 0; i < DSTC_MIN(node->deliveries, REMEMBERED); i++) {
        const delivery *before = &node->recent[i];
        if (before->sequence == now.sequence && before->checksum == now.checksum &&
            before->transmitters != now.transmitters && llabs(before->time - now.time) < reach)
            return true;
    }
    node->recent[node->deliveries++ % REMEMBERED] = now;
    return false;
}

/* NULL if the packet has come out before. */
static const dstc_packet *decode(dstc_destination_node *node, const dstc_reception *direct,
                                 const dstc_reception *relayed)
{
    const dstc_packet *packet = dstc_decode(node->decoder, direct, relayed);
    if (packet->valid && is_repeat(node, packet))
        return NULL;
    dstc_node_counts *counts = dstc_receiver_counts(node->receiver);
    ++*(packet->valid ? &counts->delivered : &counts->failed);
    node->packet = *packet;
    dstc_receiver_unwrap_delays(node->receiver, node->packet.relay);
    return &node->packet;
}

/* The next packet that needs no more samples, if there is one. */
static const dstc_packet *next_packet(dstc_destination_node *node)
{
    const dstc_packet *packet = NULL;
    while (!packet) {
        const dstc_reception *fresh = node->fresh;
        const timeliness state =
            timeliness_at(node, fresh ? fresh->origin + llrint(fresh->state.start)
                                      : dstc_receiver_horizon(node->receiver));
        const bool is_direct = fresh && fresh->state.phase == DSTC_PHASE_SOURCE;
        if (state == MISSED || (is_direct && node->count && node->count == node->capacity)) {
            packet = decode(node, take_oldest(node), NULL);
            continue;
        }
        if (!fresh)
            break;
        node->fresh = NULL;
        if (!is_direct)
            packet = decode(node, state == DUE ? take_oldest(node) : NULL, fresh);
        else if (node->capacity == 0)
            packet = decode(node, fresh, NULL);
        else
            keep(node, fresh);
    }
    return packet;
}

size_t dstc_destination_node_receive(dstc_destination_node *node, const dstc_cf32 *samples,
                                     size_t count, const dstc_packet **packet)
{
    size_t taken = 0;
    *packet = next_packet(node);
    for (bool more = true; more && !*packet; *packet = next_packet(node)) {
        taken += dstc_receiver_take(node->receiver, taken ? samples + taken : samples,
                                    count - taken, &node->fresh);
        more = node->fresh != NULL;
    }
    return taken;
}

const dstc_packet *dstc_destination_node_flush(dstc_destination_node *node)
{
    const dstc_packet *packet;
    dstc_destination_node_receive(node, NULL, 0, &packet);
    while (!packet && node->count > 0)
        packet = decode(node, take_oldest(node), NULL);
    return packet;
}

void dstc_destination_node_set_time(dstc_destination_node *node, int64_t time)
{
    dstc_receiver_set_time(node->receiver, time);
}

const dstc_node_counts *dstc_destination_node_counts(const dstc_destination_node *node)
{
    return dstc_receiver_counts(node->receiver);
}

const dstc_node_status *dstc_destination_node_status(dstc_destination_node *node)
{
    return dstc_receiver_status(node->receiver);
}

void dstc_destination_node_observe(dstc_destination_node *node, dstc_burst_observer observer,
                                   void *context)
{
    dstc_receiver_observe(node->receiver, observer, context);
}

bool dstc_destination_node_set_compare(dstc_destination_node *node, bool on, dstc_error *error)
{
    const dstc_settings *settings = &node->format.layout.settings;
    if (on && settings->relays == 0)
        return dstc_fail(error, "there is nothing to compare with relays = 0: add a relay");
    if (on && !settings->direct)
        return dstc_fail(error, "comparing needs the direct signal: set direct = on");
    dstc_decoder_set_compare(node->decoder, on);
    return true;
}

void dstc_destination_node_set_inspect(dstc_destination_node *node, bool on)
{
    dstc_decoder_set_inspect(node->decoder, on);
}

dstc_frame_errors dstc_node_errors(const dstc_source_node *source,
                                   dstc_destination_node *destination)
{
    return dstc_decoder_errors(destination->decoder, source->data, source->coded);
}
