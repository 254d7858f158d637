/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lines of sight, the 3GPP models, motion and the second antenna, from a channel's samples. */
#include "support.h"

#include "channel/hop.h"
#include "channel/propagator.h"
#include "settings/paths.h"

static dstc_settings settings_of(const char *base, const char *keys)
{
    dstc_settings settings;
    dstc_error error;
    dstc_profile *profile = test_profile(base, keys);
    ck_assert_msg(dstc_profile_resolve(profile, &settings, &error), "%s", error.message);
    dstc_profile_destroy(profile);
    return settings;
}

enum { LENGTH = 384, PEAK = 40, MOST_PORTS = 2 };

static dstc_channel *hop_of(const char *keys, dstc_hop hop)
{
    const dstc_settings settings = settings_of("compact", keys);
    const dstc_hop_shape shape = {.samples = LENGTH, .period = LENGTH, .unit_noise = 1};
    return dstc_hop_create(dstc_pool_create(), &settings, &shape, hop);
}

/* Sends an impulse at PEAK, or a steady 1, on the first input. */
static void sound(dstc_channel *channel, uint64_t frame, bool steady,
                  dstc_cf32 out[MOST_PORTS][LENGTH])
{
    dstc_cf32 in[MOST_PORTS][LENGTH] = {0};
    for (size_t i = 0; i < LENGTH; i++)
        in[0][i] = steady || i == PEAK;
    dstc_channel_execute_quietly(channel, 1, frame, (const dstc_cf32 *[]){in[0], in[1]},
                                 (dstc_cf32 *[]){out[0], out[1]});
}

/* TS 36.104 gives the first three. The tdl models are normalised, but TDL-D only to 0.994. */
START_TEST(the_models_have_their_rms_delay_spreads)
{
    static const struct {
        const char *keys;
        double nanoseconds, line_of_sight_db;
    } models[] = {{"channel=epa", 43, -INFINITY},
                  {"channel=eva", 357, -INFINITY},
                  {"channel=etu", 991, -INFINITY},
                  {"channel=tdl-a", 100, -INFINITY},
                  {"channel=tdl-b delay-spread=1e-6", 1000, -INFINITY},
                  {"channel=tdl-c delay-spread=300e-9", 300, -INFINITY},
                  {"channel=tdl-d", 99.4, 13.3},
                  {"channel=tdl-e", 100, 22}};
    const dstc_settings settings = settings_of("radio", models[_i].keys);
    dstc_paths paths;
    dstc_paths_of(&settings, &paths);
    double mean = 0, square = 0;
    for (unsigned path = 0; path < paths.count; path++) {
        mean += paths.power[path] * paths.delay[path];
        square += paths.power[path] * paths.delay[path] * paths.delay[path];
        ck_assert_double_le(paths.delay[path], settings.taps - 1);
    }
    ck_assert_double_eq_tol(1000 * sqrt(square - mean * mean), models[_i].nanoseconds, 0.5);
    ck_assert_double_eq_tol(paths.line_of_sight / (1 - paths.line_of_sight),
                            dstc_from_db(models[_i].line_of_sight_db), 1e-6);
}

static const double EVA_NANOSECONDS[] = {0, 30, 150, 310, 370, 710, 1090, 1730, 2510};
static const double EVA_DB[] = {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9};

static double eva_power(size_t path)
{
    double total = 0;
    for (size_t i = 0; i < DSTC_COUNT(EVA_DB); i++)
        total += dstc_from_db(EVA_DB[i]);
    return dstc_from_db(EVA_DB[path]) / total;
}

