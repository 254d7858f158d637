/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two-way link with its real nodes on samples: short runs of what docs/link.md measures. */
#include "abstract_link.h"

#include "sim/link_flow.h"
#include "sim/link_sim.h"

enum { MAX_STEPS = 80 };

typedef struct {
    dstc_link_result result;
    dstc_link_step steps[MAX_STEPS];
} outcome;

static outcome run(const char *keys, dstc_link_plan plan)
{
    dstc_profile *profile = test_profile("link", keys);
    dstc_error error;
    ck_assert(dstc_profile_set(profile, "relay-position", "0.5", &error));
    dstc_link_sim *sim = dstc_link_sim_create(profile, &plan, &error);
    ck_assert_msg(sim, "%s", error.message);
    outcome made = {0};
    size_t count = 0;
    for (const dstc_link_step *step; (step = dstc_link_sim_step(sim));)
        made.steps[count++] = *step;
    ck_assert_double_eq(made.steps[count - 1].time_s, plan.duration_s);
    ck_assert(dstc_link_sim_finish(sim, &made.result, &error));
    ck_assert_uint_eq(made.result.wrong, 0);
    dstc_link_sim_destroy(sim);
    dstc_profile_destroy(profile);
    return made;
}

static double goodput_between(const outcome *made, double from_s, double to_s)
{
    const long first = lrint(from_s * DSTC_LINK_STEPS_PER_SECOND);
    const long end = lrint(to_s * DSTC_LINK_STEPS_PER_SECOND);
    double sum = 0;
    for (long step = first; step < end; step++)
        sum += made->steps[step].goodput;
    return sum / (double)(end - first);
}

START_TEST(the_relays_take_over_a_blocked_path_and_hand_it_back)
{
    static const dstc_link_event events[] = {{2.5, "direct-gain", "0"}, {1, "direct-gain", "-60"}};
    const outcome made = run("snr=33", (dstc_link_plan){1, 4, DSTC_LINK_BULK, events, 2});
    ck_assert_double_gt(goodput_between(&made, 0.5, 1), 2.4);
    ck_assert_double_gt(goodput_between(&made, 1.8, 2.5), 1.2);
    ck_assert_double_eq(made.steps[22].relayed, 1);
    ck_assert_double_gt(goodput_between(&made, 3.3, 4), 2.4);
    ck_assert_double_eq(made.result.loss, 0);
    ck_assert_double_eq_tol(goodput_between(&made, 0, 4), made.result.goodput, 1e-9);
    ck_assert_str_eq(made.result.mode, "64qam 5/6");
}

START_TEST(a_weak_link_is_relayed)
{
    const outcome made = run("snr=3", (dstc_link_plan){.seed = 1, .duration_s = 3});
    ck_assert_double_gt(goodput_between(&made, 1, 3), 0.34);
    ck_assert_double_gt(made.result.relayed, 0.85);
    ck_assert_double_eq(made.result.loss, 0);
}

START_TEST(both_directions_flow_again_after_each_restart)
{
    static const dstc_link_event events[] = {
        {0.5, "restart", "source"}, {1.5, "restart", "destination"}, {2.3, "restart", "relay2"}};
    const outcome made =
        run("snr=28 adapt=off direct-gain=-60", (dstc_link_plan){1, 3, DSTC_LINK_BOTH, events, 3});
    ck_assert_double_gt(goodput_between(&made, 1.1, 1.5), 1.1);
    ck_assert_double_gt(goodput_between(&made, 2.3, 3), 1.1);
    const dstc_link_result *result = &made.result;
    ck_assert_double_eq_tol(result->forward_bps / (result->forward_bps + result->reverse_bps), 0.5,
                            0.1);
    ck_assert(result->loss > 0 && result->loss < 0.2);
}

START_TEST(voice_is_quick)
{
    const outcome made =
        run(_i ? "snr=23 direct-gain=-60" : "snr=23",
            (dstc_link_plan){.seed = 1, .duration_s = 1.5, .traffic = DSTC_LINK_VOICE});
    ck_assert_uint_eq(made.result.accepted, 2 * 75);
    ck_assert_double_eq(made.result.loss, 0);
    /* No packet is faster than `hold` and a burst, and a turnaround more through the relays. */
    ck_assert_double_gt(made.result.delay_p50_ms, _i ? 55 : 25);
    ck_assert_double_le(made.result.delay_p50_ms, _i ? 80 : 50);
}

