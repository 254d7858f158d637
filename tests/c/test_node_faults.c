/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What real receivers hand over besides bursts, and what real callers ask. */
#include "world.h"

#include "dsp/random.h"
#include "dstc/status.h"
#include "node/inspect.h"

enum { CHUNK = 1 << 16 };

typedef enum { NOISE, DC, TONE, ZEROS, NOT_A_NUMBER, INFINITIES, HUGE_NOISE, KINDS } junk;

static void make_junk(junk kind, size_t round, dstc_cf32 *samples)
{
    static const float constants[KINDS] = {
        [DC] = 0.3F, [NOT_A_NUMBER] = NAN, [INFINITIES] = INFINITY};
    const bool noisy = kind == NOISE || kind == HUGE_NOISE;
    if (noisy)
        memset(samples, 0, CHUNK * sizeof *samples);
    for (size_t i = 0; i < CHUNK && round == 0; i++)
        samples[i] = kind == TONE ? 0.5F * dstc_phasor(777.0 * (double)i / CHUNK) : constants[kind];
    if (noisy)
        DSTC_KERNELS(dstc_random_kernels, dstc_isa_best())
            ->add_noise(dstc_stream_of(1, round, DSTC_RANDOM_NOISE, 0), 0,
                        kind == NOISE ? 0.1F : 1e19F, samples, CHUNK);
}

static size_t feed_relay(dstc_relay_node *relay, const dstc_cf32 *samples, size_t count,
                         int64_t *time)
{
    const dstc_burst *relayed = NULL;
    size_t bursts = 0;
    for (size_t done = 0; done < count || relayed; bursts += relayed != NULL) {
        done += dstc_relay_node_receive(relay, samples + done, count - done, &relayed);
        for (size_t i = 0; relayed && i < relayed->length; i++)
            ck_assert(fabsf(crealf(relayed->samples[i])) <= 1 &&
                      fabsf(cimagf(relayed->samples[i])) <= 1);
        if (relayed && time)
            *time = relayed->time;
    }
    return bursts;
}

static void feed_destination(dstc_destination_node *destination, const dstc_cf32 *samples,
                             size_t count)
{
    const dstc_packet *packet = NULL;
    for (size_t done = 0; done < count || packet;)
        done += dstc_destination_node_receive(destination, samples + done, count - done, &packet);
}

START_TEST(a_hundred_million_samples_of_junk_give_nothing_and_the_next_frame_decodes)
{
    world *w = world_create(_i % 2 ? "compact" : "radio", "hold=0.001 relays=1");
    world_run(w, 1);
    dstc_relay_node *relay = dstc_relay_node_create(w->profile, 0, NULL);
    dstc_destination_node *destination = dstc_destination_node_create(w->profile, NULL);
    dstc_cf32 *samples = DSTC_NEW(w->pool, dstc_cf32, CHUNK);
    for (size_t round = 0; round * CHUNK < (_i % KINDS > NOT_A_NUMBER ? 1e6 : 1e8); round++) {
        make_junk(_i % KINDS, round, samples);
        ck_assert_uint_eq(feed_relay(relay, samples, CHUNK, NULL), 0);
        feed_destination(destination, samples, CHUNK);
    }
    ck_assert_uint_eq(dstc_destination_node_counts(destination)->heard, 0);
    ck_assert_uint_eq(feed_relay(relay, w->heard[1].samples, w->heard[1].count, NULL), 1);
    feed_destination(destination, w->heard[WORLD_DESTINATION].samples,
                     w->heard[WORLD_DESTINATION].count);
    ck_assert_uint_eq(dstc_destination_node_counts(destination)->delivered, 1);
    dstc_relay_node_destroy(relay);
    dstc_destination_node_destroy(destination);
    world_destroy(w);
}

/* Near each end of the range of floats, some sums overflow or vanish while others do not. */
START_TEST(no_level_leaves_a_node_deaf)
{
    world *w = world_create(_i % 2 ? "compact" : "radio", "hold=0.001 relays=1 payload=30");
    world_send(w, 1);
    const dstc_cf32 *good = w->heard[1].samples;
    const size_t count = w->heard[1].count;
    dstc_cf32 *samples = DSTC_NEW(w->pool, dstc_cf32, count);
    dstc_cf32 *shape = DSTC_NEW(w->pool, dstc_cf32, count);
    const dstc_cf32 *zeros = DSTC_NEW(w->pool, dstc_cf32, count);
    for (size_t i = 0; i < count; i++)
        shape[i] = _i / 2 == 0 ? good[i] : _i / 2 == 1 ? test_noise() : 1;
    dstc_relay_node *relay = dstc_relay_node_create(w->profile, 0, NULL);
    for (int half_decades = -90; half_decades <= 76; half_decades++) {
        const float level = (float)pow(10, half_decades / 2.0);
        for (size_t i = 0; i < count; i++)
            samples[i] = level * shape[i];
        dstc_relay_node_reset(relay);
        feed_relay(relay, samples, count, NULL);
        feed_relay(relay, zeros, count, NULL);
        ck_assert_msg(feed_relay(relay, good, count, NULL) == 1, "deaf after level %g", level);
    }
    dstc_relay_node_destroy(relay);
    world_destroy(w);
}

