/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The free-running nodes. They hear real carrier and clock offsets, and only bursts count. */
#include <stdio.h>

#include "layout/layout.h"
#include "recording.h"

static void count_packets(bench *self, const recording *heard, size_t samples)
{
    bench_count(self, (double)samples, 8.0 * BENCH_PACKETS * (double)heard->payload);
}

void bench_source(bench *self)
{
    const recording *heard = bench_record(self);
    dstc_source_node *node = BENCH_CREATE(self, dstc_source_node, self->profile);
    for (bool first = true; bench_running(self); first = false) {
        for (size_t i = 0; i < BENCH_PACKETS; i++) {
            const dstc_burst *burst = dstc_source_node_send(
                node, heard->payloads + i * heard->payload, heard->payload, 0, NULL);
            /* Later bursts differ from the recorded ones in their sequence numbers. */
            bench_require(first ? bench_same_burst(burst, heard->energy[DSTC_PHASE_SOURCE][i])
                                : burst && burst->length == heard->source_burst,
                          "the source made a wrong burst");
        }
        count_packets(self, heard, BENCH_PACKETS * heard->source_burst);
    }
}

/* Cuts the idle slots out of the relay's stream, all but the last. */
static size_t close_up(recording *heard)
{
    size_t before = (heard->slot - heard->source_burst) / 2;
    for (size_t i = 0; i < BENCH_PACKETS; i++)
        memmove(heard->relay + i * heard->slot, heard->relay + heard->heard_at[i] - before,
                2 * heard->slot * sizeof *heard->relay);
    return (BENCH_PACKETS + 1) * heard->slot;
}

/* Bursts come back to back, as they do for the peer. */
void bench_relay(bench *self)
{
    recording *heard = bench_record(self);
    const size_t length = close_up(heard);
    dstc_relay_node *node = BENCH_CREATE(self, dstc_relay_node, self->profile, 0);
    for (size_t pass = 0; bench_running(self); pass++) {
        size_t done = 0, bursts = 0;
        for (const dstc_burst *relayed = NULL; done < length || relayed;) {
            done += dstc_relay_node_receive(node, heard->relay + done,
                                            DSTC_MIN(BENCH_CHUNK, length - done), &relayed);
            if (relayed && bursts == pass % BENCH_PACKETS)
                bench_require(bench_same_burst(relayed, heard->energy[DSTC_PHASE_RELAYS][bursts]),
                              "the relay made a wrong burst");
            bursts += relayed != NULL;
        }
        bench_require(bursts == BENCH_PACKETS, "the relay missed a burst");
        count_packets(self, heard, BENCH_PACKETS * heard->source_burst);
    }
    const dstc_layout layout = bench_layout(self);
    const dstc_node_counts *counts = dstc_relay_node_counts(node);
    bench_require(counts->decoded == (dstc_relays_decode(&layout.settings) ? counts->delivered : 0),
                  "the relay did not forward as its profile says");
}

/* From a source burst's last sample until the relay burst is ready: the duration of the further
 * samples that the relay waits for, and its last call. Reports bursts and their summed delays. */
void bench_relay_delay(bench *self)
{
    enum { STEP = 16 };
    const recording *heard = bench_record(self);
    dstc_relay_node *node = BENCH_CREATE(self, dstc_relay_node, self->profile, 0);
    dstc_settings settings;
    dstc_profile_resolve_radio(self->profile, &settings, NULL);
    double total = 0;
    while (bench_running(self)) {
        size_t done = 0, bursts = 0;
        for (const dstc_burst *relayed = NULL; done < heard->length || relayed;) {
            double called = dstc_wall_time();
            done += dstc_relay_node_receive(node, heard->relay + done,
                                            DSTC_MIN(STEP, heard->length - done), &relayed);
            if (!relayed)
                continue;
            size_t end = heard->heard_at[bursts++ % BENCH_PACKETS] + heard->source_burst;
            total +=
                dstc_wall_time() - called + fmax(0, (double)done - (double)end) / settings.rate;
        }
        bench_require(bursts == BENCH_PACKETS, "the relay missed a burst");
        bench_count(self, BENCH_PACKETS, 0);
    }
    self->seconds = total;
}

void bench_destination(bench *self)
{
    const recording *heard = bench_record(self);
    dstc_destination_node *node = BENCH_CREATE(self, dstc_destination_node, self->profile);
    while (bench_running(self)) {
        bench_deliver(node, heard);
        count_packets(self, heard, heard->destination_burst_samples);
    }
}

void bench_search(bench *self)
{
    enum { LENGTH = 32 * BENCH_CHUNK };
    dstc_cf32 *noise = BENCH_NEW(self, dstc_cf32, LENGTH);
    bench_add_noise(noise, LENGTH, 0.1F);
    dstc_destination_node *node = BENCH_CREATE(self, dstc_destination_node, self->profile);
    while (bench_running(self)) {
        for (size_t done = 0; done < LENGTH;) {
            const dstc_packet *packet;
            done += dstc_destination_node_receive(node, noise + done,
                                                  DSTC_MIN(BENCH_CHUNK, LENGTH - done), &packet);
            bench_require(!packet, "the destination found a packet in noise");
        }
        bench_count(self, LENGTH, 0);
    }
}

/* Times nothing: writes the destination's stream to the file that the argument names, and the
 * payloads to the same name with ".sent". */
void bench_capture(bench *self)
{
    const recording *heard = bench_record(self);
    const void *contents[] = {heard->destination, heard->payloads};
    const size_t sizes[] = {heard->length * sizeof(dstc_cf32), BENCH_PACKETS * heard->payload};
    for (size_t i = 0; i < 2; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s%s", self->argument, i ? ".sent" : "");
        FILE *file = fopen(path, "wb");
        bench_require(file && fwrite(contents[i], sizes[i], 1, file) == 1 && fclose(file) == 0,
                      "cannot write the capture");
    }
    count_packets(self, heard, heard->destination_burst_samples);
}
