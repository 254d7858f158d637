/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the link's protocol promises about packets, on a channel without samples. That channel
 * checks each packet as it comes: whole, once, in order, and with any gap before it marked. */
#include "abstract_link.h"

#include "mac/wire.h"

static const dstc_mac_counts *counts_of(const test_link *link, unsigned end)
{
    return dstc_mac_get_counts(link->mac[end]);
}

static dstc_mac_condition condition_of(const test_link *link, unsigned end)
{
    return dstc_mac_get_state(link->mac[end])->condition;
}

static void set_flow(test_link *link, unsigned end, size_t shortest, size_t longest, uint64_t limit)
{
    link->flow[end].shortest = shortest;
    link->flow[end].longest = longest;
    link->flow[end].limit = limit;
}

static void spoil_air(test_link *link, double loss)
{
    link->path[SOURCE].loss = link->path[DESTINATION].loss = loss;
    link->duplicates = link->delayed = 0.05;
}

/* Stops the traffic, lets the link finish, and checks that the sender's totals are true. */
static void settle(test_link *link, double seconds)
{
    for (unsigned end = 0; end < 2; end++)
        link->flow[end].limit = link->flow[end].sent;
    link_run(link, seconds);
    for (unsigned end = 0; end < 2; end++) {
        const dstc_mac_counts *counts = counts_of(link, end);
        ck_assert_uint_eq(counts->settled, counts->accepted);
        ck_assert_uint_eq(counts->confirmed + counts->given_up, counts->accepted);
        ck_assert_uint_ge(link->flow[end].delivered, counts->confirmed);
        ck_assert_uint_eq(counts->malformed, 0);
        ck_assert_uint_eq(dstc_mac_get_state(link->mac[end])->unconfirmed_bytes, 0);
    }
}

static void assert_nothing_lost(const test_link *link)
{
    for (unsigned end = 0; end < 2; end++) {
        ck_assert_uint_eq(link->flow[end].delivered, link->flow[end].sent);
        ck_assert_uint_eq(counts_of(link, end)->given_up, 0);
    }
}

START_TEST(millions_of_packets_cross_every_wrap)
{
    test_link *link = link_create(20, 1);
    link->taps = 1;
    spoil_air(link, 0.1);
    set_flow(link, SOURCE, 1, 60, ENDLESS);
    set_flow(link, DESTINATION, 1, 60, ENDLESS);
    link_start_both(link);
    while (counts_of(link, SOURCE)->bursts < 100000 ||
           counts_of(link, DESTINATION)->bursts < 100000)
        link_run(link, 100);
    settle(link, 5);
    assert_nothing_lost(link);
    for (unsigned end = 0; end < 2; end++) {
        ck_assert_uint_gt(link->flow[end].delivered, 2000000);
        ck_assert_uint_gt(link->flow[end].delivered_bytes, 4 << 24); /* offsets have 24 bits */
    }
    ck_assert_uint_eq(link->collisions, 0);
    link_destroy(link);
}

START_TEST(packets_of_any_size_survive_any_timing)
{
    /* Time slot, turnaround in slots, hold: from no hold at all to one of hundreds of slots. */
    static const int64_t timings[][3] = {{11500, 1, 0},
                                         {11500, 3, 4000},
                                         {11500, 31, 326000},
                                         {400, 103, 40000},
                                         {400000, 3, 40000}};
    test_link *link = link_create(15, _i);
    link->taps = 1;
    link->path[SOURCE].loss = link->path[DESTINATION].loss = 0.1;
    for (unsigned end = 0; end < 2; end++) {
        link->config[end].slot = timings[_i][0];
        link->config[end].turnaround = timings[_i][0] * timings[_i][1];
        link->config[end].hold = timings[_i][2];
    }
    double slot_s = (double)timings[_i][0] / LINK_RATE;
    set_flow(link, SOURCE, 1, DSTC_MAX_PACKET, ENDLESS);
    set_flow(link, DESTINATION, 1400, 1500, ENDLESS);
    link_start_both(link);
    link_run(link, 6000 * slot_s);
    settle(link, 4000 * slot_s);
    assert_nothing_lost(link);
    for (unsigned end = 0; end < 2; end++)
        ck_assert_uint_gt(link->flow[end].delivered_bytes, 6000 * 300);
    ck_assert_uint_eq(link->collisions, 0);
    link_destroy(link);
}