START_TEST(a_bad_sample_anywhere_costs_one_burst_at_most)
{
    world *w = world_create("compact", "hold=0.001 relays=1 payload=30");
    world_send(w, 2);
    dstc_cf32 *samples = w->heard[1].samples;
    for (size_t at = 0; at < w->format.schedule.slot + 200; at += 13) {
        const dstc_cf32 held = samples[at];
        samples[at] = at % 3 == 0 ? NAN : at % 3 == 1 ? INFINITY : 1e30F;
        dstc_relay_node *relay = dstc_relay_node_create(w->profile, 0, NULL);
        int64_t last = 0;
        feed_relay(relay, samples, w->heard[1].count, &last);
        ck_assert_int_gt(last, w->format.schedule.turnaround + 2 * w->format.schedule.slot);
        ck_assert_uint_eq(dstc_relay_node_counts(relay)->mismatched, 0);
        dstc_relay_node_destroy(relay);
        samples[at] = held;
    }
    world_destroy(w);
}

/* A run may spoil a header, and reach the LTF's window only once the timing has been improved. */
START_TEST(a_bad_run_in_one_link_leaves_the_status_finite)
{
    world *w = world_create("compact", "hold=0 relays=3 payload=4 direct=off");
    world_run(w, 1);
    const world_stream *heard = &w->heard[WORLD_DESTINATION];
    dstc_destination_node *node = dstc_destination_node_create(w->profile, NULL);
    dstc_cf32 *samples = DSTC_NEW(w->pool, dstc_cf32, heard->count);
    const size_t start = (size_t)w->packet[0].time + w->format.schedule.turnaround;
    for (size_t at = start + dstc_ltf_start(&w->format, 0);
         at < start + dstc_ltf_start(&w->format, 3); at += 3) {
        memcpy(samples, heard->samples, heard->count * sizeof *samples);
        for (size_t i = 0; i < 3 * w->format.segment; i++)
            samples[at + i] = _i ? 1e30F : NAN;
        dstc_destination_node_reset(node);
        feed_destination(node, samples, heard->count);
        const dstc_link_status *links = dstc_destination_node_status(node)->link;
        for (size_t relay = 1; relay <= 3; relay++)
            if (links[relay].bursts && !isfinite(links[relay].power_db + links[relay].snr_db))
                ck_abort_msg("relay %zu, after sample %zu", relay, at - start);
    }
    dstc_destination_node_destroy(node);
    world_destroy(w);
}

START_TEST(a_spoilt_header_reports_no_snr)
{
    world *w = world_create("compact", "hold=0 relays=1 payload=4 direct=off");
    world_run(w, 2);
    const dstc_format *format = &w->format;
    const world_stream *heard = &w->heard[WORLD_DESTINATION];
    const size_t start = (size_t)w->packet[0].time + format->schedule.turnaround;
    const size_t header = start + dstc_ltf_start(format, 0) + format->symbol;
    for (size_t i = format->segment; i < format->symbol - format->segment; i++)
        heard->samples[header + i] += test_noise();
    dstc_destination_node *node = dstc_destination_node_create(w->profile, NULL);
    const size_t first = start + format->schedule.slot;
    feed_destination(node, heard->samples, first);
    const dstc_link_status *link = &dstc_destination_node_status(node)->link[1];
    ck_assert(link->bursts == 1 && isnan(link->heard_snr_db));
    feed_destination(node, heard->samples + first, heard->count - first);
    link = &dstc_destination_node_status(node)->link[1];
    ck_assert_float_eq_tol(link->heard_snr_db, w->packet[1].relay[0].snr_db, 1);
    dstc_destination_node_destroy(node);
    world_destroy(w);
}

