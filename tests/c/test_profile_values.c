/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Profiles as values, codes from arrays, the relays' matrices, and warnings for nodes and radios.
 */
#include "support.h"

#include "dstc/code.h"
#include "dstc/frame.h"
#include "random_profile.h"
#include "settings/settings.h"

static dstc_profile *reloaded(const dstc_profile *profile)
{
    const size_t size = dstc_profile_save(profile, NULL, 0);
    char *bytes = malloc(size);
    ck_assert_uint_eq(dstc_profile_save(profile, bytes, size), size);
    ck_assert_ptr_null(dstc_profile_load(bytes, size - 1, NULL));
    dstc_profile *loaded = dstc_profile_load(bytes, size, NULL);
    ck_assert_ptr_nonnull(loaded);
    free(bytes);
    return loaded;
}

static void assert_value(const dstc_profile *profile, const char *key, const char *expected)
{
    char value[DSTC_VALUE_SIZE];
    dstc_error error = {0};
    ck_assert_msg(dstc_profile_get(profile, key, value, sizeof value, &error), "%s", error.message);
    ck_assert_str_eq(value, expected);
}

START_TEST(a_saved_profile_keeps_its_values_and_what_was_set)
{
    char keys[TEST_KEYS_SIZE];
    test_seed(_i);
    dstc_profile *profile = test_random_profile(keys), *loaded = reloaded(profile);
    ck_assert_msg(test_same_settings(profile, loaded) && dstc_profile_equal(profile, loaded), "%s",
                  keys);
    const char *key;
    for (unsigned i = 0; (key = dstc_key_info(i, DSTC_KEY_NAME)); i++)
        ck_assert_int_eq(dstc_profile_is_set(profile, key), dstc_profile_is_set(loaded, key));
    dstc_profile_destroy(profile);
    dstc_profile_destroy(loaded);
}

START_TEST(profiles_are_equal_if_they_act_alike)
{
    static const struct {
        const char *base, *keys, *radio_keys;
        bool equal;
    } pairs[] = {{"compact", "", "sps=1 carriers=52", true},
                 {"radio", "relays=4", "code=qod", true},
                 {"radio", "snr=29", "", false},
                 {"radio", "relay-position=0.5", "", false},
                 {"radio", "hold=0.2 cp=16", "hold=0.2", false}}; /* only nodes differ */
    for (size_t i = 0; i < DSTC_COUNT(pairs); i++) {
        dstc_profile *a = test_profile(pairs[i].base, pairs[i].keys),
                     *b = test_profile("radio", pairs[i].radio_keys);
        ck_assert_msg(dstc_profile_equal(a, b) == pairs[i].equal, "%s", pairs[i].radio_keys);
        dstc_profile_destroy(a);
        dstc_profile_destroy(b);
    }
}

static const dstc_cf32 alamouti[] = {1, 0, 0, 1, 0, -1, 1, 0};
static const dstc_cf32 words[] = {1, 0, 0, 1, -1, 0, 0, -1, I, 0, 0, -I, 0, -1, 1, 0};
static const bool second_conjugates[] = {false, true};
static const dstc_code_arrays own_code = {2, 2, alamouti, second_conjugates, 4, words, NULL};

START_TEST(a_code_from_arrays_is_that_of_its_file_and_is_saved_whole)
{
    dstc_profile *arrays = test_profile("radio", ""), *text = test_profile("radio", "");
    ck_assert(dstc_profile_set_code(arrays, &own_code, NULL));
    ck_assert(dstc_profile_set_code_text(
        text,
        "relay\n1 0\n0 1\nrelay conjugate\n0 -1\n1 0\n"
        "codeword\n1 0\n0 1\ncodeword scale -1\n1 0\n0 1\ncodeword\nj 0\n0 -j\ncodeword\n0 -1\n1 0",
        NULL));
    assert_value(arrays, "code", "custom");
    ck_assert(dstc_profile_equal(arrays, text));
    dstc_profile *loaded = reloaded(arrays);
    ck_assert(dstc_profile_equal(loaded, text));
    ck_assert(dstc_profile_set(text, "code-file", PROJECT_ROOT "/examples/codes/alamouti-bpsk.code",
                               NULL));
    ck_assert(!dstc_profile_equal(loaded, text));
    dstc_profile_destroy(loaded);
    loaded = reloaded(text);
    assert_value(loaded, "code-file", PROJECT_ROOT "/examples/codes/alamouti-bpsk.code");
    ck_assert_str_eq(dstc_profile_code_text(loaded), dstc_profile_code_text(text));
    dstc_profile_destroy(loaded);
    dstc_profile_destroy(arrays);
    dstc_profile_destroy(text);
}