START_TEST(combining_pays_where_most_first_attempts_fail)
{
    const dstc_link_plan plan = {.seed = 1, .duration_s = 1.5};
    const outcome with = run("snr=16 adapt=off relays=0", plan);
    const outcome without = run("snr=16 adapt=off relays=0 combining=off", plan);
    ck_assert_double_gt(without.result.retried, 0.6);
    ck_assert_double_gt(with.result.goodput, 1.5 * without.result.goodput);
}

START_TEST(a_moving_channel_keeps_most_of_its_goodput)
{
    const outcome made = run("snr=23 channel=eva redraw=never doppler-hz=70 relaying=never",
                             (dstc_link_plan){.seed = 1, .duration_s = 2});
    ck_assert_double_gt(goodput_between(&made, 0.7, 2), 1.1); /* 60% of that at 5 Hz */
}

START_TEST(a_run_depends_on_its_seed_alone)
{
    double goodput[3];
    for (unsigned i = 0; i < 3; i++) {
        const dstc_link_plan plan = {.seed = i / 2, .duration_s = 0.55};
        goodput[i] = run("snr=21 adapt=off relays=0 taps=1", plan).result.goodput;
    }
    ck_assert(goodput[0] == goodput[1] && goodput[0] != goodput[2]);
}

START_TEST(a_bad_plan_is_named)
{
    static const struct {
        const char *keys;
        double duration_s;
        dstc_link_event event;
        const char *words;
    } cases[] = {
        {"", 0, {0, "snr", "3"}, "duration"},
        {"", NAN, {0, "snr", "3"}, "duration"},
        {"", 2, {2, "snr", "3"}, "2:snr=3: it is outside the run"},
        {"", 2, {1, "snr", "loud"}, "loud"},
        {"", 2, {1, "fft", "64"}, "fft cannot change during a run: use snr"},
        {"", 2, {1, "restart", "relay3"}, "N from 1 to 2"},
        {"relays=0", 2, {1, "restart", "relay1"}, "there is no relay"},
    };
    dstc_profile *profile = test_profile("link", cases[_i].keys);
    ck_assert(dstc_profile_set(profile, "adapt", "off", NULL));
    const dstc_link_plan plan = {1, cases[_i].duration_s, DSTC_LINK_BULK, &cases[_i].event, 1};
    dstc_error error;
    ck_assert(!dstc_link_sim_check(profile, &plan, &error));
    assert_contains(error.message, cases[_i].words);
    dstc_profile_destroy(profile);
}

START_TEST(a_repeated_or_changed_packet_counts_as_wrong)
{
    static dstc_delays delays;
    dstc_pool *pool = dstc_pool_create();
    dstc_link_flow flow;
    dstc_link_flow_init(&flow, pool, 100, 1, 7, &delays);
    test_link *link = link_create(20, 1);
    link->flow[SOURCE].unread = true;
    link_start_both(link);
    dstc_link_flow_offer(&flow, link->mac[SOURCE], 1, true); /* packets 0 and 1 */
    flow.handed_over = 1;
    dstc_link_flow_offer(&flow, link->mac[SOURCE], 1, true); /* 1 again */
    flow.seed++;
    dstc_link_flow_offer(&flow, link->mac[SOURCE], 2, true); /* 2, with other bytes */
    flow.seed--;
    link_run(link, 0.5);
    dstc_link_flow_collect(&flow, link->mac[DESTINATION], 1000);
    ck_assert(flow.delivered == 2 && flow.wrong == 2);
    ck_assert_double_eq_tol(dstc_delays_quantile(&delays, 0.99), 1000, 3);
    link_destroy(link);
    dstc_pool_destroy(pool);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_relays_take_over_a_blocked_path_and_hand_it_back);
    tcase_add_test(tests, a_weak_link_is_relayed);
    tcase_add_test(tests, both_directions_flow_again_after_each_restart);
    tcase_add_loop_test(tests, voice_is_quick, 0, 2);
    tcase_add_test(tests, combining_pays_where_most_first_attempts_fail);
    tcase_add_test(tests, a_moving_channel_keeps_most_of_its_goodput);
    tcase_add_test(tests, a_run_depends_on_its_seed_alone);
    tcase_add_loop_test(tests, a_bad_plan_is_named, 0, 7);
    tcase_add_test(tests, a_repeated_or_changed_packet_counts_as_wrong);
}
