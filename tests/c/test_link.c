/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whole aligned frames without noise. */
#include <stdio.h>

#include "support.h"

#include "channel/hop.h"
#include "frame/destination.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "scheme/scheme.h"

/* Sends frames with the profile's channel, or one with other keys, and counts wrong coded bits.
 * Also checks that each stage's two halves give what the whole does. */
static size_t wrong_bits(const dstc_layout *layout, const dstc_layout *air, uint64_t frames)
{
    dstc_pool *pool = dstc_pool_create();
    const size_t relays = layout->settings.relays, bits = layout->bits.coded_bits;
    const size_t first = layout->phase[0].samples, second = layout->phase[1].samples;
    dstc_source *source = dstc_source_new(pool, layout, 0);
    dstc_destination *destination = dstc_destination_new(pool, layout, 0);
    dstc_channel *hop[3] = {NULL};
    for (dstc_hop h = relays ? DSTC_HOP_FIRST : DSTC_HOP_DIRECT; h <= DSTC_HOP_DIRECT; h++)
        hop[h] = dstc_channel_new(pool, air, h);
    dstc_relay *relay[DSTC_MAX_COLUMNS];
    dstc_cf32 *heard[DSTC_MAX_COLUMNS], *forwarded[DSTC_MAX_COLUMNS], *arrived[2], *symbols[2];
    for (unsigned i = 0; i < relays; i++) {
        relay[i] = dstc_relay_new(pool, layout, i);
        heard[i] = DSTC_NEW(pool, dstc_cf32, first);
        forwarded[i] = DSTC_NEW(pool, dstc_cf32, second);
    }
    for (size_t phase = 0; phase < 2; phase++) {
        arrived[phase] = DSTC_NEW(pool, dstc_cf32, layout->phase[phase].samples);
        symbols[phase] = DSTC_NEW(pool, dstc_cf32, layout->phase[phase].received_symbols);
    }
    dstc_cf32 *sent = DSTC_NEW(pool, dstc_cf32, first), *again = DSTC_NEW(pool, dstc_cf32, first);
    dstc_cf32 *encoded = DSTC_NEW(pool, dstc_cf32, layout->sent_symbols);
    float *soft = DSTC_NEW(pool, float, bits), *soft_again = DSTC_NEW(pool, float, bits);

    size_t wrong = 0;
    for (uint64_t frame = 0; frame < frames; frame++) {
        const uint8_t *coded = dstc_pool_adopt(pool, test_bits(bits), free);
        dstc_source_execute(source, coded, sent);
        dstc_source_encode(source, coded, encoded);
        dstc_source_modulate(source, encoded, again);
        ck_assert_double_eq(test_distance(sent, again, first), 0);
        dstc_channel_execute_quietly(hop[DSTC_HOP_DIRECT], 1, frame, (const dstc_cf32 **)&sent,
                                     arrived);
        if (relays)
            dstc_channel_execute_quietly(hop[DSTC_HOP_FIRST], 1, frame, (const dstc_cf32 **)&sent,
                                         heard);
        for (size_t i = 0; i < relays; i++) {
            dstc_relay_reveal(relay[i], 1, frame);
            dstc_relay_execute(relay[i], heard[i], forwarded[i]);
        }
        if (relays)
            dstc_channel_execute_quietly(hop[DSTC_HOP_SECOND], 1, frame,
                                         (const dstc_cf32 **)forwarded, arrived + 1);
        dstc_destination_reveal(destination, 1, frame);
        dstc_destination_execute(destination, arrived[0], arrived[1], soft);
        for (dstc_phase phase = 0; phase <= (relays > 0); phase++)
            dstc_destination_demodulate(destination, phase, arrived[phase], symbols[phase]);
        dstc_destination_detect(destination, symbols[0], symbols[1], soft_again);
        ck_assert_mem_eq(soft, soft_again, bits * sizeof *soft);
        for (size_t i = 0; i < bits; i++)
            wrong += !(coded[i] ? soft[i] < 0 : soft[i] > 0);
    }
    dstc_pool_destroy(pool);
    return wrong;
}

static bool lay_out(dstc_layout *layout, const char *keys, dstc_error *error)
{
    dstc_profile *profile = test_profile("paper", keys);
    bool valid = dstc_layout_init(layout, profile, error);
    dstc_profile_destroy(profile);
    return valid;
}

/* The index-th of a key's choices, as the key table lists them; false past the last. */
static bool choice(const char *key, unsigned index, char *value)
{
    unsigned k = 0;
    while (strcmp(dstc_key_info(k, DSTC_KEY_NAME), key) != 0)
        k++;
    const char *list = dstc_key_info(k, DSTC_KEY_VALUES);
    while (list && index-- > 0)
        list = strchr(list + 1, ' ');
    return list && sscanf(list, " %19[^,]", value) == 1;
}

/* The shortest prefix that validation takes, so that the delay is the largest that it allows. */
static bool lay_out_tightly(dstc_layout *layout, const char *keys)
{
    char tight[300];
    for (unsigned prefix = 0; prefix <= 32 && (prefix || lay_out(layout, keys, NULL)); prefix++) {
        snprintf(tight, sizeof tight, "%s cp=%u", keys, prefix);
        if (lay_out(layout, tight, NULL))
            return true;
    }
    return false;
}

