/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The link's choice of mode, path and time slots, on a channel without samples. */
#include "abstract_link.h"

/* Of one mode with no failures, a header of 30 bytes, and 11 time slots in 12. */
static double full_rate(const test_link *link, unsigned mode)
{
    return 8.0 * (double)(link->config[SOURCE].modes[mode].bytes - 30) / LINK_SLOT * 11 / 12;
}

static test_link *bulk_link(double snr_db, unsigned taps)
{
    test_link *link = link_create(snr_db, 1);
    link->taps = taps;
    link->flow[SOURCE].limit = ENDLESS;
    return link;
}

static void fix_choice(test_link *link, unsigned mode, bool relayed)
{
    for (unsigned end = 0; end < 2; end++) {
        link->config[end].fixed = true;
        link->config[end].fixed_mode = mode;
        link->config[end].may_relay = relayed;
        link->config[end].may_go_direct = !relayed;
    }
}

static double goodput_once(test_link *link, double seconds)
{
    link_start_both(link);
    const double goodput = link_run(link, seconds);
    link_destroy(link);
    return goodput;
}

static void set_direct(test_link *link, double snr_db)
{
    link->path[SOURCE].direct_db = link->path[DESTINATION].direct_db = snr_db;
}

START_TEST(the_choice_is_near_the_best_fixed_one)
{
    const double snr_db = 3 + 5 * (_i % 6);
    const unsigned taps = _i < 6 ? 1 : 6;
    const double chosen = goodput_once(bulk_link(snr_db, taps), 10);
    for (unsigned choice = 0; choice < 2 * LINK_MODES; choice++) {
        test_link *link = bulk_link(snr_db, taps);
        fix_choice(link, choice / 2, choice % 2);
        if (full_rate(link, choice / 2) / (1 + choice % 2) > chosen)
            ck_assert_double_gt(chosen, 0.92 * goodput_once(link, 10));
        else
            link_destroy(link);
    }
}

START_TEST(the_relays_take_over_and_hand_back_within_a_second)
{
    test_link *link = bulk_link(28, 6);
    link_start_both(link);
    link_run(link, 3);
    for (unsigned change = 0; change < 6; change++) {
        set_direct(link, change % 2 ? 25 : -INFINITY);
        link_run(link, 0.7);
        const double early = link_run(link, 0.3), steady = link_run(link, 2);
        ck_assert_double_gt(early, 0.8 * steady);
        ck_assert_double_gt(steady, change % 2 ? 2.4 : 1.2);
    }
    ck_assert_uint_eq(dstc_mac_get_counts(link->mac[SOURCE])->given_up, 0);
    link_destroy(link);
}

START_TEST(relays_that_start_late_are_found_and_dead_ones_are_left)
{
    test_link *link = bulk_link(8, 6);
    link->path[SOURCE].relayed_db = link->path[DESTINATION].relayed_db = -INFINITY;
    link_start_both(link);
    link_run(link, 1);
    const double alone = link_run(link, 10);
    link->path[SOURCE].relayed_db = link->path[DESTINATION].relayed_db = 25;
    link_run(link, 3);
    ck_assert_double_gt(link_run(link, 2), 1.2);
    link->path[SOURCE].relayed_db = link->path[DESTINATION].relayed_db = -INFINITY;
    link_run(link, 1);
    ck_assert_double_gt(link_run(link, 2), 0.85 * alone);
    link_destroy(link);
}

START_TEST(a_link_in_too_fast_a_mode_comes_down_without_reports)
{
    test_link *link = bulk_link(33, 0);
    link->flow[DESTINATION].limit = ENDLESS;
    link_start_both(link);
    link_run(link, 2);
    link_set_snr(link, -4); /* where only the safest mode passes */
    link_run(link, 3);
    ck_assert_double_gt(link_run(link, 5), 0.1);
    ck_assert_uint_eq(dstc_mac_get_counts(link->mac[SOURCE])->given_up, 0);
    link_destroy(link);
}

START_TEST(a_good_snr_with_bad_frames_finds_the_mode_that_works)
{
    test_link *link = bulk_link(33, 0);
    link_start_both(link);
    link_run(link, 2);
    link->path[SOURCE].ceiling_db = link->config[SOURCE].modes[_i].snr_db;
    link_run(link, 2);
    ck_assert_double_gt(link_run(link, 20), 0.85 * full_rate(link, _i));
    link->path[SOURCE].ceiling_db = INFINITY;
    link_run(link, 8);
    ck_assert_double_gt(link_run(link, 2), 0.9 * full_rate(link, LINK_MODES - 1));
    ck_assert_uint_eq(dstc_mac_get_counts(link->mac[SOURCE])->given_up, 0);
    link_destroy(link);
}

