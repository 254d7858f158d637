/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination keeps each of the source's bursts until its relay burst is due, pairs the two
 * by time, and decodes whatever came of them. */
#include <stdio.h>

#include "burst/header.h"
#include "node/inspect.h"
#include "node/source.h"
#include "node/turnaround_meter.h"

enum {
    /* Two copies of a packet may be this many packets apart, and this many samples more than the
     * turnaround: by the largest `trim`, or by what a flowgraph loses when it restarts. */
    REMEMBERED_PACKETS = 64,
    REPEAT_SAMPLES = 1 << 17,
    MAX_RELAY_DELAY = 256 /* samples: as far as ranging measures it */
};

/* A burst as the antennas received it, the best first. Those with bad samples are left out. */
typedef struct {
    dstc_reception antenna[DSTC_MAX_ANTENNAS];
    size_t antennas; /* 0 if there is no burst */
    int64_t arrival; /* the samples taken until then: a clock that never jumps */
} burst;

/* A packet that has come out. */
typedef struct {
    unsigned transmitters; /* a flag for each that brought it */
    uint32_t sequence, checksum;
    int64_t time;
} delivery;

struct dstc_destination_node {
    dstc_pool *pool;
    dstc_format format; /* with the turnaround that was measured, if that is another */
    size_t profile_turnaround;
    dstc_receiver *receiver;
    dstc_decoder *decoder;
    dstc_turnaround_meter meter;
    bool relays_heard;
    int64_t taken;
    burst fresh; /* from the receiver, and not dealt with yet */

    burst *waiting;    /* a ring of the source's bursts */
    dstc_cf32 *copies; /* of their frames and responses */
    size_t capacity, oldest, count;
    size_t overdue; /* of those, how many came before the time was set back */

    delivery recent[REMEMBERED_PACKETS]; /* a ring */
    size_t deliveries;
    struct {
        uint32_t sequence;
        int64_t arrival;
    } unpaired; /* the last packet that came out from its direct burst alone */
    dstc_packet packet;
};

static const int64_t LONG_AGO = INT64_MIN / 2;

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
        node->profile_turnaround = format.schedule.turnaround;
        node->receiver = dstc_receiver_create(pool, &node->format, (bool[]){settings->direct, true},
                                              settings->antennas);
        node->decoder = dstc_decoder_create(pool, &node->format);
        node->capacity =
            settings->direct && settings->relays ? dstc_schedule_in_flight(&format.schedule) : 0;
        node->waiting = DSTC_NEW(pool, burst, node->capacity);
        node->copies =
            DSTC_NEW(pool, dstc_cf32, (node->capacity * settings->antennas * copy_length(&format)));
        node->unpaired.arrival = LONG_AGO;
        if (node->capacity)
            dstc_turnaround_meter_start(&node->meter, &format);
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
    dstc_receiver_stop_ranging(node->receiver);
    node->format.schedule.turnaround = node->profile_turnaround;
    node->meter.bursts_left = 0;
    node->relays_heard = true;
    node->fresh.antennas = node->count = node->overdue = node->deliveries = 0;
    node->unpaired.arrival = LONG_AGO;
}

static dstc_phase phase_of(const burst *heard)
{
    return heard->antenna[0].state.phase;
}

static int64_t start_of(const burst *heard)
{
    return heard->antenna[0].origin + llrint(heard->antenna[0].state.start);
}

static void keep(dstc_destination_node *node, const burst *direct)
{
    const dstc_format *format = &node->format;
    const size_t place = (node->oldest + node->count++) % node->capacity;
    dstc_cf32 *copy = node->copies + place * format->layout.settings.antennas * copy_length(format);
    node->waiting[place] = *direct;
    for (size_t a = 0; a < direct->antennas; a++, copy += copy_length(format)) {
        dstc_reception *kept = &node->waiting[place].antenna[a];
        kept->state.response[0] =
            memcpy(copy, kept->state.response[0], format->period * sizeof *copy);
        kept->frame = memcpy(copy + format->period, kept->frame,
                             format->layout.phase[DSTC_PHASE_SOURCE].samples * sizeof *copy);
    }
}

static const burst *take_oldest(dstc_destination_node *node)
{
    const burst *direct = &node->waiting[node->oldest];
    node->oldest = (node->oldest + 1) % node->capacity;
    node->count--;
    node->overdue -= node->overdue > 0;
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
    const dstc_reception *direct = &node->waiting[node->oldest].antenna[0];
    const double since = (double)(time - direct->origin) - direct->state.start;
    const double late = since - (double)format->schedule.turnaround * direct->state.step;
    const double tolerance = (double)format->schedule.period / 2;
    if (node->overdue || late > tolerance)
        return MISSED;
    return late < -tolerance ? NOT_YET : DUE;
}

