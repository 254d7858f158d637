/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the destination puts bursts together: across the two phases, jumps in time, and antennas. */
#include <stdio.h>

#include "burst/header.h"
#include "world.h"

/* A direct and a relayed path of equal strength. world_receive() insists on rising numbers. */
static world *both_paths(const char *keys, size_t packets)
{
    world *w = world_create("compact", keys);
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 1;
    w->radio[WORLD_SOURCE].ppm = w->radio[1].ppm = w->radio[WORLD_DESTINATION].ppm = 0;
    ck_assert_uint_eq(world_run(w, packets), packets);
    ck_assert_uint_eq(w->counts[WORLD_DESTINATION].mismatched, 0);
    return w;
}

/* Sets the first `hold` from `least` on that the header cannot tell from the world's own. */
static void set_hold_that_passes(world *w, double least)
{
    for (double hold = least;; hold += 2e-4) {
        char text[32];
        dstc_format format;
        snprintf(text, sizeof text, "%g", hold);
        ck_assert(dstc_profile_set(w->profile, "hold", text, NULL));
        ck_assert(dstc_format_init(&format, w->profile, NULL));
        if (dstc_fingerprint(&format, DSTC_HEADER_1) ==
            dstc_fingerprint(&w->format, DSTC_HEADER_1)) {
            ck_assert_uint_ne(format.schedule.turnaround, w->format.schedule.turnaround);
            return;
        }
    }
}

START_TEST(a_hold_that_the_header_misses_is_measured_and_named)
{
    world *w = both_paths(
        _i ? "relays=1 payload=20 hold=0.06 ppm=1" : "relays=1 payload=20 hold=0.004 ppm=1", 60);
    set_hold_that_passes(w, _i ? 0 : 0.01);
    world_receive(w);
    ck_assert_uint_eq(w->received, 60);
    ck_assert_uint_gt(w->counts[WORLD_DESTINATION].mismatched, 0);
    assert_contains(w->mismatch[WORLD_DESTINATION], "hold");
    ck_assert(_i || (w->packet[0].direct && w->packet[0].relay[0].present));
    world_destroy(w);
}

START_TEST(a_jump_in_time_costs_one_burst_at_most_and_repeats_nothing)
{
    static const double slots[] = {-1e6, -7, -2, -0.3, 0.3, 2, 4, 30, 1e6};
    world *w = both_paths("relays=1 payload=20 hold=0.005", 30);
    const world_stream *stream = &w->heard[WORLD_DESTINATION];
    const size_t jump_at = stream->count / 2;
    for (size_t i = 0; i < DSTC_COUNT(slots); i++) {
        dstc_destination_node *node = dstc_destination_node_create(w->profile, NULL);
        const dstc_packet *packet = NULL;
        int64_t last = -1;
        size_t received = 0;
        bool jumped = false;
        for (size_t done = 0; done < stream->count || packet;) {
            if (done == jump_at && !jumped)
                dstc_destination_node_set_time(
                    node, (int64_t)jump_at + llrint(slots[i] * (double)w->format.schedule.slot));
            jumped |= done == jump_at;
            done += dstc_destination_node_receive(
                node, stream->samples + done, (jumped ? stream->count : jump_at) - done, &packet);
            if (!packet || !packet->valid)
                continue;
            ck_assert_msg(packet->sequence > last, "%g slots", slots[i]);
            last = packet->sequence;
            received++;
        }
        ck_assert_msg(received >= 29, "%zu after %g slots", received, slots[i]);
        ck_assert_uint_eq(dstc_destination_node_counts(node)->mismatched, 0);
        dstc_destination_node_destroy(node);
    }
    world_destroy(w);
}

START_TEST(the_source_follows_a_time_that_was_set_back)
{
    dstc_profile *profile = test_profile("compact", "payload=4");
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    size_t period = 0;
    ck_assert(dstc_node_timing(profile, DSTC_TIMING_PERIOD, &period, NULL));
    static const int64_t times[] = {1000000000, 5000, -70000};
    for (size_t i = 0; i < DSTC_COUNT(times); i++) {
        dstc_source_node_set_time(source, times[i]);
        const int64_t first = dstc_source_node_send(source, NULL, 0, times[i], NULL)->time;
        ck_assert(first >= times[i] && first < times[i] + (int64_t)period);
        ck_assert_int_eq(dstc_source_node_send(source, NULL, 0, times[i], NULL)->time,
                         first + (int64_t)period);
    }
    dstc_source_node_destroy(source);
    dstc_profile_destroy(profile);
}

START_TEST(without_relays_every_time_slot_is_used)
{
    world *w = world_create(_i ? "radio" : "compact", "relays=0 payload=20 pad=0");
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 1;
    ck_assert_uint_eq(world_run(w, 8), 8);
    ck_assert_int_eq(w->sent_at[WORLD_SOURCE][7], 7 * (int64_t)w->format.schedule.slot);
    ck_assert_uint_eq(w->format.schedule.turnaround / w->format.schedule.slot % 2, 1);
    world_destroy(w);
}