/* Bursts so short that some lie wholly in the stretch in which the tone is found. */
START_TEST(the_cut_of_a_stream_does_not_change_what_a_tone_costs)
{
    world *w = world_create("compact", "hold=0 relays=0 payload=4 fec=none");
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 1;
    world_send(w, 4);
    const world_stream *heard = &w->heard[WORLD_DESTINATION];
    for (size_t n = 0; n < heard->count; n++)
        heard->samples[n] += 0.05F * (float)(1 << _i) * dstc_phasor(0.11 * (double)n);
    w->cut = 7;
    world_receive(w);
    const size_t received = w->received;
    const dstc_node_counts counts = w->counts[WORLD_DESTINATION];
    ck_assert_uint_ge(received, 2);
    w->cut = heard->count;
    world_receive(w);
    ck_assert_uint_eq(w->received, received);
    ck_assert_uint_eq(w->counts[WORLD_DESTINATION].heard, counts.heard);
    world_destroy(w);
}

/* A signal at the edge of the band turns the low-pass filter on, if the profile leaves room for
 * one. The known symbols are wider than a few subcarriers, and so is a frame without any. */
START_TEST(the_filter_passes_all_of_a_burst_whatever_the_carriers)
{
    static const char *const keys[] = {"payload=20 relays=0 cfo=0 carriers=10",
                                       "payload=20 relays=0 cfo=0 carriers=10 scheme=cdsts",
                                       "payload=20 relays=0 cfo=0 carriers=10 "
                                       "scheme=single-carrier"};
    world *w = world_create("compact", keys[_i]);
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 1;
    w->radio[WORLD_SOURCE].carrier = w->radio[WORLD_DESTINATION].carrier = 0;
    w->radio[WORLD_SOURCE].start = -2500;
    ck_assert_uint_eq(world_run(w, 2), 2);
    const float snr_db = w->packet[1].snr_db;
    for (size_t n = 0; n < 2048; n++)
        w->heard[WORLD_DESTINATION].samples[n] +=
            0.1F * dstc_phasor((0.48 + 1e-5 * (double)n) * (double)n);
    world_receive(w);
    ck_assert_uint_eq(w->received, 2);
    ck_assert_float_eq_tol(w->packet[1].snr_db, snr_db, 2);
    world_destroy(w);
}

START_TEST(timing_is_right_again_after_dropped_samples)
{
    world *w = world_create("radio", "hold=0.002 relays=1");
    world_run(w, 2);
    const dstc_cf32 *samples = w->heard[1].samples;
    const size_t from = w->format.schedule.slot / 2, to = 2 * w->format.schedule.slot - 1000;
    const bool told = _i;
    int64_t time = 0;
    dstc_relay_node *relay = dstc_relay_node_create(w->profile, 0, NULL);
    feed_relay(relay, samples, from, NULL);
    if (told)
        dstc_relay_node_set_time(relay, (int64_t)to);
    size_t bursts = feed_relay(relay, samples + to, w->heard[1].count - to, &time);
    ck_assert_int_le(llabs(time + (int64_t)(told ? 0 : to - from) - w->sent_at[1][1]), 1);
    ck_assert(!told || (bursts == 1 && dstc_relay_node_counts(relay)->failed == 1));
    dstc_relay_node_destroy(relay);
    world_destroy(w);
}

/* Bursts with nothing between them, and nothing after the last. */
START_TEST(ten_thousand_packets_back_to_back_all_arrive_at_once)
{
    dstc_profile *profile = test_profile(_i ? "compact" : "radio", "relays=0 payload=4 pad=0");
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    dstc_destination_node *destination = dstc_destination_node_create(profile, NULL);
    for (uint32_t i = 0; i < 10000; i++) {
        const dstc_burst *burst = dstc_source_node_send(source, (uint8_t *)&i, sizeof i, 0, NULL);
        feed_destination(destination, burst->samples, burst->length);
        if (dstc_destination_node_counts(destination)->delivered != i + 1)
            ck_abort_msg("packet %u", i);
    }
    ck_assert_uint_eq(dstc_destination_node_counts(destination)->failed, 0);
    dstc_source_node_destroy(source);
    dstc_destination_node_destroy(destination);
    dstc_profile_destroy(profile);
}