static delivery delivery_of(const dstc_packet *packet)
{
    delivery made = {packet->direct, packet->sequence, dstc_payload_checksum(packet), packet->time};
    for (unsigned relay = 0; relay < packet->relays; relay++)
        made.transmitters |= (unsigned)packet->relay[relay].present << (1 + relay);

    return made;
}

/* Bursts that are far off their time fail to pair, and then each gives the packet. True for a copy
 * that other transmitters have brought before. A copy from the same transmitters is no repeat, so
 * that a capture which is played in a loop gives its packets each time. */
static bool is_repeat(dstc_destination_node *node, const dstc_packet *packet)
{
    const delivery now = delivery_of(packet);
    const int64_t reach = REPEAT_SAMPLES + (int64_t)node->format.schedule.period;
    for (size_t i = 0; i < DSTC_MIN(node->deliveries, REMEMBERED_PACKETS); i++) {
        const delivery *before = &node->recent[i];
        if (before->sequence == now.sequence && before->checksum == now.checksum &&
            before->transmitters != now.transmitters && llabs(before->time - now.time) < reach)
            return true;
    }
    node->recent[node->deliveries++ % REMEMBERED_PACKETS] = now;
    return false;
}

/* True for a relayed copy that comes after its own direct copy, or a later packet's, has gone out.
 * That happens if the time jumps, or if the relays hold longer than this node has room for. */
static bool is_overtaken(const dstc_destination_node *node, const burst *relayed, uint32_t sequence)
{
    const dstc_schedule *schedule = &node->format.schedule;
    return relayed->arrival - node->unpaired.arrival <
               (int64_t)(schedule->turnaround + schedule->period / 2) &&
           (int32_t)(node->unpaired.sequence - sequence) >= 0;
}

/* One of the two may be NULL. */
static const dstc_packet *decode(dstc_destination_node *node, const burst *first,
                                 const burst *second)
{
    const dstc_reception *all[2 * DSTC_MAX_ANTENNAS] = {NULL};
    size_t count = 0;
    for (size_t a = 0; first && a < first->antennas; a++)
        all[count++] = &first->antenna[a];
    for (size_t a = 0; second && a < second->antennas; a++)
        all[count++] = &second->antenna[a];
    return dstc_decode_receptions(node->decoder, all, count);
}

/* NULL if the packet has come out before, or would come out of order. */
static const dstc_packet *deliver(dstc_destination_node *node, const burst *direct,
                                  const burst *relayed)
{
    const dstc_packet *packet = decode(node, direct, relayed);
    if (packet->valid &&
        ((!direct && is_overtaken(node, relayed, packet->sequence)) || is_repeat(node, packet))) {
        if (node->capacity && node->format.schedule.turnaround == node->profile_turnaround)
            dstc_turnaround_meter_start(&node->meter, &node->format);
        return NULL;
    }
    if (packet->valid && !relayed) {
        node->unpaired.sequence = packet->sequence;
        node->unpaired.arrival = direct->arrival;
    }
    dstc_node_counts *counts = dstc_receiver_counts(node->receiver);
    ++*(packet->valid ? &counts->delivered : &counts->failed);
    node->packet = *packet;
    dstc_receiver_unwrap_delays(node->receiver, node->packet.relay);
    return &node->packet;
}

/* With another `hold` alone it is still whole time slots, and the rest is the relays' own delay. */
static size_t likely_turnaround(const dstc_format *format, int64_t measured)
{
    const int64_t slot = (int64_t)format->schedule.slot,
                  whole = (measured + slot / 2) / slot * slot;
    return (size_t)(whole > 0 && llabs(measured - whole) <= MAX_RELAY_DELAY ? whole : measured);
}

/* Until it has seen both copies of one packet, the node decodes each burst alone as well. If they
 * lie another time apart than its profile says, it pairs by that time from then on, and says so. */