START_TEST(the_smallest_frames_carry_traffic)
{
    static const dstc_mode modes[] = {
        {"too small", 30, -3, 0, 1}, {"small", DSTC_MIN_FRAME, 0, 0, 1}, {"large", 600, 15, 0, 1}};
    test_link *link = link_create(_i ? 3 : 20, 1);
    link->taps = 1;
    for (unsigned end = 0; end < 2; end++) {
        link->config[end].modes = modes;
        link->config[end].mode_count = DSTC_COUNT(modes);
        set_flow(link, end, 1, 200, 100);
    }
    link_start_both(link);
    link_run(link, 40);
    assert_nothing_lost(link);
    ck_assert_uint_eq(link->flow[SOURCE].sent + link->flow[DESTINATION].sent, 200);
    link_destroy(link);
}

START_TEST(a_packet_that_runs_out_of_retries_is_counted_and_costs_no_other)
{
    test_link *link = link_create(33, 2);
    link->config[SOURCE].retries = _i;
    link->config[SOURCE].fixed = link->config[DESTINATION].fixed = true;
    link->config[SOURCE].fixed_mode = link->config[DESTINATION].fixed_mode = LINK_MODES - 1;
    link->config[SOURCE].may_relay = link->config[DESTINATION].may_relay = false;
    link->path[SOURCE].spoilt = 0.3;
    set_flow(link, SOURCE, 4, 40, ENDLESS);
    link_start_both(link);
    link_run(link, 20);
    settle(link, 3);
    const test_flow *flow = &link->flow[SOURCE];
    ck_assert_uint_eq(flow->delivered, counts_of(link, SOURCE)->confirmed);
    ck_assert_uint_gt(flow->gaps, 0);
    ck_assert_double_eq_tol(1 - (double)flow->delivered / (double)flow->sent, pow(0.3, _i + 1),
                            0.025);
    link_destroy(link);
}

START_TEST(persistent_packets_outlast_retries_and_outages)
{
    test_link *link = link_create(20, 3);
    link->config[SOURCE].retries = 0;
    link->flow[SOURCE].kind = DSTC_SEND_PERSISTENT;
    set_flow(link, SOURCE, 1, 9000, ENDLESS);
    link_start_both(link);
    for (unsigned round = 0; round < 3; round++) {
        spoil_air(link, 0.3);
        link_run(link, 3);
        link->path[round % 2].loss = 1;
        link_run(link, 10);
    }
    spoil_air(link, 0);
    settle(link, 3);
    assert_nothing_lost(link);
    link_destroy(link);
}

START_TEST(traffic_flows_within_a_second_of_an_outage)
{
    /* In the longest, serial numbers go more than halfway round. */
    static const double outages_s[] = {0.3, 30, 2500};
    test_link *link = link_create(23, 4);
    link->taps = 6;
    link->flow[SOURCE].limit = link->flow[DESTINATION].limit = ENDLESS;
    link_start_both(link);
    link_run(link, 2);
    link_set_snr(link, -100);
    link_run(link, outages_s[_i]);
    if (_i) {
        ck_assert_int_eq(condition_of(link, SOURCE), DSTC_MAC_NO_PEER);
        ck_assert_uint_gt(counts_of(link, SOURCE)->given_up, 0);
        ck_assert_uint_le(dstc_mac_get_state(link->mac[SOURCE])->unconfirmed_bytes, 3000);
    }
    link_set_snr(link, 23);
    link_run(link, 1);
    ck_assert_double_gt(link_run(link, 0.5), 1.8);
    settle(link, 2);
    if (!_i)
        assert_nothing_lost(link);
    link_destroy(link);
}