START_TEST(loss_that_no_mode_escapes_does_not_slow_the_mode)
{
    test_link *link = bulk_link(33, 0);
    link->path[SOURCE].spoilt = 0.3;
    const double best = 0.7 * full_rate(link, LINK_MODES - 1);
    ck_assert_double_gt(goodput_once(link, 20), 0.85 * best);
}

START_TEST(wrong_thresholds_are_corrected_by_results)
{
    const double right = goodput_once(bulk_link(18, 6), 20);
    test_link *link = bulk_link(18, 6);
    link->snr_error_db = _i ? 4 : -4;
    ck_assert_double_gt(goodput_once(link, 20), 0.92 * right);
}

START_TEST(combining_pays_where_most_first_attempts_fail)
{
    double goodput[2];
    for (unsigned combining = 0; combining < 2; combining++) {
        test_link *link = bulk_link(19.8, 6);
        fix_choice(link, LINK_MODES - 1, false);
        link->config[SOURCE].combining = combining;
        goodput[combining] = goodput_once(link, 10);
    }
    ck_assert_double_eq_tol(goodput[0], 0.2 * 2.6, 0.2);
    ck_assert_double_gt(goodput[1], 2 * goodput[0]);
}

START_TEST(saturated_ends_share_the_air_and_either_can_have_it_all)
{
    test_link *link = bulk_link(28, 6);
    set_direct(link, _i ? -INFINITY : 25);
    link_start_both(link);
    link_run(link, 1);
    const double forward = link_run(link, 3);
    link->flow[DESTINATION].limit = ENDLESS;
    const uint64_t before = link->flow[SOURCE].delivered_bytes;
    const double both = link_run(link, 5);
    const double share =
        8 * (double)(link->flow[SOURCE].delivered_bytes - before) / (5 * LINK_RATE);
    ck_assert_double_eq_tol(share / both, 0.5, 0.05);
    ck_assert_double_gt(both, forward);
    link->flow[SOURCE].limit = 0;
    link_run(link, 1);
    ck_assert_double_gt(link_run(link, 3), 0.95 * forward);
    ck_assert_uint_eq(link->collisions, 0);
    link_destroy(link);
}

START_TEST(light_traffic_is_quick_and_seldom_retried)
{
    const bool blocked = _i % 2, beside_bulk = _i / 2;
    test_link *link = link_create(23, 1);
    link->taps = 6;
    set_direct(link, blocked ? -INFINITY : 20);
    for (unsigned end = 0; end < 2; end++) {
        link->flow[end].limit = ENDLESS;
        if (end == DESTINATION || !beside_bulk) {
            link->flow[end].shortest = link->flow[end].longest = 160;
            link->flow[end].interval_s = 0.02;
        }
    }
    link_start_both(link);
    link_run(link, 10);
    const double limit_ms = (blocked ? 75 : 40) + (beside_bulk ? 60 : 0);
    ck_assert_double_lt(link_delay_ms(link, DESTINATION, 0.5), limit_ms);
    ck_assert_double_lt(link_delay_ms(link, SOURCE, beside_bulk ? 0.99 : 0.5),
                        beside_bulk ? 300 : limit_ms);
    ck_assert_uint_le(dstc_mac_get_counts(link->mac[DESTINATION])->retries, 2);
    link_destroy(link);
}

START_TEST(an_idle_link_leaves_the_air_mostly_free)
{
    test_link *link = link_create(23, 1);
    link_start_both(link);
    link_run(link, 10);
    for (unsigned end = 0; end < 2; end++) {
        ck_assert_uint_le(dstc_mac_get_counts(link->mac[end])->bursts, 10 * 26);
        ck_assert_uint_ge(dstc_mac_get_counts(link->mac[end])->bursts, 10 * 15);
    }
    link_destroy(link);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_choice_is_near_the_best_fixed_one, 0, 12);
    tcase_add_test(tests, the_relays_take_over_and_hand_back_within_a_second);
    tcase_add_test(tests, relays_that_start_late_are_found_and_dead_ones_are_left);
    tcase_add_test(tests, a_link_in_too_fast_a_mode_comes_down_without_reports);
    tcase_add_loop_test(tests, a_good_snr_with_bad_frames_finds_the_mode_that_works, 0, 7);
    tcase_add_test(tests, loss_that_no_mode_escapes_does_not_slow_the_mode);
    tcase_add_loop_test(tests, wrong_thresholds_are_corrected_by_results, 0, 2);
    tcase_add_test(tests, combining_pays_where_most_first_attempts_fail);
    tcase_add_loop_test(tests, saturated_ends_share_the_air_and_either_can_have_it_all, 0, 2);
    tcase_add_loop_test(tests, light_traffic_is_quick_and_seldom_retried, 0, 4);
    tcase_add_test(tests, an_idle_link_leaves_the_air_mostly_free);
}