/* At 100 MS/s every path of EVA falls on a sample. */
START_TEST(each_path_arrives_at_its_delay_with_its_power)
{
    enum { FRAMES = 2000 };
    dstc_channel *channel = hop_of("channel=eva rate=100M", DSTC_HOP_DIRECT);
    double power[LENGTH] = {0};
    for (uint64_t frame = 0; frame < FRAMES; frame++) {
        dstc_cf32 out[MOST_PORTS][LENGTH];
        sound(channel, frame, false, out);
        for (size_t i = 0; i < LENGTH; i++)
            power[i] += dstc_norm(out[0][i]) / FRAMES;
    }
    for (size_t path = 0; path < DSTC_COUNT(EVA_DB); path++) {
        double *measured = power + PEAK + lrint(EVA_NANOSECONDS[path] / 10);
        ck_assert_double_eq_tol(*measured / eva_power(path), 1, 0.08);
        *measured = 0;
    }
    for (size_t i = 0; i < LENGTH; i++)
        ck_assert_double_lt(power[i], 1e-12);
    dstc_channel_destroy(channel);
}

static void sound_free_running(dstc_propagator *propagator, const dstc_settings *settings,
                               uint64_t frame, dstc_cf32 *out)
{
    const dstc_crossing crossing = {
        .link = dstc_link_state_of(settings, DSTC_HOP_DIRECT, 0, 0, 1, frame)};
    memset(out, 0, LENGTH * sizeof *out);
    dstc_propagator_add(propagator, &crossing, &(dstc_cf32){1}, (dstc_span){PEAK, PEAK + 1}, out,
                        (dstc_span){0, LENGTH});
}

/* At 2 MS/s the paths lie between the samples. E[H(f) H*(f0)] is the delay profile's transform. */
START_TEST(the_frequency_correlation_is_that_of_the_true_delays)
{
    enum { FRAMES = 4000, POINTS = 9, WINDOW = 2 * PEAK };
    const char *keys = _i % 2 ? "channel=eva doppler-hz=20" : "channel=eva";
    const dstc_settings settings = settings_of("compact", keys);
    dstc_channel *channel = hop_of(keys, DSTC_HOP_DIRECT);
    dstc_pool *pool = dstc_pool_create();
    dstc_propagator *propagator = dstc_propagator_create(pool, &settings);
    dstc_cf32 turn[POINTS][WINDOW];
    for (int k = 0; k < POINTS; k++)
        for (int i = 0; i < WINDOW; i++)
            turn[k][i] = dstc_phasor(-(0.1 * k - 0.4) * (i - PEAK));
    double complex correlation[POINTS] = {0};
    for (uint64_t frame = 0; frame < FRAMES; frame++) {
        dstc_cf32 out[MOST_PORTS][LENGTH], response[POINTS] = {0};
        if (_i < 2)
            sound(channel, frame, false, out);
        else
            sound_free_running(propagator, &settings, frame, out[0]);
        for (size_t k = 0; k < POINTS; k++) {
            for (size_t i = 0; i < WINDOW; i++)
                response[k] += out[0][i] * turn[k][i];
            correlation[k] += response[k] * conjf(response[0]) / FRAMES;
        }
    }
    for (int k = 0; k < POINTS; k++) {
        double complex expected = 0;
        for (size_t path = 0; path < DSTC_COUNT(EVA_DB); path++)
            expected += eva_power(path) * dstc_phasor(-0.1 * k * 2e-3 * EVA_NANOSECONDS[path]);
        ck_assert_double_lt(cabs(correlation[k] - expected), 0.045);
    }
    dstc_pool_destroy(pool);
    dstc_channel_destroy(channel);
}