START_TEST(a_restarted_peer_is_served_within_a_second)
{
    const unsigned end = _i;
    test_link *link = link_create(23, 5);
    link->taps = 6;
    link->flow[SOURCE].limit = link->flow[DESTINATION].limit = ENDLESS;
    link_start_both(link);
    link_run(link, 2);
    link_start(link, end);
    link_run(link, 0.6);
    ck_assert_double_gt(link_run(link, 0.4), 1.8);
    ck_assert_uint_eq(counts_of(link, !end)->peer_restarts, 1);
    ck_assert_uint_gt(counts_of(link, !end)->given_up, 0);
    ck_assert_uint_eq(link->flow[end].restarts, 1);
    ck_assert_int_eq(condition_of(link, end), DSTC_MAC_UP);
    ck_assert_int_eq(condition_of(link, !end), DSTC_MAC_UP);
    settle(link, 2);
    link_destroy(link);
}

START_TEST(restarts_at_any_moment_deliver_nothing_wrong)
{
    test_link *link = link_create(15, 6);
    link->taps = 1;
    spoil_air(link, 0.2);
    link->config[SOURCE].retries = 1;
    set_flow(link, SOURCE, 4, 300, ENDLESS);
    set_flow(link, DESTINATION, 4, 9000, ENDLESS);
    link_start_both(link);
    for (unsigned round = 0; round < 200; round++) {
        link_run(link, 2 * pow(test_uniform(), 3));
        link_start(link, test_uniform() < 0.5);
    }
    link_run(link, 3);
    ck_assert_double_gt(link_run(link, 2), 0.2);
    settle(link, 5);
    link_destroy(link);
}

START_TEST(a_receiver_that_takes_nothing_pushes_back_and_loses_nothing)
{
    /* Long packets fill the window, and short ones the list of packets. */
    test_link *link = link_create(33, 7);
    set_flow(link, SOURCE, 1, _i ? 3 : DSTC_MAX_PACKET, ENDLESS);
    link->flow[SOURCE].unread = true;
    link_start_both(link);
    link_run(link, 10);
    const uint64_t accepted = link->flow[SOURCE].sent;
    link_run(link, 10);
    ck_assert_uint_eq(link->flow[SOURCE].sent, accepted);
    ck_assert(dstc_mac_get_state(link->mac[SOURCE])->peer_full);
    ck_assert_int_eq(condition_of(link, SOURCE), DSTC_MAC_UP);
    link->flow[SOURCE].unread = false;
    link_run(link, 1);
    ck_assert_uint_gt(link->flow[SOURCE].sent, accepted);
    settle(link, 2);
    assert_nothing_lost(link);
    link_destroy(link);
}

START_TEST(a_lost_last_acknowledgement_neither_stalls_nor_repeats)
{
    test_link *link = link_create(20, 8);
    link_start_both(link);
    link_run(link, 1);
    link->flow[SOURCE].limit = 1;
    link->path[DESTINATION].loss = 1;
    link_run(link, 1.5);
    ck_assert_uint_eq(link->flow[SOURCE].delivered, 1);
    ck_assert_uint_eq(counts_of(link, SOURCE)->confirmed, 0);
    link->path[DESTINATION].loss = 0;
    settle(link, 1);
    assert_nothing_lost(link);
    link_destroy(link);
}

START_TEST(setting_a_clock_costs_only_the_bursts_under_way)
{
    static const int64_t jumps[] = {-5000, 70000, -(INT64_C(1) << 50), INT64_C(1) << 55};
    test_link *link = link_create(28, 9);
    link->flow[SOURCE].limit = link->flow[DESTINATION].limit = ENDLESS;
    link->clock_offset[DESTINATION] = -123456789;
    link_start_both(link);
    link_run(link, 1);
    for (unsigned i = 0; i < 2 * DSTC_COUNT(jumps); i++) {
        link_set_clock(link, i % 2, link->clock_offset[i % 2] + jumps[i / 2]);
        ck_assert_double_gt(link_run(link, 1), 2);
        ck_assert_int_eq(condition_of(link, i % 2), DSTC_MAC_UP);
    }
    settle(link, 1);
    assert_nothing_lost(link);
    link_destroy(link);
}

