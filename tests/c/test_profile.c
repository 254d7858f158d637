/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include "random_profile.h"
#include "text/text.h"

typedef struct {
    const char *base, *keys, *expected;
} example;

/* Asserts each of "key=value key=value". */
static void assert_values(const dstc_profile *profile, const char *expected)
{
    char *copy = strdup(expected), *rest, value[DSTC_VALUE_SIZE];
    dstc_error error = {0};
    for (char *key = strtok_r(copy, " ", &rest); key; key = strtok_r(NULL, " ", &rest)) {
        char *wanted = strchr(key, '=');
        *wanted++ = 0;
        ck_assert_msg(dstc_profile_get(profile, key, value, sizeof value, &error), "%s",
                      error.message);
        ck_assert_msg(strcmp(value, wanted) == 0, "%s is %s, not %s", key, value, wanted);
    }
    free(copy);
}

static const example outcomes[] = {
    {"paper", "",
     "scheme=circular code=alamouti relays=2 mod=bpsk detector=differential fft=64 carriers=64 "
     "cp1=12 cp2=12 blocks=2 payload=0 taps=6 min-delay=1 max-delay=5 tau=0 sps=2 rolloff=0.9 "
     "sampling=single gain=fixed fec=none direct=off feedback=off smoothing=off"},
    {NULL, "",
     "mod=qpsk fec=conv payload=500 blocks=0 carriers=62 cp1=16 cp2=16 sps=2 rolloff=0.5 "
     "sampling=alias gain=auto direct=on smoothing=on feedback=off rate=2000000 freq=2400000000 "
     "hold=0.02 cfo=2 ppm=40"},
    {"Compact", "radio=on", "sps=1 sampling=single carriers=52 cp=16 fec=conv"},
    {"paper", "tau=0.5 sampling=alias", "cp=12"},

    {"radio", "relays=0", "code=alamouti direct=on"},
    {"paper", "relays=0", "direct=on"},
    {"radio", "relays=3", "code=circulant mod=bpsk"},
    {"radio", "relays=4", "code=qod mod=bpsk"},
    {"radio", "relays=5", "code=pciod mod=qpsk detector=training"},
    {"radio", "relays=7", "code=clifford detector=differential"},
    {"radio", "relays=3 mod=qpsk", "code=circulant"},
    {"radio", "relays=4 mod=qpsk", "code=clifford"},
    {"radio", "relays=6 mod=8psk", "code=clifford"},
    {"radio", "relays=6 detector=differential", "code=clifford"},
    {"radio", "relays=6 feedback=on", "code=clifford detector=differential"},
    {"radio", "code=circulant", "relays=3"},
    {"radio", "code=clifford", "relays=4"},
    {"radio", "code=pciod", "relays=6"},
    {"radio", "code=qod relays=2", "mod=bpsk"},
    {"radio", "delays=0/1/2", "relays=3"},
    {"radio", "pdp=0/-inf/-3", "taps=3 pdp=0/-inf/-3"},

    {"radio", "scheme=li-xia", "taps=1 direct=off"},
    {"radio", "scheme=lee", "detector=training"},
    {"radio", "joint=off", "scheme=lee"},
    {"radio", "redraw=half-block", "scheme=lee detector=coherent gain=fixed"},
    {"radio", "pilot-boost=0.4", "detector=training"},
    {"radio", "sps=1", "sampling=single"},
    {"compact", "sampling=double", "sps=2"},
    {"paper", "scheme=single-carrier", "taps=1 min-delay=0 max-delay=0 blocks=128"},
    {"radio", "scheme=single-carrier", "sampling=single payload=500"},
    {"radio", "scheme=cdsts", "relays=4 mod=bpsk sampling=single min-delay=0 taps=1"},
    {"radio", "scheme=cdsts radio=on", "fingers=blind"},
    {"radio", "rake=4", "scheme=cdsts taps=4"},
    {"radio", "users=4", "scheme=cdsts source-ls=8/4/7 relay-ls=8/16/7"},
    {"radio", "users=9", "source-ls=8/16/7 relay-ls=8/64/7"},

    {"radio", "blocks=8", "payload=0"},
    {"paper", "payload=100", "blocks=0"},
    {"paper", "blocks=0", "payload=500"},
    {"paper", "max-delay=0", "min-delay=0"},
    {"paper", "min-delay=7", "max-delay=7 cp=12"},
    {"paper", "fft=256", "carriers=256 cp=12"},
    {"compact", "fft=1024", "carriers=832"},
    {"radio", "fft=14", "carriers=12 cp=14"},
    {"radio", "carriers=100", "fft=128"},
    {"radio", "fft=16 radio=on", "cfo=1.2"},

    /* 5 + 20; 2 * 5 + 5; 3 * 5 + 5 - 1; 20 + 1; 5 + 5 + 2 + 2 * 40e-6 * 0.02 * 61e6 */
    {"paper", "max-delay=20", "cp1=25 cp2=25"},
    {"paper", "scheme=lee", "cp1=15 cp2=15"},
    {"paper", "scheme=li-xia-lee", "cp1=19 cp2=19"},
    {"paper", "scheme=li-xia max-delay=20", "cp1=21 cp2=21"},
    {"compact", "radio=on rate=61M", "cp2=110 fft=128 carriers=104"},
    {"paper", "delays=0/8.5", "cp2=15"},
    {"paper", "relays=1 max-delay=40 tau=0.5", "cp2=12"},
    {"paper", "cp=20 cp1=5", "cp1=5 cp2=20"},
    {"paper", "scheme=lee cp2=30", "cp1=30"},
    {"paper", "cp=10", "cp2=10"},

    {"paper", "MAX_DELAY=3 Direct=True Mod='QPSK' rate=4.1M", "max-delay=3 direct=on rate=4100000"},
    {"paper", "pdp=0/-3 pdp=", "taps=6 pdp="},
    {"paper", "tau=0.30000000000000004 snr=-0", "tau=0.30000000000000004 snr=0"},
};