/* For unit power, E|h|^4 = (K^2 + 4 K + 2) / (K + 1)^2, which is 2 for Rayleigh fading. */
START_TEST(only_the_first_tap_is_rician_and_its_phase_is_each_links_own)
{
    enum { FRAMES = 8000 };
    dstc_channel *channel =
        hop_of(_i ? "k-factor=6 taps=2 doppler=1e-5" : "k-factor=6 taps=2", DSTC_HOP_FIRST);
    double power[2] = {0}, fourth[2] = {0};
    double complex mean = 0, between_links = 0;
    for (uint64_t frame = 0; frame < FRAMES; frame++) {
        dstc_cf32 out[MOST_PORTS][LENGTH];
        sound(channel, frame, false, out);
        for (size_t tap = 0; tap < 2; tap++) {
            power[tap] += 2 * dstc_norm(out[0][PEAK + tap]) / FRAMES;
            fourth[tap] += pow(2 * dstc_norm(out[0][PEAK + tap]), 2) / FRAMES;
        }
        mean += out[0][PEAK] / FRAMES;
        between_links += out[0][PEAK] * conjf(out[1][PEAK]) / FRAMES;
    }
    const double k = dstc_from_db(6);
    ck_assert_double_eq_tol(power[0], 1, 0.03);
    ck_assert_double_eq_tol(power[1], 1, 0.04);
    ck_assert_double_eq_tol(fourth[0], (k * k + 4 * k + 2) / pow(k + 1, 2), 0.06);
    ck_assert_double_eq_tol(fourth[1], 2, 0.15);
    ck_assert(cabs(mean) < 0.025 && cabs(between_links) < 0.02);
    dstc_channel_destroy(channel);
}

START_TEST(only_the_moving_nodes_links_change)
{
    static const char *const keys[] = {"k-factor=inf doppler-hz=2000",
                                       "k-factor=inf doppler-hz=2000 moving=source",
                                       "k-factor=inf doppler-hz=2000 moving=destination"};
    static const bool moves[][3] = {{true, true, true}, {true, false, true}, {false, true, true}};
    for (dstc_hop hop = DSTC_HOP_FIRST; hop <= DSTC_HOP_DIRECT; hop++) {
        dstc_channel *channel = hop_of(keys[_i], hop);
        dstc_cf32 out[MOST_PORTS][LENGTH];
        sound(channel, 5, true, out);
        const dstc_cf32 turn = dstc_phasor(moves[_i][hop] ? 0.7 * 1e-3 * 320 : 0);
        ck_assert_float_eq_tol(cabsf(out[0][0]), 1, 1e-5F);
        ck_assert_float_lt(cabsf(out[0][320] - out[0][0] * turn), 1e-4F);
        dstc_channel_destroy(channel);
    }
}

START_TEST(a_second_antenna_fades_apart_and_leaves_the_first_alone)
{
    enum { FRAMES = 2000 };
    const dstc_hop hop = _i ? DSTC_HOP_SECOND : DSTC_HOP_DIRECT;
    dstc_channel *one = hop_of("taps=1", hop), *two = hop_of("taps=1 antennas=2", hop);
    ck_assert_uint_eq(dstc_channel_outputs(two), 2);
    double complex product = 0;
    double power = 0;
    for (uint64_t frame = 0; frame < FRAMES; frame++) {
        dstc_cf32 alone[MOST_PORTS][LENGTH], both[MOST_PORTS][LENGTH];
        sound(one, frame, false, alone);
        sound(two, frame, false, both);
        ck_assert(alone[0][PEAK] == both[0][PEAK]);
        product += both[0][PEAK] * conjf(both[1][PEAK]) / FRAMES;
        power += dstc_norm(both[1][PEAK]) / FRAMES;
    }
    ck_assert(cabs(product) < 0.07 && fabs(power - 1) < 0.07);
    dstc_channel_destroy(one), dstc_channel_destroy(two);
}

START_TEST(a_links_earlier_power_is_that_which_earlier_frames_met)
{
    dstc_channel *channel =
        hop_of("taps=1 k-factor=0 redraw=never doppler=3e-4 direct-gain=-3", DSTC_HOP_DIRECT);
    for (uint64_t frame = 0; frame < 20; frame++) {
        dstc_cf32 out[MOST_PORTS][LENGTH];
        sound(channel, frame, true, out);
        ck_assert_double_eq_tol(dstc_channel_link_power(channel, 0, 0, 1, frame + 7, 7 * LENGTH),
                                dstc_norm(out[0][0]), 1e-4);
    }
    ck_assert_double_eq_tol(dstc_channel_link_power(channel, 0, 0, 1, 0, 64),
                            dstc_channel_link_power(channel, 0, 0, 1, 0, 0), 0.2);
    dstc_channel_destroy(channel);
}