START_TEST(a_link_that_is_down_says_why)
{
    static const struct {
        dstc_end second_end;
        unsigned network;
        double reverse_loss, spoilt;
        dstc_mac_condition first, second;
    } cases[] = {
        {DSTC_END_DESTINATION, 0, 0, 0, DSTC_MAC_UP, DSTC_MAC_UP},
        {DSTC_END_DESTINATION, 5, 0, 0, DSTC_MAC_OTHER_NETWORK, DSTC_MAC_OTHER_NETWORK},
        {DSTC_END_DESTINATION, 0, 1, 0, DSTC_MAC_NO_PEER, DSTC_MAC_UNHEARD},
        {DSTC_END_DESTINATION, 0, 0, 1, DSTC_MAC_UNHEARD, DSTC_MAC_NO_FRAMES},
        {DSTC_END_SOURCE, 0, 0, 0, DSTC_MAC_TWO_SOURCES, DSTC_MAC_TWO_SOURCES},
    };
    test_link *link = link_create(20, 10);
    link->config[DESTINATION].end = cases[_i].second_end;
    link->config[DESTINATION].network = cases[_i].network;
    link->path[DESTINATION].loss = cases[_i].reverse_loss;
    link->path[SOURCE].spoilt = cases[_i].spoilt;
    link->flow[SOURCE].limit = 1;
    link_start_both(link);
    link_run(link, 2);
    for (unsigned i = 0; i < 20; i++) {
        link_run(link, 0.37);
        ck_assert_int_eq(condition_of(link, SOURCE), cases[_i].first);
        ck_assert_int_eq(condition_of(link, DESTINATION), cases[_i].second);
    }
    ck_assert_uint_eq(link->flow[SOURCE].delivered, _i == 0);
    link_destroy(link);
}

START_TEST(two_destinations_find_each_other)
{
    test_link *link = link_create(20, 11);
    link->config[SOURCE].end = DSTC_END_DESTINATION;
    link_start_both(link);
    link_run(link, 3);
    ck_assert_int_eq(condition_of(link, SOURCE), DSTC_MAC_TWO_DESTINATIONS);
    ck_assert_str_eq(dstc_mac_condition_name(condition_of(link, DESTINATION)), "two destinations");
    link_destroy(link);
}

START_TEST(a_source_that_was_displaced_gets_its_link_back)
{
    test_link *link = link_create(20, 12);
    link_start_both(link);
    link_run(link, 1);
    dstc_mac *first = link->mac[SOURCE];
    link->mac[SOURCE] = NULL;
    link_start(link, SOURCE);
    link_run(link, 0.5);
    link_stop(link, SOURCE);
    link->mac[SOURCE] = first;
    link_run(link, 0.5);
    ck_assert_int_eq(condition_of(link, DESTINATION), DSTC_MAC_TWO_SOURCES);
    link_run(link, 1);
    link->flow[SOURCE].limit = link->flow[DESTINATION].limit = 10;
    link_run(link, 1);
    assert_nothing_lost(link);
    ck_assert_int_eq(condition_of(link, DESTINATION), DSTC_MAC_UP);
    link_destroy(link);
}

START_TEST(an_end_alone_ignores_its_own_bursts)
{
    test_link *link = link_create(20, 13);
    link->flow[_i].limit = ENDLESS;
    link_start(link, _i);
    link_run(link, 5);
    ck_assert_uint_gt(counts_of(link, _i)->bursts, 0);
    ck_assert_int_eq(condition_of(link, _i), DSTC_MAC_NO_PEER);
    ck_assert_uint_eq(counts_of(link, _i)->heard, 0);
    ck_assert_ptr_null(dstc_mac_receive(link->mac[_i]));
    link_destroy(link);
}

