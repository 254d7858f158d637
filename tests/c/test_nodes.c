/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The nodes together, with carriers four subcarriers and clocks 80 ppm apart. */
#include "world.h"

static const struct {
    const char *base, *keys;
} profiles[] = {
    {"radio", ""},
    {"compact", "fec=none"},
    {"paper", "payload=40 hold=0.002"},
    {"radio", "hold=0.002 relays=1 fec=none"},
    {"radio", "hold=0.002 relays=3 payload=99"},
    {"radio", "hold=0.002 relays=4 payload=99 feedback=on"},
    {"radio", "hold=0.002 relays=5 payload=99"},
    {"radio", "hold=0.002 relays=8 payload=99"},
    {"radio", "hold=0.002 mod=16qam fec=none sampling=double"},
    {"radio", "hold=0.002 detector=training mod=16qam fec=none blocks=50"},
    {"radio", "hold=0.002 detector=training mod=64qam fec=none blocks=50"},
    {"compact", "hold=0.002 detector=training mod=16qam fec=none blocks=50"},
    {"radio", "hold=0.002 detector=training mod=16qam fec=none relays=4 pilot-boost=0.4"},
    {"radio", "hold=0.002 scheme=li-xia fec=none"},
    {"radio", "hold=0.002 scheme=li-xia fec=none relays=4 detector=training mod=16qam"},
    {"compact", "hold=0.002 scheme=li-xia"},
    {"radio", "hold=0.002 scheme=li-xia-lee fec=none detector=training"},
    {"radio", "hold=0.002 scheme=lee fec=none mod=16qam"},
    {"radio", "hold=0.002 fft=1024 cp=80 fec=none"},
    {"radio", "hold=0.002 fft=32 payload=30"},
    {"radio", "hold=0.002 scheme=cdsts payload=10 taps=3 rake=2"},
};

START_TEST(packets_cross_unsynchronised_relays)
{
    world *w = world_create(profiles[_i].base, profiles[_i].keys);
    ck_assert_msg(world_run(w, 3) == 3, "%s %s: %zu of 3", profiles[_i].base, profiles[_i].keys,
                  w->received);
    ck_assert_uint_eq(w->clipped, 0);
    world_destroy(w);
}

START_TEST(the_longest_frame_survives_the_clocks)
{
    world *w = world_create("compact", "payload=16384 hold=0.002");
    ck_assert_uint_eq(world_run(w, 1), 1);
    ck_assert_double_eq_tol(w->packet[0].clock_ppm, -80, 0.5);
    world_destroy(w);
}

/* Power at both edges of the band gives the postamble a false match a symbol from the true one. */
START_TEST(the_clock_is_found_through_a_notch_in_the_middle_of_the_band)
{
    world *w = world_create("radio", "relays=0 detector=training mod=64qam blocks=50 hold=0");
    w->link[WORLD_SOURCE][WORLD_DESTINATION] = (world_link){{1, -0.9F, 0.2F}, 0};
    w->radio[WORLD_DESTINATION].ppm = 10 * _i;
    ck_assert_uint_eq(world_run(w, 1), 1);
    ck_assert_double_eq_tol(w->packet[0].clock_ppm, -40 - 10 * _i, 1);
    world_destroy(w);
}