START_TEST(bad_arrays_are_refused_by_name_and_change_nothing)
{
    static const struct {
        size_t word;
        dstc_cf32 matrix[4];
        const char *expected;
    } faults[] = {{2, {1, 1, 0, 1}, "codeword 2: this matrix is not unitary"},
                  {1, {1, 0, 0, -1}, "codeword 1: this codeword does not commute with relay 2"},
                  {3, {1, 0, 0, 1}, "codeword 3: this codeword sends the same block as codeword 0"},
                  {0, {NAN, 0, 0, 1}, "not a finite number"}};
    dstc_profile *profile = test_profile("radio", "");
    dstc_error error;
    for (size_t i = 0; i < DSTC_COUNT(faults); i++) {
        dstc_cf32 changed[DSTC_COUNT(words)];
        dstc_code_arrays code = own_code;
        code.words = memcpy(changed, words, sizeof words);
        memcpy(changed + 4 * faults[i].word, faults[i].matrix, sizeof faults[i].matrix);
        ck_assert(!dstc_profile_set_code(profile, &code, &error));
        assert_contains(error.message, faults[i].expected);
    }
    dstc_code_arrays code = own_code;
    code.channel_uses = 9;
    ck_assert(!dstc_profile_set_code(profile, &code, &error));
    assert_contains(error.message, "use 1 to 8");
    assert_value(profile, "code", "alamouti");
    dstc_profile_destroy(profile);
}

START_TEST(the_relays_matrices_are_alamoutis)
{
    static const dstc_cf32 zeros[4];
    dstc_profile *profile = test_profile("radio", "");
    dstc_relay_code first, second;
    ck_assert(dstc_profile_relay_code(profile, 0, &first, NULL));
    ck_assert(dstc_profile_relay_code(profile, 1, &second, NULL));
    ck_assert(!dstc_profile_relay_code(profile, 2, &second, NULL));
    ck_assert_uint_eq(first.channel_uses, 2);
    ck_assert(test_distance(first.b, alamouti, 4) + test_distance(first.c, zeros, 4) == 0);
    ck_assert(test_distance(second.c, alamouti + 4, 4) + test_distance(second.b, zeros, 4) == 0);
    ck_assert(!first.conjugates && !first.reverses[0] && second.conjugates && second.reverses[1]);

    /* Li and Xia send the second symbol by DFT, and both relays reverse the second that they send.
     */
    ck_assert(dstc_profile_set(profile, "scheme", "li-xia", NULL));
    ck_assert(dstc_profile_relay_code(profile, 1, &second, NULL));
    ck_assert(second.whole_symbols && !second.dft[0] && second.dft[1] && !second.reverses[0] &&
              second.reverses[1]);

    ck_assert(!dstc_profile_spreads(profile) && dstc_profile_set(profile, "scheme", "cdsts", NULL));
    ck_assert(dstc_profile_spreads(profile) && dstc_profile_relay_code(profile, 1, &second, NULL));
    ck_assert(test_distance(second.b,
                            (dstc_cf32[]){0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0},
                            16) == 0);
    dstc_profile_destroy(profile);
}