START_TEST(keys_that_are_not_set_yield)
{
    dstc_profile *profile = test_profile(outcomes[_i].base, outcomes[_i].keys);
    assert_values(profile, outcomes[_i].expected);
    dstc_profile_destroy(profile);
}

static const example conflicts[] = {
    {"paper", "cp2=8 tau=0.5",
     "cp2 = 8 is too short: 6 taps, a delay of 5 and the pulse's side lobes need 12"},
    {"paper", "cp=9", "cp = 9 is too short: 6 taps and a delay of 5 need 10"},
    {"paper", "cp1=4", "cp1 = 4 is too short: 6 taps need 5"},
    {"radio", "radio=on cp=13", "a clock error of 2 (from ppm, hold and rate)"},
    {"paper", "scheme=lee cp1=20 cp2=24", "use 24 for both"},
    {"paper", "fft=8", "fft = 8 is too small for the prefix"},
    {"paper", "radio=on rate=1G hold=10", "though the largest"},
    {"paper", "fft=32 cp=40", "use cp = 32"},
    {"paper", "fft=32 carriers=40", "use carriers = 32"},
    {"radio", "radio=on cfo=5", "use cfo = 4.8"},
    {"radio", "code=custom", "set code-file"},
    {"radio", "blocks=3 payload=7", "use blocks = 0 or payload = 0"},
    {"radio", "blocks=0 payload=0", "use blocks = 1 or payload = 1"},
    {"radio", "pdp=0/0 taps=3", "use taps = 2"},
    {"radio", "delays=0/1 relays=3", "use relays = 2"},
    {"radio", "gains1=0/1 relays=1", "use relays = 2"},
    {"radio", "gains1=0/1 gains2=0", "relays = 2 (from gains1 = 0/1) does not go with gains2 = 0"},
    {"radio", "min-delay=4 max-delay=2", "use min-delay = 2 or max-delay = 4"},
    {"radio", "code=alamouti relays=4", "use relays = 2 or code = qod"},
    {"radio", "code=qod relays=4 mod=qpsk", "use mod = bpsk or code = clifford"},
    {"radio", "code=circulant mod=16qam", "use mod = qpsk"},
    {"radio", "code=pciod mod=8psk", "use mod = qpsk"},
    {"radio", "code=pciod detector=differential", "use detector = training or code = clifford"},
    {"radio", "relays=8 mod=64qam", "use mod = 16qam or relays = 6"},
    {"radio", "relays=0 direct=off", "use direct = on or relays = 1"},
    {"radio", "scheme=lee relays=4", "use relays = 2 or scheme = circular"},
    {"radio", "scheme=lee code=clifford relays=2", "use code = alamouti"},
    {"radio", "scheme=lee detector=differential", "use detector = training"},
    {"radio", "scheme=circular joint=off", "use joint = on or scheme = lee"},
    {"radio", "scheme=circular redraw=half-block", "use redraw = frame or scheme = lee"},
    {"radio", "detector=training redraw=half-block", "or detector = coherent"},
    {"radio", "scheme=li-xia taps=6", "use taps = 1"},
    {"radio", "scheme=li-xia direct=on", "use direct = off"},
    {"radio", "scheme=li-xia relays=0", "use relays = 1"},
    {"radio", "scheme=single-carrier sampling=alias", "use sampling = double"},
    {"radio", "sampling=alias sps=1", "use sampling = single or sps = 2"},
    {"radio", "detector=coherent gain=auto", "use gain = fixed or detector = training"},
    {"radio", "detector=coherent radio=on", "use detector = training"},
    {"radio", "noise=independent radio=on", "use noise = matched"},
    {"radio", "detector=training feedback=on", "use feedback = off or detector = differential"},
    {"radio", "feedback=on pilot-boost=2.5", "use pilot-boost = 0 or feedback = off"},
    {"radio", "scheme=circular users=2", "use users = 1 or scheme = cdsts"},
    {"radio", "scheme=circular spreading=gold", "or scheme = cdsts"},
    {"radio", "scheme=circular rake=2", "use rake = 1"},
    {"radio", "scheme=circular fingers=blind", "or scheme = cdsts"},
    {"radio", "scheme=circular first-hop=ideal", "use first-hop = fading"},
    {"radio", "scheme=cdsts relays=5", "use relays = 4"},
    {"radio", "scheme=cdsts mod=qpsk", "use mod = bpsk"},
    {"radio", "scheme=cdsts detector=training", "use detector = differential"},
    {"radio", "scheme=cdsts sampling=double", "use sampling = single"},
    {"radio", "scheme=cdsts feedback=on", "use feedback = off"},
    {"radio", "rake=4 taps=3", "use rake = 2 or taps = 4"},
    {"radio", "users=2 radio=on beacon=off", "use users = 1 or beacon = on"},
    {"radio", "scheme=cdsts fingers=known radio=on", "use fingers = blind"},
    {"radio", "first-hop=ideal radio=on", "use first-hop = fading"},
    {"radio", "users=5 source-ls=8/4/7", "use users = 4 or source-ls = 8/8/7"},
    {"radio", "users=3 relay-ls=4/8/3", "use users = 2 or relay-ls = 4/16/3"},
};