START_TEST(packets_report_their_links)
{
    world *w = world_create("radio", "hold=0.002");
    const double amplitude = 0.25, symbol_noise = 1e-4;
    w->noise = sqrt(2 * symbol_noise);
    w->link[0][1] = (world_link){{1}, 0};
    w->link[0][2] = (world_link){{0.3F * I}, 0};
    w->link[1][WORLD_DESTINATION] = (world_link){{0.5F}, 3.3};
    w->link[2][WORLD_DESTINATION] = (world_link){{-1}, 0};
    ck_assert_uint_eq(world_run(w, 4), 4);
    const double first_hop[] = {amplitude * amplitude / symbol_noise,
                                0.09 * amplitude * amplitude / symbol_noise};
    const double power[] = {0.25 * amplitude * amplitude / 2, amplitude * amplitude / 2};
    for (const dstc_packet *packet = w->packet; packet < w->packet + 4; packet++) {
        ck_assert(!packet->direct && packet->relays == 2);
        for (size_t i = 0; i < 2; i++) {
            ck_assert(packet->relay[i].present);
            ck_assert_double_eq_tol(packet->relay[i].power_db, 10 * log10(power[i]), 0.7);
            ck_assert_double_eq_tol(packet->relay[i].delay, i ? 0 : 3.3, 0.25);
            ck_assert_double_eq_tol(packet->relay[i].snr_db, 10 * log10(first_hop[i]), 2.5);
        }
        double noise = symbol_noise + power[0] / first_hop[0] + power[1] / first_hop[1];
        ck_assert_double_eq_tol(packet->snr_db, 10 * log10((power[0] + power[1]) / noise), 2);
        ck_assert_double_eq_tol(packet->cfo_hz, -4 * 2e6 / 128, 10);
        ck_assert_double_eq_tol(packet->clock_ppm, -80, 8);
        double expected = (double)w->sent_at[0][packet->sequence] * (1 + 80e-6) +
                          w->radio[WORLD_DESTINATION].start;
        ck_assert_double_eq_tol((double)packet->time, expected, 16);
    }
    world_destroy(w);
}

START_TEST(any_one_path_suffices_and_the_direct_one_is_combined)
{
    world *w = world_create("radio", _i == 4 ? "hold=0.002 relays=0" : "hold=0.01 payload=100");
    const bool direct = _i == 0 || _i >= 3;
    if (direct)
        w->link[WORLD_SOURCE][WORLD_DESTINATION] = (world_link){{0.1F, 0.05F}, 0};
    world_send(w, 5);
    for (size_t relay = 1; relay <= 2; relay++)
        if (_i == 3 || _i == (int)relay)
            world_relay(w, relay);
    world_receive(w);
    ck_assert_uint_eq(w->received, 5);
    for (size_t i = 0; i < 5; i++) {
        ck_assert(w->packet[i].direct == direct);
        ck_assert(w->packet[i].relay[0].present == (_i == 1 || _i == 3));
        ck_assert(w->packet[i].relay[1].present == (_i == 2 || _i == 3));
    }
    world_destroy(w);
}

START_TEST(a_loud_relay_that_heard_only_noise_does_not_drown_the_direct_signal)
{
    world *w = world_create("radio", "hold=0.002 relays=1");
    w->noise = 0.01;
    w->link[WORLD_SOURCE][1] = (world_link){{0.045F}, 0};
    w->link[WORLD_SOURCE][WORLD_DESTINATION] = (world_link){{0.1F}, 0};
    ck_assert_uint_eq(world_run(w, 5), 5);
    for (size_t i = 0; i < 5; i++) /* the sum of both, so the first try succeeded */
        ck_assert(w->packet[i].direct && w->packet[i].relay[0].present);
    world_destroy(w);
}

START_TEST(level_and_dc_do_not_matter)
{
    static const float gains[] = {4e-3F, 0.1F, 1.2F};
    world *w = world_create(_i % 2 ? "compact" : "radio", "hold=0.002 fec=none");
    w->noise = 2e-3 * gains[_i / 2];
    for (size_t from = 0; from < WORLD_NODES; from++) {
        w->radio[from].offset = 0.2F - 0.1F * I;
        for (size_t to = 0; to < WORLD_NODES; to++)
            for (size_t tap = 0; tap < 3; tap++)
                w->link[from][to].tap[tap] *= gains[_i / 2];
    }
    ck_assert_uint_eq(world_run(w, 4), 4);
    world_destroy(w);
}