static const char *refusal(const char *keys)
{
    static dstc_error error;
    dstc_profile *profile = test_profile("radio", keys);
    ck_assert_msg(!dstc_profile_check(profile, &error), "%s is accepted", keys);
    dstc_profile_destroy(profile);
    return error.message;
}

START_TEST(keys_in_seconds_follow_the_symbol_rate)
{
    ck_assert_double_eq_tol(settings_of("radio", "doppler-hz=70").doppler, 7e-5, 1e-18);
    ck_assert_double_eq_tol(settings_of("fast", "doppler-hz=70").doppler, 3.5e-5, 1e-18);
    ck_assert(dstc_key_is_live("doppler_hz"));
    assert_contains(refusal("doppler-hz=100 doppler=1e-4"), "both give the Doppler shift");
    assert_contains(refusal("doppler-hz=70 doppler=1e-4 rate=2M sps=2"), "both give");
    assert_contains(refusal("doppler-hz=200k"), "at most 100000");

    /* ETU's last path is 5 us late: 50 symbols, with a side lobe at each end. */
    const dstc_settings wide = settings_of("radio", "channel=etu rate=20M relays=0");
    ck_assert(wide.taps == 51 && wide.cp1 == 52);
    assert_contains(refusal("channel=etu rate=20M relays=0 cp=16"), "too short");
    assert_contains(refusal("channel=eva taps=6"), "its paths span 4");
    assert_contains(refusal("channel=eva pdp=0/-3"), "both give the paths' powers");
    assert_contains(refusal("channel=tdl-e delay-spread=1e-4"), "lower delay-spread");
    assert_contains(refusal("channel=eva scheme=li-xia"), "from channel = eva");
}

START_TEST(selection_implies_a_code_whose_columns_stand_alone)
{
    ck_assert_int_eq(settings_of("radio", "select=best relays=5").code, DSTC_CLIFFORD);
}

START_TEST(a_profile_written_out_whole_reads_back)
{
    dstc_profile *profile = test_profile("fast", "channel=tdl-d doppler-hz=70.1 k-factor=inf");
    dstc_profile *copy = dstc_profile_create("paper", NULL);
    const char *key;
    for (unsigned index = 0; (key = dstc_key_info(index, DSTC_KEY_NAME)); index++) {
        char value[DSTC_VALUE_SIZE];
        ck_assert(dstc_profile_get(profile, key, value, sizeof value, NULL));
        ck_assert(dstc_profile_set(copy, key, value, NULL));
    }
    dstc_error error;
    char doppler[2][32];
    ck_assert_msg(dstc_profile_get(copy, "doppler", doppler[0], 32, &error), "%s", error.message);
    ck_assert(dstc_profile_get(profile, "doppler", doppler[1], 32, NULL));
    ck_assert_str_eq(doppler[0], doppler[1]);
    dstc_profile_destroy(profile), dstc_profile_destroy(copy);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_models_have_their_rms_delay_spreads, 0, 8);
    tcase_add_test(tests, each_path_arrives_at_its_delay_with_its_power);
    tcase_add_loop_test(tests, the_frequency_correlation_is_that_of_the_true_delays, 0, 4);
    tcase_add_loop_test(tests, only_the_first_tap_is_rician_and_its_phase_is_each_links_own, 0, 2);
    tcase_add_loop_test(tests, only_the_moving_nodes_links_change, 0, 3);
    tcase_add_loop_test(tests, a_second_antenna_fades_apart_and_leaves_the_first_alone, 0, 2);
    tcase_add_test(tests, a_links_earlier_power_is_that_which_earlier_frames_met);
    tcase_add_test(tests, keys_in_seconds_follow_the_symbol_rate);
    tcase_add_test(tests, selection_implies_a_code_whose_columns_stand_alone);
    tcase_add_test(tests, a_profile_written_out_whole_reads_back);
}