START_TEST(the_state_agrees_with_what_was_delivered)
{
    test_link *link = link_create(33, 14);
    link->flow[SOURCE].limit = ENDLESS;
    link->path[SOURCE].direct_db = link->path[DESTINATION].direct_db = -INFINITY;
    link_start_both(link);
    link_run(link, 3);
    const double bps = link_run(link, 1) * LINK_RATE;
    const dstc_mac_state *source = dstc_mac_get_state(link->mac[SOURCE]);
    const dstc_mac_state *destination = dstc_mac_get_state(link->mac[DESTINATION]);
    ck_assert_double_eq_tol(source->sending.goodput_bps / bps, 1, 0.12);
    ck_assert_double_eq_tol(destination->receiving.goodput_bps / bps, 1, 0.05);
    ck_assert_str_eq(source->sending.mode, "64qam 5/6");
    ck_assert_str_eq(destination->receiving.mode, "64qam 5/6");
    ck_assert(source->sending.relayed == 1 && destination->receiving.relayed == 1);
    ck_assert(source->sending.retries == 0 && isnan(source->receiving.relayed));
    double mean_ms = 0;
    for (unsigned i = 0; i < 20; i++)
        mean_ms += link_delay_ms(link, SOURCE, (i + 0.5) / 20) / 20;
    ck_assert_double_eq_tol(1e3 * source->delay_s, mean_ms, 1e3 * LINK_SLOT / LINK_RATE);
    ck_assert(isnan(destination->direct_snr_db));
    ck_assert_float_eq_tol(destination->relayed_snr_db, link->path[SOURCE].relayed_db, 0.3);
    ck_assert_uint_le(source->queued_bytes, 4096 + 1502);
    link_destroy(link);
}

START_TEST(a_packet_of_a_bad_length_is_counted)
{
    static const uint8_t bytes[DSTC_MAX_PACKET + 1];
    test_link *link = link_create(20, 15);
    link_start(link, SOURCE);
    dstc_mac *mac = link->mac[SOURCE];
    ck_assert_int_eq(dstc_mac_send(mac, bytes, 0, DSTC_SEND_DATAGRAM), DSTC_SEND_BAD_LENGTH);
    ck_assert_int_eq(dstc_mac_send(mac, bytes, sizeof bytes, DSTC_SEND_DATAGRAM),
                     DSTC_SEND_BAD_LENGTH);
    ck_assert_int_eq(dstc_mac_send(mac, bytes, DSTC_MAX_PACKET, DSTC_SEND_DATAGRAM),
                     DSTC_SEND_ACCEPTED);
    ck_assert_int_eq(dstc_mac_send(mac, bytes, 1, DSTC_SEND_DATAGRAM), DSTC_SEND_BUSY);
    ck_assert_uint_eq(counts_of(link, SOURCE)->bad_length, 2);
    link_destroy(link);
}

START_TEST(a_bad_configuration_is_named)
{
    static const dstc_mode tiny = {"tiny", DSTC_MIN_FRAME - 1, 0, 0, 1};
    static const dstc_mode unordered[] = {{"fast", 200, 9, 0, 1}, {"slow", 100, 0, 0, 1}};
    test_link *link = link_create(20, 16);
#define REFUSED(change, words)                                                                     \
    do {                                                                                           \
        dstc_mac_config config = link->config[SOURCE];                                             \
        change;                                                                                    \
        dstc_error error;                                                                          \
        ck_assert_ptr_null(dstc_mac_create(&config, &error));                                      \
        assert_contains(error.message, words);                                                     \
    } while (0)
    REFUSED(config.end = 2, "source or the destination");
    REFUSED(config.rate = NAN, "rate");
    REFUSED(config.slot = 0, "time slot");
    REFUSED(config.turnaround = 4 * config.slot, "odd");
    REFUSED(config.turnaround = 9999 * config.slot, "shorten hold");
    REFUSED(config.hold = config.turnaround, "hold");
    REFUSED(config.may_relay = config.may_go_direct = false, "path");
    REFUSED(config.network = 65536, "network");
    REFUSED(config.mode_count = 0, "modes");
    REFUSED((config.fixed = true, config.fixed_mode = LINK_MODES), "fixed mode");
    REFUSED((config.modes = &tiny, config.mode_count = 1), "raise payload");
    REFUSED((config.modes = unordered, config.mode_count = 2), "order");
    link_destroy(link);
}