static const struct {
    const char *base, *keys;
    dstc_use use;
    const char *expected; /* the only warning, or NULL for none */
} warnings[] = {
    {"radio", "hold=0.2", DSTC_USE_ANY, "nodes use cp = 28"},
    {"radio", "hold=0.2 radio=on", DSTC_USE_ANY, NULL},
    {"radio", "sps=1 rate=1M", DSTC_USE_ANY, "use carriers = 52"},
    {"radio", "sps=1", DSTC_USE_ANY, NULL},
    {"radio", "sps=1", DSTC_USE_NODES, "use carriers = 52"},
    {"radio", "payload=16384", DSTC_USE_NODES, "41 symbols over the turnaround"},
    {"radio", "payload=16384 ppm=2", DSTC_USE_NODES, NULL},
    {"radio", "payload=16384 relays=1", DSTC_USE_NODES, NULL},
    {"radio", "payload=30 trim=900", DSTC_USE_ANY, "runs into the next time slot"},
    {"radio", "trim=-900", DSTC_USE_ANY, "runs into the previous time slot"},
    {"radio", "trim=-57", DSTC_USE_ANY, NULL},
    {"radio", "payload=30 trim=900 pad=420", DSTC_USE_ANY, NULL},
    {"radio", "path-loss=4", DSTC_USE_ANY, "needs relay-position"},
    {"radio", "", DSTC_USE_NODES, NULL},
    {"compact", "", DSTC_USE_NODES, NULL},
    {"radio", "pad=128", DSTC_USE_RADIOS,
     "below the ISM band's edge at 2400 MHz: use freq = 2450M"},
    {"radio", "pad=128 freq=928M", DSTC_USE_RADIOS, "above the ISM band's edge at 928 MHz"},
    {"radio", "freq=2.45G", DSTC_USE_RADIOS, "use pad = 128"},
    {"robust", "rate=5M", DSTC_USE_RADIOS, "use pad = 256"},
    {"robust", "", DSTC_USE_RADIOS, NULL},
    {"fast", "", DSTC_USE_RADIOS, NULL},
};

START_TEST(each_use_gets_its_warnings)
{
    char text[512];
    dstc_profile *profile = test_profile(warnings[_i].base, warnings[_i].keys);
    const char *expected = warnings[_i].expected;
    if (expected) {
        ck_assert(dstc_profile_warning_for(profile, warnings[_i].use, 0, text, sizeof text));
        assert_contains(text, expected);
    }
    ck_assert_msg(
        !dstc_profile_warning_for(profile, warnings[_i].use, !!expected, text, sizeof text), "%s",
        text);
    dstc_profile_destroy(profile);
}

static const char *const implied[][4] = {
    {"radio", "", "forward", "gated"},
    {"compact", "", "forward", "gated"},
    {"paper", "", "forward", "amplify"},
    {"radio", "scheme=cdsts", "forward", "amplify"},
    {"radio", "detector=coherent", "forward", "amplify"},
    {"robust", "blocks=40", "forward", "gated"},
    {"paper", "forward=decode", "payload", "500"},
    {"radio", "fec-rate=3/4", "fec", "ldpc"},
    {"fast", "fec=conv", "fec-rate", "1/2"},
    {"fast", "", "carriers", "208"},
    {"fast", "fft=128", "carriers", "104"},
    {"fast", "relays=4", "mod", "64qam"},
    {"fast", "relays=8", "mod", "16qam"},
    {"paper", "interference=tone", "radio", "on"},
    {"radio", "", "relay-position", ""},
};

START_TEST(defaults_give_way)
{
    dstc_profile *profile = test_profile(implied[_i][0], implied[_i][1]);
    assert_value(profile, implied[_i][2], implied[_i][3]);
    dstc_profile_destroy(profile);
}

static const char *const refused[][2] = {
    {"forward=decode blocks=4", "packet's CRC"},
    {"forward=hybrid payload=0", "packet's CRC"},
    {"forward=gated scheme=cdsts", "only amplify; use forward = amplify"},
    {"fec=conv fec-rate=2/3", "use fec-rate = 1/2 or fec = ldpc"},
    {"interference=bursts radio=off", "only free-running nodes"},
};

START_TEST(what_cannot_work_is_refused_with_its_reason)
{
    dstc_error error;
    dstc_profile *profile = test_profile("radio", refused[_i][0]);
    ck_assert(!dstc_profile_check(profile, &error));
    assert_contains(error.message, refused[_i][1]);
    dstc_profile_destroy(profile);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_saved_profile_keeps_its_values_and_what_was_set, 0, 20);
    tcase_add_test(tests, profiles_are_equal_if_they_act_alike);
    tcase_add_test(tests, a_code_from_arrays_is_that_of_its_file_and_is_saved_whole);
    tcase_add_test(tests, bad_arrays_are_refused_by_name_and_change_nothing);
    tcase_add_test(tests, the_relays_matrices_are_alamoutis);
    tcase_add_loop_test(tests, each_use_gets_its_warnings, 0, DSTC_COUNT(warnings));
    tcase_add_loop_test(tests, defaults_give_way, 0, DSTC_COUNT(implied));
    tcase_add_loop_test(tests, what_cannot_work_is_refused_with_its_reason, 0, DSTC_COUNT(refused));
}