START_TEST(a_conflict_names_its_cure)
{
    dstc_settings settings;
    dstc_error error = {0};
    dstc_profile *profile = test_profile(conflicts[_i].base, conflicts[_i].keys);
    ck_assert(!dstc_profile_resolve(profile, &settings, NULL));
    ck_assert(!dstc_profile_resolve(profile, &settings, &error));
    ck_assert_int_eq(error.kind, DSTC_ERROR_USAGE);
    assert_contains(error.message, conflicts[_i].expected);
    dstc_profile_destroy(profile);
}

static const char *const bad_values[][3] = {
    {"max_dely", "3", "did you mean max-delay?"},
    {"zzzzzzzzzz", "3", "--help"},
    {NULL, "3", "unknown key"},
    {"mod", NULL, "needs a value"},
    {"mod", "qspk", "did you mean qpsk?"},
    {"mod", "", "one of bpsk, qpsk"},
    {"direct", "maybe", "off, on"},
    {"relays", "9", "0 to 8"},
    {"relays", "-1", "0 to 8"},
    {"relays", "2.5", "whole number"},
    {"fft", "63", "even"},
    {"fft", "4294967360", "8 to 8192"},
    {"payload", "16385", "16384"},
    {"rake", "3", "1, 2 or 4"},
    {"ppm", "201", "0 to 200"},
    {"rate", "2m", "ambiguous"},
    {"tau", "0,5", "comma"},
    {"snr", "20dB", "not a number"},
    {"snr", "nan", "not a number"},
    {"snr", "0x10", "not a number"},
    {"freq", "1e308G", "not a number"},
    {"pdp", "0,-3", "comma"},
    {"pdp", "0//-3", "not a number"},
    {"pdp", "0/", "not a number"},
    {"pdp", "-inf", "no power"},
    {"gains1", "-inf", "not a number"},
    {"delays", "0 1 2 3 4 5 6 7 8", "the limit is 8"},
    {"source-ls", "6/4/7", "powers of two"},
    {"source-ls", "8/4", "N/P/W0"},
    {"relay-ls", "128/64/7", "4096"},
    {"code-file", "/no/such.code", "cannot read the code file /no/such.code"},
};

START_TEST(a_bad_value_is_refused_and_changes_nothing)
{
    dstc_error error = {0};
    dstc_profile *profile = test_profile("paper", "pdp=0/-6"), *copy;
    copy = dstc_profile_copy(profile, NULL);
    ck_assert(!dstc_profile_set(profile, bad_values[_i][0], bad_values[_i][1], &error));
    assert_contains(error.message, bad_values[_i][2]);
    ck_assert(test_same_settings(profile, copy));
    dstc_profile_destroy(profile);
    dstc_profile_destroy(copy);
}