START_TEST(midambles_cross_the_relays_and_are_not_blanked)
{
    world *w = world_create("robust", _i ? "midamble=2 relays=8 payload=300 hold=0"
                                         : "midamble=2 payload=200 hold=0");
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 1;
    ck_assert_int_eq(dstc_header_kind(&w->format, DSTC_DECODED), DSTC_HEADER_3_DECODED);
    ck_assert_uint_eq(world_run(w, 2), 2);
    ck_assert(w->packet[1].relay_decoded[0] && w->packet[1].interference_db == -INFINITY);
    world_destroy(w);
}

typedef struct {
    size_t valid;
    double snr_db; /* their mean */
} tally;

static tally receive_antennas(const world *w, dstc_cf32 *const streams[2], size_t cut)
{
    dstc_destination_node *node = dstc_destination_node_create(w->profile, NULL);
    const size_t count = w->heard[WORLD_DESTINATION].count;
    const dstc_packet *packet = NULL;
    tally sum = {0};
    for (size_t done = 0; done < count || packet;) {
        const dstc_cf32 *const rest[] = {streams[0] + done, streams[1] ? streams[1] + done : NULL};
        done += streams[1] ? dstc_destination_node_receive_antennas(
                                 node, rest, DSTC_MIN(cut, count - done), &packet)
                           : dstc_destination_node_receive(node, rest[0], count - done, &packet);
        if (!packet && done == count)
            packet = dstc_destination_node_flush(node);
        if (packet && packet->valid) {
            ck_assert_uint_ge(packet->sequence, sum.valid++);
            sum.snr_db += (packet->snr_db - sum.snr_db) / (double)sum.valid;
        }
    }
    dstc_destination_node_destroy(node);
    return sum;
}

START_TEST(a_burst_that_either_antenna_finds_is_decoded_from_both)
{
    enum { PACKETS = 20 };
    world *w = world_create("robust", _i ? "antennas=2 payload=60 hold=0.002"
                                         : "antennas=2 payload=60 hold=0 relays=0");
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 1;
    ck_assert_uint_eq(world_run(w, PACKETS), PACKETS);
    const world_stream *clean = &w->heard[WORLD_DESTINATION];
    dstc_cf32 *streams[2], *spoilt = DSTC_NEW(w->pool, dstc_cf32, clean->count);
    for (size_t a = 0; a < 2; a++) {
        streams[a] = DSTC_NEW(w->pool, dstc_cf32, clean->count);
        for (size_t n = 2; n < clean->count; n++) /* the second has another phase, delay and DC */
            streams[a][n] =
                (a ? I * clean->samples[n - 2] + 0.1F : clean->samples[n]) + 0.1F * test_noise();
    }
    const tally one = receive_antennas(w, (dstc_cf32 *[]){streams[0], NULL}, 0);
    const tally both = receive_antennas(w, streams, SIZE_MAX);
    ck_assert(one.valid == PACKETS && both.valid == PACKETS);
    ck_assert_double_eq_tol(both.snr_db, one.snr_db + 3, 0.5);
    ck_assert_double_eq_tol(receive_antennas(w, streams, 37).snr_db, both.snr_db, 0.01);

    /* One antenna misses every STF. Then it has only noise, a tone, or bad samples. */
    for (size_t a = 0; a < 2; a++) {
        dstc_cf32 *mixed[] = {a ? streams[0] : spoilt, a ? spoilt : streams[1]};
        for (size_t n = 0; n < clean->count; n++)
            spoilt[n] = n % w->format.schedule.slot < dstc_ltf_start(&w->format, 0) + 100
                            ? 0.1F * test_noise() + 0.1F * (float)a
                            : streams[a][n];
        ck_assert_double_gt(receive_antennas(w, mixed, 1000).snr_db, one.snr_db + 2);
        for (size_t fault = 0; fault < 3; fault++) {
            for (size_t n = 0; n < clean->count; n++)
                spoilt[n] =
                    fault == 2 ? NAN
                               : 0.1F * test_noise() + (float)fault * dstc_phasor(0.07 * (double)n);
            ck_assert_msg(receive_antennas(w, mixed, 1000).valid == PACKETS, "%zu on %zu", fault,
                          a);
        }
    }
    world_destroy(w);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_hold_that_the_header_misses_is_measured_and_named, 0, 2);
    tcase_add_test(tests, a_jump_in_time_costs_one_burst_at_most_and_repeats_nothing);
    tcase_add_test(tests, the_source_follows_a_time_that_was_set_back);
    tcase_add_loop_test(tests, without_relays_every_time_slot_is_used, 0, 2);
    tcase_add_loop_test(tests, midambles_cross_the_relays_and_are_not_blanked, 0, 2);
    tcase_add_loop_test(tests, a_burst_that_either_antenna_finds_is_decoded_from_both, 0, 2);
}
