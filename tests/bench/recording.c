/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording.h"

#include "dsp/kernels.h"
#include "scheme/scheme.h"

static size_t timing(const bench *self, dstc_timing which)
{
    size_t value;
    bench_require(dstc_node_timing(self->profile, which, &value, &bench_error),
                  bench_error.message);
    return value;
}

static float energy_of(const dstc_burst *burst)
{
    return DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_best())->energy(burst->samples, burst->length);
}

bool bench_same_burst(const dstc_burst *burst, float energy)
{
    return burst && fabsf(energy_of(burst) / energy - 1) < 0.01F;
}

typedef struct {
    dstc_layout layout;
    dstc_propagator *propagator;
    size_t length;
} network;

static dstc_oscillator oscillator(const network *net, unsigned node)
{
    return dstc_oscillator_draw(&net->layout.settings, 1, 0, node);
}

static void cross(const network *net, dstc_hop hop, unsigned relay, const dstc_burst *burst,
                  dstc_cf32 *heard)
{
    bool first = hop == DSTC_HOP_FIRST, second = hop == DSTC_HOP_SECOND;
    dstc_crossing crossing = {
        dstc_link_state_of(&net->layout.settings, hop, second ? relay : 0, first ? relay : 0, 1, 0),
        oscillator(net, second ? DSTC_NODE_RELAY + relay : DSTC_NODE_SOURCE),
        oscillator(net, first ? DSTC_NODE_RELAY + relay : DSTC_NODE_DESTINATION)};
    dstc_propagator_add(net->propagator, &crossing, burst->samples,
                        (dstc_span){burst->time, burst->time + (int64_t)burst->length}, heard,
                        (dstc_span){0, (int64_t)net->length});
}

static dstc_cf32 *noise(bench *self, const network *net)
{
    dstc_cf32 *stream = BENCH_NEW(self, dstc_cf32, net->length);
    bench_add_noise(stream, net->length, dstc_node_noise_rms(&net->layout));
    return stream;
}

static void forward(bench *self, const network *net, unsigned relay, const dstc_cf32 *stream,
                    recording *heard)
{
    dstc_relay_node *node = BENCH_CREATE(self, dstc_relay_node, self->profile, relay);
    size_t done = 0, bursts = 0;
    for (const dstc_burst *relayed = NULL; done < net->length || relayed;) {
        done += dstc_relay_node_receive(node, stream + done, net->length - done, &relayed);
        if (!relayed)
            continue;
        cross(net, DSTC_HOP_SECOND, relay, relayed, heard->destination);
        if (relay == 0)
            heard->energy[DSTC_PHASE_RELAYS][bursts++ % BENCH_PACKETS] = energy_of(relayed);
    }
    bench_require(dstc_relay_node_counts(node)->heard == BENCH_PACKETS, "a relay missed a burst");
}

static void spoil(dstc_burst *burst, dstc_cf32 *copy)
{
    const size_t length = burst->length, first = length / 5, count = length * 7 / 10;
    memcpy(copy, burst->samples, length * sizeof *copy);
    memset(copy + first, 0, count * sizeof *copy);
    bench_add_noise(copy + first, count, sqrtf(energy_of(burst) / (float)length));
    burst->samples = copy;
}

static recording *record(bench *self, bool failing)
{
    recording *heard = BENCH_NEW(self, recording, 1);
    network net;
    const dstc_settings *settings = &net.layout.settings;
    bench_require(dstc_layout_init_radio(&net.layout, self->profile, &bench_error),
                  bench_error.message);
    heard->slot = timing(self, DSTC_TIMING_SLOT);
    heard->source_burst = timing(self, DSTC_TIMING_SOURCE_BURST);
    heard->relay_burst = timing(self, DSTC_TIMING_RELAY_BURST);
    heard->payload = timing(self, DSTC_TIMING_PAYLOAD);
    heard->payloads = bench_payloads(self, heard->payload);
    heard->destination_burst_samples =
        BENCH_PACKETS * (heard->relay_burst + (settings->direct ? heard->source_burst : 0));
    heard->length = (2 * BENCH_PACKETS + 2) * heard->slot + timing(self, DSTC_TIMING_ANSWER);
    net.length = heard->length;
    net.propagator = dstc_propagator_create(self->pool, settings);
    bench_require(settings->relays > 0, "these jobs need a relay");

    dstc_cf32 *at_relay[DSTC_MAX_RELAYS] = {0};
    for (unsigned relay = 0; relay < settings->relays; relay++)
        at_relay[relay] = noise(self, &net);
    heard->relay = at_relay[0];
    heard->destination = noise(self, &net);

    dstc_source_node *source = BENCH_CREATE(self, dstc_source_node, self->profile);
    const dstc_oscillator transmitter = oscillator(&net, DSTC_NODE_SOURCE);
    const dstc_oscillator receiver = oscillator(&net, DSTC_NODE_RELAY);
    dstc_cf32 *spoilt = BENCH_NEW(self, dstc_cf32, heard->source_burst);
    for (size_t i = 0; i < BENCH_PACKETS; i++) {
        dstc_burst sent = *dstc_source_node_send(source, heard->payloads + i * heard->payload,
                                                 heard->payload, 1, NULL);
        if (failing)
            spoil(&sent, spoilt);
        const dstc_burst *burst = &sent;
        heard->energy[DSTC_PHASE_SOURCE][i] = energy_of(burst);
        heard->heard_at[i] =
            (size_t)(burst->time + llrint(dstc_clock_lead(&transmitter, &receiver, burst->time)));
        for (unsigned relay = 0; relay < settings->relays; relay++)
            cross(&net, DSTC_HOP_FIRST, relay, burst, at_relay[relay]);
        if (settings->direct)
            cross(&net, DSTC_HOP_DIRECT, 0, burst, heard->destination);
    }
    for (unsigned relay = 0; relay < settings->relays; relay++)
        forward(self, &net, relay, at_relay[relay], heard);
    return heard;
}

recording *bench_record(bench *self)
{
    recording *heard = record(self, false);
    bench_deliver(BENCH_CREATE(self, dstc_destination_node, self->profile), heard);
    return heard;
}

recording *bench_record_failing(bench *self)
{
    return record(self, true);
}

void bench_deliver(dstc_destination_node *node, const recording *heard)
{
    size_t done = 0, packets = 0;
    for (const dstc_packet *packet = NULL; done < heard->length || packet;) {
        done += dstc_destination_node_receive(node, heard->destination + done,
                                              DSTC_MIN(BENCH_CHUNK, heard->length - done), &packet);
        if (!packet)
            continue;
        const uint8_t *sent = heard->payloads + packets++ % BENCH_PACKETS * heard->payload;
        bench_require(packet->valid && packet->relay[0].present &&
                          memcmp(packet->payload, sent, heard->payload) == 0,
                      "the destination got a packet wrong, or without its relays");
    }
    bench_require(packets == BENCH_PACKETS, "the destination missed a packet");
}