static void check_turnaround(dstc_destination_node *node, const burst *heard)
{
    dstc_schedule *schedule = &node->format.schedule;
    const bool relayed = phase_of(heard) == DSTC_PHASE_RELAYS;
    if (node->capacity && relayed && !node->relays_heard)
        dstc_turnaround_meter_start(&node->meter, &node->format);
    node->relays_heard |= relayed;
    const int64_t measured =
        node->meter.bursts_left
            ? dstc_turnaround_meter_add(&node->meter, phase_of(heard), start_of(heard),
                                        decode(node, heard, NULL))
            : 0;
    if (measured > 0) {
        const bool as_expected =
            llabs(measured - (int64_t)node->profile_turnaround) <= (int64_t)schedule->period / 2;
        schedule->turnaround =
            as_expected ? node->profile_turnaround : likely_turnaround(&node->format, measured);
    }
    if (!relayed || schedule->turnaround == node->profile_turnaround)
        return;
    const double to_ms = 1e3 / node->format.layout.settings.rate;
    char text[DSTC_MISMATCH_SIZE];
    snprintf(text, sizeof text,
             "the relays forward after %.0f ms, and not the %.0f ms of this node's profile, which "
             "likely differs in: hold, rate, pad or trim",
             (double)schedule->turnaround * to_ms, (double)node->profile_turnaround * to_ms);
    dstc_receiver_note_mismatch(node->receiver, text);
}

/* The next packet that needs no more samples, if there is one. */
static const dstc_packet *next_packet(dstc_destination_node *node)
{
    const dstc_packet *packet = NULL;
    burst *fresh = &node->fresh;
    while (!packet) {
        const timeliness state = timeliness_at(
            node, fresh->antennas ? start_of(fresh) : dstc_receiver_horizon(node->receiver));
        const bool is_direct = fresh->antennas && phase_of(fresh) == DSTC_PHASE_SOURCE;
        if (state == MISSED || (is_direct && node->count && node->count == node->capacity)) {
            packet = deliver(node, take_oldest(node), NULL);
            continue;
        }
        if (!fresh->antennas)
            break;
        if (!is_direct)
            packet = deliver(node, state == DUE ? take_oldest(node) : NULL, fresh);
        else if (node->capacity == 0)
            packet = deliver(node, fresh, NULL);
        else
            keep(node, fresh);
        fresh->antennas = 0;
    }
    return packet;
}

static void take_up(dstc_destination_node *node, const dstc_reception *receptions)
{
    burst *fresh = &node->fresh;
    fresh->arrival = node->taken;
    for (size_t a = 0; a < node->format.layout.settings.antennas; a++) {
        if (!receptions[a].frame)
            continue;
        size_t place = fresh->antennas++;
        for (; place > 0 &&
               dstc_reception_snr(&receptions[a]) > dstc_reception_snr(&fresh->antenna[place - 1]);
             place--)
            fresh->antenna[place] = fresh->antenna[place - 1];
        fresh->antenna[place] = receptions[a];
    }
    check_turnaround(node, fresh);
}

size_t dstc_destination_node_receive_antennas(dstc_destination_node *node,
                                              const dstc_cf32 *const samples[], size_t count,
                                              const dstc_packet **packet)
{
    size_t taken = 0;
    *packet = next_packet(node);
    for (bool more = true; more && !*packet; *packet = next_packet(node)) {
        const dstc_cf32 *rest[DSTC_MAX_ANTENNAS] = {NULL};
        for (size_t a = 0; taken < count && a < node->format.layout.settings.antennas; a++)
            rest[a] = samples[a] ? samples[a] + taken : NULL;
        const dstc_reception *receptions;
        const size_t piece =
            dstc_receiver_take_antennas(node->receiver, rest, count - taken, &receptions);
        taken += piece;
        node->taken += (int64_t)piece;
        more = receptions != NULL;
        if (more)
            take_up(node, receptions);
    }
    return taken;
}

size_t dstc_destination_node_receive(dstc_destination_node *node, const dstc_cf32 *samples,
                                     size_t count, const dstc_packet **packet)
{
    const dstc_cf32 *const first_alone[DSTC_MAX_ANTENNAS] = {samples};
    return dstc_destination_node_receive_antennas(node, first_alone, count, packet);
}

const dstc_packet *dstc_destination_node_flush(dstc_destination_node *node)
{
    const dstc_packet *packet;
    dstc_destination_node_receive(node, NULL, 0, &packet);
    while (!packet && node->count > 0)
        packet = deliver(node, take_oldest(node), NULL);
    return packet;
}

void dstc_destination_node_set_time(dstc_destination_node *node, int64_t time)
{
    const int64_t now = dstc_receiver_time(node->receiver);
    if (time != now && node->meter.bursts_left)
        dstc_turnaround_meter_forget(&node->meter);
    if (time < now)
        node->overdue = node->count;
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