static const example warnings[] = {
    {"radio", "sps=1 radio=on", "carriers = 52"},
    {"compact", "radio=on", NULL},
    {"radio", "", NULL},
    {"paper", "scheme=cdsts max-delay=4 taps=4", NULL},
    {"paper", "scheme=cdsts max-delay=5 taps=4", "reach 8 chips, beyond the"},
    {"paper", "scheme=cdsts max-delay=0 taps=4 source-ls=2/2/1", "window of 1 that source-ls"},
    {"paper", "users=2 relays=0 max-delay=8", "reach 8 chips"},
    {"paper", "spreading=gold max-delay=20", NULL},
    {"paper", "smoothing=on", "no effect"},
    {"paper", "smoothing=on detector=training", NULL},
    {"paper", "delays=0/1 tau=0.5", "tau has no effect"},
    {"paper", "max-delay=50", "raise fft"},
};

START_TEST(doubtful_settings_get_one_warning)
{
    char text[256];
    dstc_profile *profile = test_profile(warnings[_i].base, warnings[_i].keys);
    ck_assert_int_eq(dstc_profile_warning(profile, 0, text, sizeof text), !!warnings[_i].expected);
    if (warnings[_i].expected)
        assert_contains(text, warnings[_i].expected);
    ck_assert(!dstc_profile_warning(profile, 1, text, sizeof text));
    dstc_profile_destroy(profile);
}

START_TEST(all_values_read_back_over_any_preset)
{
    test_seed(1);
    for (unsigned trial = 0; trial < 100; trial++) {
        char keys[TEST_KEYS_SIZE], value[DSTC_VALUE_SIZE];
        dstc_profile *profile = test_random_profile(keys), *copy = test_profile("compact", "");
        const char *key;
        for (unsigned i = 0; (key = dstc_key_info(i, DSTC_KEY_NAME)); i++)
            ck_assert(dstc_profile_get(profile, key, value, sizeof value, NULL) &&
                      dstc_profile_set(copy, key, value, NULL));
        ck_assert_msg(test_same_settings(profile, copy), "%s", keys);
        dstc_profile_destroy(profile);
        dstc_profile_destroy(copy);
    }
}

START_TEST(nodes_resolve_with_the_radio_on)
{
    dstc_settings settings;
    dstc_profile *profile = test_profile("paper", "radio=off");
    ck_assert(dstc_profile_resolve_radio(profile, &settings, NULL) && settings.radio);
    dstc_spread spread = dstc_relayed_spread(&settings);
    ck_assert_uint_eq(spread.before, 2); /* a side lobe and half the clock error */
    ck_assert_uint_eq(spread.after, 12);
    ck_assert_uint_eq(settings.cp2, 14);
    dstc_profile_destroy(profile);
}

START_TEST(a_short_buffer_or_a_bad_kernel_override_fails)
{
    char value[8];
    dstc_error error;
    dstc_profile *profile = test_profile(NULL, "");
    ck_assert(!dstc_profile_get(profile, "scheme", value, sizeof value, &error));
    assert_contains(error.message, "needs 9 bytes");
    setenv("DSTC_KERNELS", "sse", 1);
    ck_assert(!dstc_profile_get(profile, "fft", value, sizeof value, &error));
    unsetenv("DSTC_KERNELS");
    assert_contains(error.message, "DSTC_KERNELS");
    dstc_profile_destroy(profile);
}

START_TEST(suffixes_give_the_same_double_as_exponents)
{
    const char *const texts[] = {"4.1M", " 2.4 G ", "1.1k", "1.1K", "+1e-3M", ".5"};
    const double values[] = {4.1e6, 2.4e9, 1.1e3, 1.1e3, 1e3, 0.5};
    for (size_t i = 0; i < DSTC_COUNT(texts); i++) {
        double value = 0;
        ck_assert(dstc_parse_number(texts[i], &value, NULL));
        ck_assert_double_eq(value, values[i]);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, keys_that_are_not_set_yield, 0, DSTC_COUNT(outcomes));
    tcase_add_loop_test(tests, a_conflict_names_its_cure, 0, DSTC_COUNT(conflicts));
    tcase_add_loop_test(tests, a_bad_value_is_refused_and_changes_nothing, 0,
                        DSTC_COUNT(bad_values));
    tcase_add_loop_test(tests, doubtful_settings_get_one_warning, 0, DSTC_COUNT(warnings));
    tcase_add_test(tests, all_values_read_back_over_any_preset);
    tcase_add_test(tests, nodes_resolve_with_the_radio_on);
    tcase_add_test(tests, a_short_buffer_or_a_bad_kernel_override_fails);
    tcase_add_test(tests, suffixes_give_the_same_double_as_exponents);
}
