/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "world.h"

enum { REACH = 16, MAX_PAYLOAD = 1 << 16 };

world *world_create(const char *base, const char *keys)
{
    dstc_pool *pool = dstc_pool_create();
    world *w = DSTC_NEW(pool, world, 1);
    dstc_error error;
    w->pool = pool;
    w->profile = test_profile(base, keys);
    ck_assert_msg(dstc_format_init(&w->format, w->profile, &error), "%s: %s", keys, error.message);
    const dstc_settings *settings = &w->format.layout.settings;
    w->noise = 1e-3;
    for (size_t node = 0; node < WORLD_NODES; node++)
        w->radio[node] = (world_radio){node ? 2 - 0.37 * (double)(node % 3) : -2,
                                       node % 2 ? settings->ppm : -settings->ppm,
                                       node ? 100 + 100 * test_uniform() : 0, 0};
    for (size_t relay = 1; relay <= settings->relays; relay++) {
        const float later = settings->taps > 2 ? 0.3F : 0;
        world_link *in = &w->link[WORLD_SOURCE][relay], *out = &w->link[relay][WORLD_DESTINATION];
        *in = (world_link){{dstc_phasor(test_uniform()), later * I, later / 2}, 0};
        *out = (world_link){{dstc_phasor(test_uniform()), 0, -later}, 0.45 * (double)(relay - 1)};
    }
    return w;
}

void world_destroy(world *w)
{
    dstc_profile_destroy(w->profile);
    dstc_pool_destroy(w->pool);
}

static double complex interpolate(const dstc_burst *burst, double time)
{
    const double whole = floor(time), fraction = time - whole + 1e-9,
                 sine = sin(M_PI * fraction) / M_PI;
    double complex sum = 0;
    for (ptrdiff_t k = 1 - REACH; k <= REACH; k++) {
        const ptrdiff_t at = (ptrdiff_t)whole + k;
        const double distance = fraction - (double)k,
                     window = 1 - distance * distance / (REACH * REACH);
        if (at >= 0 && at < (ptrdiff_t)burst->length)
            sum +=
                burst->samples[at] * (k % 2 ? -sine : sine) / distance * window * window * window;
    }
    return sum;
}

static void propagate(world *w, size_t from, size_t to, const dstc_burst *burst)
{
    const world_link *link = &w->link[from][to];
    const world_radio *sender = &w->radio[from], *listener = &w->radio[to];
    const size_t sps = w->format.sps;
    const double sender_rate = 1 + 1e-6 * sender->ppm, listener_rate = 1 + 1e-6 * listener->ppm;
    const double offset =
        (sender->carrier - listener->carrier) / (double)(w->format.layout.settings.fft * sps);
    const double leaves =
        ((double)burst->time - sender->start) / sender_rate + link->delay * (double)sps;
    const ptrdiff_t first = lrint(leaves * listener_rate + listener->start) - REACH;
    for (ptrdiff_t n = DSTC_MAX(first, 0);
         n < first + (ptrdiff_t)(burst->length + burst->length / 2000) + 2 * REACH; n++) {
        const double time = ((double)n - listener->start) / listener_rate;
        const dstc_cf32 value =
            interpolate(burst, (time - leaves) * sender_rate) * dstc_phasor(offset * time);
        for (size_t tap = 0; tap < 3 && n + tap * sps < w->heard[to].count; tap++)
            w->heard[to].samples[n + tap * sps] += link->tap[tap] * value;
    }
}

static void transmit(world *w, size_t from, const dstc_burst *burst)
{
    w->sent_at[from][w->sent[from]++] = burst->time;
    w->clipped += burst->clipped;
    for (size_t to = 1; to < WORLD_NODES; to++)
        if (w->link[from][to].tap[0] != 0)
            propagate(w, from, to, burst);
}

static void fill(uint8_t *payload, size_t length, size_t sequence)
{
    for (size_t i = 0; i < length; i++)
        payload[i] = (uint8_t)((i + 1) * (2 * sequence + 3) >> 2);
}

void world_send(world *w, size_t packets)
{
    static uint8_t payload[MAX_PAYLOAD];
    for (size_t node = 1; node < WORLD_NODES; node++) {
        if (node > w->format.layout.settings.relays && node != WORLD_DESTINATION)
            continue;
        world_stream *stream = &w->heard[node];
        stream->count =
            (2 * packets - 1) * w->format.schedule.slot + w->format.schedule.turnaround + 400;
        stream->count += stream->count / 2000;
        stream->samples = DSTC_NEW(w->pool, dstc_cf32, stream->count);
        for (size_t n = 0; n < stream->count; n++)
            stream->samples[n] =
                w->radio[node].offset + (w->noise > 0 ? w->noise * test_noise() : 0);
    }
    dstc_source_node *source = dstc_source_node_create(w->profile, NULL);
    for (size_t sequence = 0; sequence < packets; sequence++) {
        size_t length = w->format.layout.payload_bytes - sequence % 2;
        fill(payload, length, sequence);
        transmit(w, WORLD_SOURCE, dstc_source_node_send(source, payload, length, 0, NULL));
    }
    dstc_source_node_destroy(source);
}

static size_t next_cut(const world *w, size_t left)
{
    size_t cut = w->cut ? w->cut : (size_t)(3000 * pow(test_uniform(), 4));
    return DSTC_MIN(cut, left);
}

static void keep_counts(world *w, size_t node, const dstc_node_counts *counts)
{
    w->counts[node] = *counts;
    w->counts[node].mismatch =
        strncpy(w->mismatch[node], counts->mismatch, sizeof w->mismatch[node] - 1);
}

void world_relay(world *w, size_t node)
{
    dstc_relay_node *relay = dstc_relay_node_create(w->profile, node - 1, NULL);
    const world_stream *stream = &w->heard[node];
    const dstc_burst *relayed = NULL;
    for (size_t done = 0; done < stream->count || relayed;) {
        done += dstc_relay_node_receive(relay, stream->samples + done,
                                        next_cut(w, stream->count - done), &relayed);
        if (relayed)
            transmit(w, node, relayed);
    }
    keep_counts(w, node, dstc_relay_node_counts(relay));
    dstc_relay_node_destroy(relay);
}

static void accept(world *w, const dstc_packet *packet)
{
    static uint8_t expected[MAX_PAYLOAD];
    if (!packet || !packet->valid)
        return;
    ck_assert_uint_eq(packet->length, w->format.layout.payload_bytes - packet->sequence % 2);
    fill(expected, packet->length, packet->sequence);
    ck_assert_mem_eq(packet->payload, expected, packet->length);
    ck_assert(w->received == 0 || packet->sequence > w->packet[w->received - 1].sequence);
    w->packet[w->received++] = *packet;
}

void world_receive(world *w)
{
    dstc_destination_node *destination = dstc_destination_node_create(w->profile, NULL);
    const world_stream *stream = &w->heard[WORLD_DESTINATION];
    const dstc_packet *packet = NULL;
    w->received = 0;
    for (size_t done = 0; done < stream->count || packet; accept(w, packet))
        done += dstc_destination_node_receive(destination, stream->samples + done,
                                              next_cut(w, stream->count - done), &packet);
    while ((packet = dstc_destination_node_flush(destination)))
        accept(w, packet);
    keep_counts(w, WORLD_DESTINATION, dstc_destination_node_counts(destination));
    dstc_destination_node_destroy(destination);
}

size_t world_run(world *w, size_t packets)
{
    world_send(w, packets);
    for (size_t node = 1; node <= w->format.layout.settings.relays; node++)
        world_relay(w, node);
    world_receive(w);
    return w->received;
}