/* Written by hand from docs/link.md. */
START_TEST(the_wire_format_is_as_documented)
{
    static const uint8_t bytes[64] = {
        0x1B, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0xAB, 0xCD,
        0x11, 0x22, 0x33,                         /* base */
        0x44, 0x55, 0x66, 0x12, 0x34, 1,    0x05, /* acknowledgement */
        5,    3,    31,   255,  204,  51,   255,  31,   31,   31,   0,
        0,    0,    0,                                                    /* advice */
        0,    4,    0x11, 0x22, 0x40, 0,    0,    0,    2,    'h',  'i'}; /* segment */
    dstc_parsed_frame frame;
    ck_assert(dstc_frame_parse(bytes, sizeof bytes, &frame));
    const dstc_frame_header *header = &frame.header;
    ck_assert(header->epoch == 0x01020304 && header->peer_epoch == 0x05060708);
    ck_assert(header->serial == 0xABCD && header->floor == 0x112233);
    ck_assert(header->repeats && !header->full);
    ck_assert(header->ack.delivered == 0x445566 && header->ack.newest == 0x1234);
    ck_assert(header->ack.size == 1 && header->ack.bitmap[0] == 5);
    const dstc_advice *direct = &header->advice[DSTC_PATH_DIRECT];
    ck_assert(direct->best == 5 && direct->safe == 3 && direct->trial == DSTC_NO_FRAME);
    ck_assert(direct->yield == 1 && direct->best_passes == 0.8F && direct->safe_passes == 0.2F);
    ck_assert(frame.segment_count == 1 && frame.segments[0].offset == 0x112240);
    ck_assert(frame.segments[0].length == 4 && frame.segments[0].first_packet == 0);

    uint8_t written[sizeof bytes];
    const size_t size = dstc_header_size(header);
    dstc_header_write(header, written);
    dstc_segment_write(&frame.segments[0], written + size);
    ck_assert_mem_eq(written, bytes, size + DSTC_SEGMENT_HEADER);

    const dstc_control control = {9, {.pairs = 0x4001, .delayed = true}, {33, true}};
    ck_assert_uint_eq(dstc_control_pack(&control, DSTC_END_SOURCE), 0x100059);
    ck_assert_uint_eq(dstc_control_pack(&control, DSTC_END_DESTINATION), 0x619);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, millions_of_packets_cross_every_wrap);
    tcase_add_loop_test(tests, packets_of_any_size_survive_any_timing, 0, 5);
    tcase_add_loop_test(tests, the_smallest_frames_carry_traffic, 0, 2);
    tcase_add_loop_test(tests, a_packet_that_runs_out_of_retries_is_counted_and_costs_no_other, 0,
                        3);
    tcase_add_test(tests, persistent_packets_outlast_retries_and_outages);
    tcase_add_loop_test(tests, traffic_flows_within_a_second_of_an_outage, 0, 3);
    tcase_add_loop_test(tests, a_restarted_peer_is_served_within_a_second, 0, 2);
    tcase_add_test(tests, restarts_at_any_moment_deliver_nothing_wrong);
    tcase_add_loop_test(tests, a_receiver_that_takes_nothing_pushes_back_and_loses_nothing, 0, 2);
    tcase_add_test(tests, a_lost_last_acknowledgement_neither_stalls_nor_repeats);
    tcase_add_test(tests, setting_a_clock_costs_only_the_bursts_under_way);
    tcase_add_loop_test(tests, a_link_that_is_down_says_why, 0, 5);
    tcase_add_test(tests, two_destinations_find_each_other);
    tcase_add_test(tests, a_source_that_was_displaced_gets_its_link_back);
    tcase_add_loop_test(tests, an_end_alone_ignores_its_own_bursts, 0, 2);
    tcase_add_test(tests, the_state_agrees_with_what_was_delivered);
    tcase_add_test(tests, a_packet_of_a_bad_length_is_counted);
    tcase_add_test(tests, a_bad_configuration_is_named);
    tcase_add_test(tests, the_wire_format_is_as_documented);
}