START_TEST(relays_fill_the_odd_slots_and_ignore_each_other)
{
    world *w = world_create(_i ? "compact" : "radio", "hold=0.004 ppm=0");
    const dstc_format *format = &w->format;
    w->link[1][1] = w->link[1][2] = w->link[2][2] = (world_link){{3}, 0};
    ck_assert_uint_eq(world_run(w, 6), 6);
    world_relay(w, 1); /* again, now that it hears its own bursts */
    ck_assert_uint_eq(w->counts[1].delivered, 6);
    ck_assert_uint_eq(w->counts[2].delivered, 6);
    const size_t lengths[] = {format->burst[0].length, format->burst[1].length};
    ck_assert_double_ge((double)(lengths[0] + lengths[1]), 0.9 * 2 * (double)format->schedule.slot);
    ck_assert_double_ge((double)(format->schedule.turnaround - lengths[0]), 0.004 * 2e6);
    for (size_t i = 0; i < 6; i++) {
        ck_assert_int_eq(w->sent_at[0][i], 2 * i * format->schedule.slot);
        double start =
            fmod((double)w->sent_at[2][i] - w->radio[2].start, 2.0 * (double)format->schedule.slot);
        ck_assert_double_ge(start, (double)lengths[0]);
        ck_assert_double_le(start + (double)lengths[1], 2.0 * (double)format->schedule.slot);
    }
    world_destroy(w);
}

START_TEST(how_the_stream_is_cut_changes_nothing)
{
    world *w = world_create("compact", "hold=0.001 payload=50");
    w->link[WORLD_SOURCE][WORLD_DESTINATION].tap[0] = 0.5F;
    ck_assert_uint_eq(world_run(w, 6), 6);
    const dstc_packet expected = w->packet[5];
    for (w->cut = 1; w->cut < 1000000; w->cut *= 97) {
        world_receive(w);
        ck_assert_uint_eq(w->received, 6);
        ck_assert(w->packet[5].snr_db == expected.snr_db && w->packet[5].cfo_hz == expected.cfo_hz);
    }
    world_destroy(w);
}

START_TEST(another_profile_is_named)
{
    static const char *const changes[][3] = {
        {"mod", "bpsk", "mod"},   {"fec", "none", "fec"}, {"payload", "400", "payload"},
        {"fft", "128", "fft"},    {"cp", "20", "cp"},     {"hold", "0.05", "hold"},
        {"relays", "1", "relays"}};
    world *w = world_create("radio", "hold=0.002");
    world_send(w, 2);
    world_relay(w, 2);
    ck_assert(dstc_profile_set(w->profile, changes[_i][0], changes[_i][1], NULL));
    world_relay(w, 1);
    ck_assert(w->counts[1].mismatched == 2 && w->counts[1].delivered == 0);
    assert_contains(w->counts[1].mismatch, "the source");
    assert_contains(w->counts[1].mismatch, changes[_i][2]);
    world_receive(w);
    ck_assert_uint_eq(w->received, 0);
    if (strcmp(changes[_i][0], "relays") != 0)
        assert_contains(w->counts[WORLD_DESTINATION].mismatch, "relay 2");
    world_destroy(w);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, packets_cross_unsynchronised_relays, 0, DSTC_COUNT(profiles));
    tcase_add_test(tests, the_longest_frame_survives_the_clocks);
    tcase_add_loop_test(tests, the_clock_is_found_through_a_notch_in_the_middle_of_the_band, 0, 5);
    tcase_add_test(tests, packets_report_their_links);
    tcase_add_loop_test(tests, any_one_path_suffices_and_the_direct_one_is_combined, 0, 5);
    tcase_add_test(tests, a_loud_relay_that_heard_only_noise_does_not_drown_the_direct_signal);
    tcase_add_loop_test(tests, level_and_dc_do_not_matter, 0, 6);
    tcase_add_loop_test(tests, relays_fill_the_odd_slots_and_ignore_each_other, 0, 2);
    tcase_add_test(tests, how_the_stream_is_cut_changes_nothing);
    tcase_add_loop_test(tests, another_profile_is_named, 0, 7);
}
