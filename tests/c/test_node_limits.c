/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The nodes at the far ends of the keys' ranges, and of time. */
#include "world.h"

#include "burst/header.h"
#include "dstc/sim.h"

static const struct {
    const char *keys;
    uint64_t frames;
} extremes[] = {
    /* The source's frame is over before the last relay's turn would be. */
    {"payload=1 relays=8 detector=training", 2},
    {"payload=1 relays=8 pad=0 sps=1", 2},
    {"payload=1 spreading=gold", 2},
    /* A delay spread that fills a long prefix. */
    {"payload=40 relays=1 taps=30", 20},
    {"payload=40 taps=1 delays=0/60", 60},
    {"payload=40 fft=8 carriers=2 taps=1 max-delay=0 rolloff=0.1", 2},
    {"payload=40 fft=1024 cfo=76.8 rolloff=1 pad=5000", 2},
    {"payload=40 ppm=200 hold=0 level=0.0001 split=0.01", 2},
    {"payload=40 ppm=0 cfo=0 split=0.99", 2},
};

START_TEST(the_relays_alone_deliver_every_frame_on_a_quiet_channel)
{
    dstc_profile *profile = test_profile("radio", extremes[_i].keys);
    ck_assert(dstc_profile_set(profile, "radio", "on", NULL) &&
              dstc_profile_set(profile, "direct", "off", NULL) &&
              dstc_profile_set(profile, "snr", "60", NULL));
    dstc_error error = {0};
    dstc_sim *sim = dstc_sim_create(profile, &error);
    ck_assert_msg(sim, "%s", error.message);
    for (uint64_t frame = 0; frame < extremes[_i].frames; frame++)
        ck_assert_msg(dstc_sim_execute(sim, 1, frame)->bit_errors == 0, "%s", extremes[_i].keys);
    dstc_sim_destroy(sim);
    dstc_profile_destroy(profile);
}

START_TEST(the_phases_pair_up_behind_a_long_pad)
{
    world *w = world_create("compact", "hold=0.001 payload=20 pad=3000");
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 0.5F;
    w->cut = 500;
    ck_assert_uint_eq(world_run(w, 2), 2);
    for (size_t i = 0; i < 2; i++)
        ck_assert(w->packet[i].direct && w->packet[i].relay[0].present);
    world_destroy(w);
}

/* Returns the last packet that came out, if any did. */
static const dstc_packet *hear_at(dstc_destination_node *node, const dstc_burst *burst,
                                  int64_t time)
{
    const dstc_packet *packet = NULL, *last = NULL;
    dstc_destination_node_set_time(node, time);
    for (size_t done = 0; done < burst->length || packet; last = packet ? packet : last)
        done += dstc_destination_node_receive(node, burst->samples + done, burst->length - done,
                                              &packet);
    return last;
}

/* A short burst says little about the clocks, and over this hold they may part by 480 samples. */
START_TEST(the_phases_pair_up_after_a_long_hold)
{
    dstc_profile *profile = test_profile("compact", "hold=0.6 payload=4 relays=1 ppm=200");
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    dstc_relay_node *relay = dstc_relay_node_create(profile, 0, NULL);
    dstc_destination_node *destination = dstc_destination_node_create(profile, NULL);
    const dstc_burst *burst = dstc_source_node_send(source, NULL, 0, 0, NULL), *relayed;
    dstc_relay_node_receive(relay, burst->samples, burst->length, &relayed);
    ck_assert_ptr_null(hear_at(destination, burst, 0));
    const dstc_packet *packet = hear_at(destination, relayed, relayed->time + (_i ? 480 : -480));
    ck_assert(packet && packet->valid && packet->direct && packet->relay[0].present);
    dstc_destination_node_destroy(destination);
    dstc_relay_node_destroy(relay);
    dstc_source_node_destroy(source);
    dstc_profile_destroy(profile);
}

START_TEST(a_tone_in_the_band_is_not_taken_for_another_profile)
{
    world *w = world_create("radio", "hold=0 payload=20 relays=0");
    w->link[WORLD_SOURCE][WORLD_DESTINATION] = (world_link){{1, 0.5F * I, 0.3F}, 0};
    world_send(w, 4);
    const world_stream *heard = &w->heard[WORLD_DESTINATION];
    dstc_cf32 *clean = DSTC_NEW(w->pool, dstc_cf32, heard->count);
    memcpy(clean, heard->samples, heard->count * sizeof *clean);
    size_t mismatched = 0, received = 0;
    for (size_t trial = 0; trial < 25; trial++) {
        const double frequency = (test_uniform() - 0.5) / 2;
        const float amplitude = 0.25F / (_i ? 8 : 2); /* 18 or 6 dB under the signal */
        for (size_t n = 0; n < heard->count; n++)
            heard->samples[n] = clean[n] + amplitude * dstc_phasor(frequency * (double)n);
        world_receive(w);
        mismatched += w->counts[WORLD_DESTINATION].mismatched;
        received += w->received;
    }
    ck_assert_uint_eq(mismatched, 0);
    ck_assert_uint_ge(received, 100);
    world_destroy(w);
}