static size_t clipped_with(const char *keys, int byte)
{
    dstc_profile *profile = test_profile("radio", keys);
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    uint8_t payload[500];
    size_t clipped = 0;
    for (size_t packet = 0; packet < 60; packet++) {
        for (size_t i = 0; i < sizeof payload; i++)
            payload[i] = (uint8_t)(byte < 0 ? 256 * test_uniform() : byte);
        const dstc_burst *burst = dstc_source_node_send(source, payload, sizeof payload, 0, NULL);
        float peak = 0;
        for (size_t i = 0; i < burst->length; i++)
            peak = fmaxf(peak,
                         fmaxf(fabsf(crealf(burst->samples[i])), fabsf(cimagf(burst->samples[i]))));
        ck_assert_float_le(peak, 1);
        clipped += burst->clipped;
    }
    dstc_source_node_destroy(source);
    dstc_profile_destroy(profile);
    return clipped;
}

START_TEST(constant_files_clip_no_more_than_random_ones)
{
    const size_t random = clipped_with("level=0.6", -1);
    ck_assert_uint_gt(random, 1000);
    for (int byte = 0; byte <= 0xFF; byte += 0xFF) {
        ck_assert_uint_eq(clipped_with("", byte), 0);
        ck_assert_double_lt((double)clipped_with("level=0.6", byte), 1.15 * (double)random);
    }
}

START_TEST(a_timeline_puts_zeros_between_bursts_and_refuses_late_ones)
{
    dstc_profile *profile = test_profile("compact", "");
    dstc_timeline *timeline = dstc_timeline_create(profile, NULL);
    const dstc_cf32 samples[] = {1, 2, 3}, expected[] = {0, 0, 1, 2, 3, 1, 2, 0, 0};
    dstc_cf32 out[9];
    ck_assert(dstc_timeline_add(timeline, &(dstc_burst){samples, 3, 2, 0}));
    ck_assert(!dstc_timeline_add(timeline, &(dstc_burst){samples, 3, 4, 0}));
    ck_assert(dstc_timeline_add(timeline, &(dstc_burst){samples, 2, 5, 0}));
    ck_assert_int_eq(dstc_timeline_end(timeline), 7);
    dstc_timeline_read(timeline, out, 3);
    dstc_timeline_read(timeline, out + 3, 6);
    ck_assert_double_eq(test_distance(out, expected, 9), 0);
    ck_assert(!dstc_timeline_add(timeline, &(dstc_burst){samples, 3, 8, 0}));
    dstc_timeline_destroy(timeline);
    dstc_profile_destroy(profile);
}

START_TEST(what_cannot_go_on_the_air_is_refused_by_name)
{
    static const char *const cases[][2] = {{"detector=coherent", "coherent"},
                                           {"blocks=1 mod=bpsk", "raise blocks"},
                                           {"rate=100M cp=16", "clock"},
                                           {"hold=10 rate=100M ppm=0", "over the limit"}};
    dstc_error error;
    for (size_t i = 0; i < DSTC_COUNT(cases); i++) {
        dstc_profile *profile = test_profile("radio", cases[i][0]);
        ck_assert_ptr_null(dstc_destination_node_create(profile, &error));
        assert_contains(error.message, cases[i][1]);
        dstc_profile_destroy(profile);
    }
    dstc_profile *profile = test_profile("radio", "payload=5");
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    ck_assert_ptr_null(dstc_source_node_send(source, (const uint8_t *)"sixish", 6, 0, &error));
    assert_contains(error.message, "payload of 5");
    ck_assert_ptr_null(dstc_relay_node_create(profile, 2, &error));
    dstc_source_node_destroy(source);
    dstc_profile_destroy(profile);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests,
                        a_hundred_million_samples_of_junk_give_nothing_and_the_next_frame_decodes,
                        0, KINDS + 1);
    tcase_add_loop_test(tests, no_level_leaves_a_node_deaf, 0, 6);
    tcase_add_test(tests, a_bad_sample_anywhere_costs_one_burst_at_most);
    tcase_add_loop_test(tests, a_bad_run_in_one_link_leaves_the_status_finite, 0, 2);
    tcase_add_test(tests, a_spoilt_header_reports_no_snr);
    tcase_add_loop_test(tests, the_cut_of_a_stream_does_not_change_what_a_tone_costs, 0, 3);
    tcase_add_loop_test(tests, the_filter_passes_all_of_a_burst_whatever_the_carriers, 0, 3);
    tcase_add_loop_test(tests, timing_is_right_again_after_dropped_samples, 0, 2);
    tcase_add_loop_test(tests, ten_thousand_packets_back_to_back_all_arrive_at_once, 0, 2);
    tcase_add_test(tests, constant_files_clip_no_more_than_random_ones);
    tcase_add_test(tests, a_timeline_puts_zeros_between_bursts_and_refuses_late_ones);
    tcase_add_test(tests, what_cannot_go_on_the_air_is_refused_by_name);
}