START_TEST(every_valid_combination_is_error_free_at_the_largest_delay)
{
    char scheme[20], code[20], mod[20], detector[20], keys[200];
    size_t tried = 0;
    ck_assert(choice("scheme", _i, scheme));
    /* Without a prefix, no delay is allowed. */
    const char *delay = strcmp(scheme, "single-carrier") ? "min-delay=5 max-delay=5" : "";
    for (unsigned relays = 0; relays <= 8; relays++)
        for (unsigned c = 0; choice("code", c, code); c++)
            for (unsigned m = 0; choice("mod", m, mod); m++)
                for (unsigned d = 0; choice("detector", d, detector); d++) {
                    dstc_layout layout;
                    snprintf(
                        keys, sizeof keys,
                        "scheme=%s code=%s mod=%s detector=%s relays=%u sps=1 snr=100 blocks=3 %s",
                        scheme, code, mod, detector, relays, delay);
                    if (!lay_out_tightly(&layout, keys))
                        continue;
                    ck_assert_msg(wrong_bits(&layout, &layout, 1) == 0, "%s", keys);
                    tried++;
                }
    ck_assert_uint_gt(tried, 0);
}

static const char *const variations[] = {
    "tau=0.5",
    "tau=1 sampling=double",
    "tau=0.3 sampling=alias mod=qpsk direct=on",
    "feedback=on mod=16qam blocks=20",
    "relays=4 mod=qpsk feedback=on blocks=20 direct=on",
    "relays=3 feedback=on direct=on",
    "gain=auto mod=16qam detector=training pilot-boost=1",
    "detector=training smoothing=on sampling=alias mod=qpsk direct=on tau=0.4",
    "scheme=li-xia sampling=alias tau=0.5 mod=qpsk",
    "scheme=li-xia relays=6 sampling=double",
    "scheme=li-xia-lee direct=on sampling=alias detector=training",
    "scheme=lee mod=16qam direct=on",
    "scheme=lee detector=coherent redraw=half-block mod=qpsk cp=24",
    "relays=5 detector=coherent sampling=alias direct=on mod=qpsk",
    "fft=1024 cp=100 taps=40 mod=qpsk",
    ("code-file=" PROJECT_ROOT "/examples/codes/real-4x4.code"),
    "scheme=single-carrier relays=3"};

START_TEST(options_are_error_free_through_the_pulse)
{
    char keys[400];
    dstc_error error;
    dstc_profile *profile =
        test_profile("paper", (snprintf(keys, sizeof keys, "snr=100 %s", variations[_i]), keys));
    dstc_layout layout;
    ck_assert_msg(dstc_layout_init(&layout, profile, &error), "%s", error.message);
    ck_assert_msg(wrong_bits(&layout, &layout, 3) == 0, "%s", keys);
    dstc_profile_destroy(profile);
}

/* One more symbol of delay than the rule allows must show, or the rule would waste prefix. */
START_TEST(the_prefix_rules_are_tight)
{
    static const struct {
        const char *keys;
        unsigned prefix;
    } rules[] = {{"scheme=circular", 5 + 5},
                 {"scheme=lee", 2 * 5 + 5},
                 {"scheme=li-xia-lee", 3 * 5 + 5 - 1},
                 {"scheme=li-xia", 5 + 1}};
    char keys[200];
    dstc_layout layout, late;
    snprintf(keys, sizeof keys, "%s sps=1 snr=100 mod=64qam detector=training min-delay=5",
             rules[_i].keys);
    ck_assert(lay_out_tightly(&layout, keys));
    ck_assert_uint_eq(layout.settings.cp2, rules[_i].prefix);
    ck_assert_uint_eq(wrong_bits(&layout, &layout, 200), 0);
    late = layout;
    late.settings.min_delay = late.settings.max_delay = 6;
    ck_assert_uint_gt(wrong_bits(&layout, &late, 200), 0);
}

START_TEST(bad_requests_are_refused_by_name)
{
    dstc_error error;
    dstc_layout layout;
    size_t size;
    dstc_profile *profile = test_profile("paper", "");
    ck_assert_ptr_null(dstc_relay_create(profile, 2, &error));
    assert_contains(error.message, "no relay 3");
    ck_assert_ptr_null(dstc_source_create(profile, 1, &error));
    assert_contains(error.message, "no user 2");
    ck_assert_ptr_null(dstc_destination_create(profile, 1, &error));
    ck_assert(!dstc_frame_size(profile, (dstc_size)99, &size, &error));
    ck_assert(dstc_frame_size(profile, DSTC_SIZE_SOURCE_SAMPLES, &size, &error));
    ck_assert_uint_eq(size, 2 * (6 * (64 + 12) + 2 * 4));
    dstc_profile_destroy(profile);
    ck_assert(!lay_out(&layout, "scheme=single-carrier blocks=2 fec=conv", &error));
    assert_contains(error.message, "blocks = 7 or more");
    ck_assert(!lay_out(&layout, "fft=8192 blocks=1000", &error));
    assert_contains(error.message, "over the limit");
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_valid_combination_is_error_free_at_the_largest_delay, 0,
                        DSTC_CDSTS + 1);
    tcase_add_loop_test(tests, options_are_error_free_through_the_pulse, 0, DSTC_COUNT(variations));
    tcase_add_loop_test(tests, the_prefix_rules_are_tight, 0, 4);
    tcase_add_test(tests, bad_requests_are_refused_by_name);
}