START_TEST(time_may_be_set_to_anything)
{
    static const int64_t times[] = {INT64_MAX, INT64_MIN, 0, -1000000, INT64_MAX - 5, 1LL << 60};
    dstc_profile *profile = test_profile("compact", "payload=4");
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    dstc_relay_node *relay = dstc_relay_node_create(profile, 0, NULL);
    dstc_destination_node *destination = dstc_destination_node_create(profile, NULL);
    dstc_timeline *timeline = dstc_timeline_create(profile, NULL);
    size_t wait = 0;
    ck_assert(dstc_node_timing(profile, DSTC_TIMING_ANSWER, &wait, NULL));
    ck_assert_ptr_null(dstc_source_node_send(source, NULL, 0, INT64_MAX, NULL));
    dstc_burst burst = *dstc_source_node_send(source, NULL, 0, INT64_MIN, NULL);
    for (size_t i = 0; i < DSTC_COUNT(times); i++) {
        const dstc_burst *relayed;
        dstc_relay_node_set_time(relay, times[i]);
        dstc_relay_node_receive(relay, burst.samples, burst.length, &relayed);
        ck_assert_ptr_nonnull(relayed);
        const int64_t start = DSTC_MAX(-(1LL << 61), DSTC_MIN(times[i], 1LL << 61));
        ck_assert_int_le(llabs(relayed->time - start - (int64_t)wait), 6);

        hear_at(destination, &burst, times[i]); /* the jump releases the packet before */
        ck_assert_uint_eq(dstc_destination_node_counts(destination)->delivered, i);
    }
    burst.time = INT64_MAX;
    ck_assert(!dstc_timeline_add(timeline, &burst));
    dstc_timeline_destroy(timeline);
    dstc_destination_node_destroy(destination);
    dstc_relay_node_destroy(relay);
    dstc_source_node_destroy(source);
    dstc_profile_destroy(profile);
}

START_TEST(every_burst_counts_all_its_clipped_samples)
{
    dstc_profile *profile = test_profile("compact", "payload=4 level=1");
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    for (size_t packet = 0; packet < 2; packet++) {
        const dstc_burst *burst = dstc_source_node_send(source, NULL, 0, 0, NULL);
        size_t at_full_scale = 0;
        for (const dstc_cf32 *z = burst->samples; z < burst->samples + burst->length; z++)
            at_full_scale += fmaxf(fabsf(crealf(*z)), fabsf(cimagf(*z))) == 1;
        ck_assert_uint_gt(at_full_scale, 100);
        ck_assert_double_eq_tol((double)burst->clipped, (double)at_full_scale, 3);
    }
    dstc_source_node_destroy(source);
    dstc_profile_destroy(profile);
}

static uint64_t fingerprint_of(const char *keys)
{
    dstc_format format;
    dstc_profile *profile = test_profile("radio", keys);
    ck_assert_msg(dstc_format_init(&format, profile, NULL), "%s", keys);
    dstc_profile_destroy(profile);
    return dstc_fingerprint(&format, dstc_header_kind(&format, DSTC_AMPLIFIED));
}

START_TEST(a_nodes_own_keys_stay_out_of_the_fingerprint)
{
    static const char *const own[] = {"sampling=single", "direct=off", "feedback=on", "gain=fixed",
                                      "smoothing=off",   "trim=7",     "level=0.1",   "cfo=4",
                                      "ppm=10",          "snr=3",      "freq=915M",   "taps=2"};
    for (size_t i = 0; i < DSTC_COUNT(own); i++)
        ck_assert_msg(fingerprint_of(own[i]) == fingerprint_of(""), "%s", own[i]);
    ck_assert(fingerprint_of("scheme=lee joint=off") == fingerprint_of("scheme=lee"));
}

START_TEST(the_keys_that_lengthen_a_spread_frame_are_named)
{
    char text[DSTC_MISMATCH_SIZE];
    dstc_format format;
    dstc_profile *profile = test_profile("radio", "scheme=cdsts");
    ck_assert(dstc_format_init(&format, profile, NULL));
    dstc_profile_destroy(profile);
    const uint64_t bits =
        fingerprint_of("scheme=cdsts") ^ fingerprint_of("scheme=cdsts max-delay=2");
    dstc_describe_mismatch(text, &format, 0, dstc_differing_fields(&format, DSTC_HEADER_1, bits));
    assert_contains(text, "max-delay");
    dstc_describe_mismatch(text, &format, 0, DSTC_OTHER_VERSION - 1);
    ck_assert_uint_lt(strlen(text), sizeof text - 1);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_relays_alone_deliver_every_frame_on_a_quiet_channel, 0,
                        DSTC_COUNT(extremes));
    tcase_add_test(tests, the_phases_pair_up_behind_a_long_pad);
    tcase_add_loop_test(tests, the_phases_pair_up_after_a_long_hold, 0, 2);
    tcase_add_loop_test(tests, a_tone_in_the_band_is_not_taken_for_another_profile, 0, 2);
    tcase_add_test(tests, time_may_be_set_to_anything);
    tcase_add_test(tests, every_burst_counts_all_its_clipped_samples);
    tcase_add_test(tests, a_nodes_own_keys_stay_out_of_the_fingerprint);
    tcase_add_test(tests, the_keys_that_lengthen_a_spread_frame_are_named);
}
