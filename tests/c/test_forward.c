/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The key `forward`: the gate, decoding relays, geometry, and what they gain. */
#include "support.h"

#include <stdio.h>

#include "channel/fader.h"
#include "dstc/fec.h"
#include "dstc/sim.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "relay/gate.h"
#include "world.h"

/* One aligned frame on its way through the first relay. */
typedef struct {
    dstc_pool *pool;
    dstc_profile *profile;
    dstc_layout layout;
    dstc_relay *relay;
    dstc_cf32 *sent, *heard, *out;
} bench;

static bench bench_create(const char *base, const char *keys)
{
    bench b = {.pool = dstc_pool_create(), .profile = test_profile(base, keys)};
    ck_assert(dstc_layout_init(&b.layout, b.profile, NULL));
    b.relay = dstc_relay_new(b.pool, &b.layout, 0);
    b.sent = DSTC_NEW(b.pool, dstc_cf32, b.layout.phase[0].samples);
    b.heard = DSTC_NEW(b.pool, dstc_cf32, b.layout.phase[0].samples);
    b.out = DSTC_NEW(b.pool, dstc_cf32, b.layout.phase[1].samples);
    uint8_t *data = test_bits(dstc_free_bits(&b.layout));
    uint8_t *coded = DSTC_NEW(b.pool, uint8_t, b.layout.bits.coded_bits);
    dstc_fec *fec = dstc_fec_create(b.profile, NULL);
    dstc_fec_encode(fec, data, coded);
    dstc_source_execute(dstc_source_new(b.pool, &b.layout, 0), coded, b.sent);
    dstc_fec_destroy(fec);
    free(data);
    return b;
}

static void bench_destroy(bench *b)
{
    dstc_pool_destroy(b->pool);
    dstc_profile_destroy(b->profile);
}

/* Returns the power that the relay sends, over its share. */
static double relay_at(bench *b, double snr_db, dstc_cf32 gain)
{
    const float rms = (float)sqrt(b->layout.settings.sps / dstc_from_db(snr_db));
    for (size_t i = 0; i < b->layout.phase[0].samples; i++)
        b->heard[i] = gain * (b->sent[i] + rms * test_noise());
    dstc_relay_execute(b->relay, b->heard, b->out);
    double energy = 0;
    for (size_t i = 0; i < b->layout.phase[1].samples; i++)
        energy += dstc_norm(b->out[i]);
    return energy / (double)b->layout.phase[1].samples / dstc_relay_power(&b->layout.settings);
}

START_TEST(the_gate_follows_the_snr_and_not_the_level)
{
    bench b = bench_create("radio", "");
    for (int decade = -4; decade <= 2; decade += 3) {
        const float level = powf(10, (float)decade);
        ck_assert_double_eq_tol(relay_at(&b, 15, level), 1, 0.05);
        ck_assert_double_eq_tol(relay_at(&b, 5.6, level), 0.5, 0.2);
        ck_assert_double_eq(relay_at(&b, 0, level), 0);
    }
    ck_assert_double_eq(relay_at(&b, 15, 0), 0);
    ck_assert_double_eq(relay_at(&b, 15, NAN), 0);
    bench_destroy(&b);
}

static const char *const signals[] = {"",
                                      "mod=bpsk",
                                      "fec=none",
                                      "fec=rep2",
                                      "fec=ldpc",
                                      "fec-rate=5/6 detector=training",
                                      "detector=training mod=16qam",
                                      "detector=training mod=64qam fec-rate=3/4",
                                      "relays=4",
                                      "scheme=lee",
                                      "scheme=li-xia",
                                      "scheme=li-xia-lee",
                                      "scheme=single-carrier"};

START_TEST(the_threshold_is_where_frames_begin_to_decode)
{
    char keys[128];
    snprintf(keys, sizeof keys, "forward=hybrid %s", signals[_i]);
    bench b = bench_create("radio", keys);
    dstc_settings settings = b.layout.settings;
    settings.direct = true;
    const double db =
        10 * log10(dstc_gate_threshold(&settings, dstc_code_create(b.pool, &settings)));
    for (int above = 0; above < 2; above++) {
        relay_at(&b, db + (above ? 3 : -3), 1);
        ck_assert_int_eq(dstc_relay_choose(b.relay, b.heard, NULL).decoded, above);
    }
    bench_destroy(&b);
}

START_TEST(a_decoded_copy_is_what_a_perfect_first_hop_would_give)
{
    bench b = bench_create("radio", _i ? "forward=decode gain=fixed snr=6" : "forward=decode");
    dstc_profile *amplifying = test_profile("radio", "forward=amplify");
    dstc_relay *plain = dstc_relay_create(amplifying, 0, NULL);
    dstc_cf32 *expected = DSTC_NEW(b.pool, dstc_cf32, b.layout.phase[1].samples);
    dstc_relay_execute(plain, b.sent, expected);
    ck_assert_double_eq_tol(relay_at(&b, 10, 0.1F * I), 1, 0.05);
    ck_assert_double_lt(test_distance(b.out, expected, b.layout.phase[1].samples),
                        _i ? 0.05 : 1e-5);
    ck_assert_double_eq(relay_at(&b, 2, 1), 0);
    dstc_relay_destroy(plain);
    dstc_profile_destroy(amplifying);
    bench_destroy(&b);
}

START_TEST(geometry_sets_the_gains_and_leaves_a_relays_power)
{
    bench b = bench_create("paper", "relay-position=0.25 path-loss=2 gains2=0/-3 blocks=40");
    const dstc_settings *settings = &b.layout.settings;
    ck_assert_double_eq_tol(dstc_hop_gain_db(settings, false, 1), 12.041, 1e-3);
    ck_assert_double_eq_tol(dstc_hop_gain_db(settings, true, 1), 2.499 - 3, 1e-3);
    ck_assert_double_eq_tol(relay_at(&b, 40, 4), 1, 0.05);
    bench_destroy(&b);
}

START_TEST(a_coherent_stage_relay_only_amplifies)
{
    dstc_error error;
    dstc_profile *profile = test_profile("radio", "detector=coherent forward=decode");
    ck_assert_ptr_null(dstc_relay_create(profile, 0, &error));
    assert_contains(error.message, "only the simulator");
    dstc_profile_destroy(profile);
}

/* The second relay hears the source at 1 dB, and arrives 6 dB louder than the first. */
static world *world_with_a_deaf_relay(const char *keys)
{
    world *w = world_create("radio", keys);
    w->noise = 0.25 * sqrt(2 / dstc_from_db(25));
    w->link[WORLD_SOURCE][1] = w->link[1][WORLD_DESTINATION] = (world_link){{1}, 0};
    w->link[WORLD_SOURCE][2] = (world_link){{(float)dstc_from_db(-24.0 / 2)}, 0};
    w->link[2][WORLD_DESTINATION] = (world_link){{2}, 2};
    return w;
}

START_TEST(a_deaf_loud_relay_costs_nothing)
{
    static const char *const keys[] = {"forward=amplify", "forward=gated", "forward=decode",
                                       "forward=hybrid"};
    enum { PACKETS = 4 };
    world *w = world_with_a_deaf_relay(keys[_i]);
    ck_assert_uint_eq(world_run(w, PACKETS), _i == DSTC_AMPLIFY ? 0 : PACKETS);
    ck_assert_uint_eq(w->counts[1].delivered, PACKETS);
    ck_assert_uint_eq(w->counts[1].muted, 0);
    ck_assert_uint_eq(w->counts[1].decoded, _i >= DSTC_DECODE ? PACKETS : 0);
    ck_assert_uint_eq(w->counts[2].heard, PACKETS);
    ck_assert_uint_eq(w->counts[2].muted, _i == DSTC_AMPLIFY ? 0 : PACKETS);
    ck_assert_uint_eq(w->counts[2].delivered + w->counts[2].muted, PACKETS);
    world_destroy(w);
}

START_TEST(relays_of_different_kinds_mix)
{
    world *w = world_create("radio", "");
    world_send(w, 3);
    for (size_t relay = 1; relay <= 2; relay++) {
        ck_assert(dstc_profile_set(w->profile, "forward", relay == 1 ? "decode" : "amplify", NULL));
        world_relay(w, relay);
    }
    world_receive(w);
    ck_assert_uint_eq(w->received, 3);
    ck_assert(w->packet[2].relay[0].present && w->packet[2].relay[1].present);
    ck_assert(w->counts[1].decoded == 3 && w->counts[2].decoded == 0);
    world_destroy(w);
}

static unsigned lost_frames(const char *keys, const char *forward, unsigned frames)
{
    dstc_profile *profile = test_profile("radio", keys);
    ck_assert(dstc_profile_set(profile, "forward", forward, NULL));
    dstc_sim *sim = dstc_sim_create(profile, NULL);
    unsigned lost = 0;
    for (unsigned frame = 0; frame < frames; frame++)
        lost += dstc_sim_execute(sim, 1, frame)->bit_errors > 0;
    dstc_sim_destroy(sim);
    dstc_profile_destroy(profile);
    return lost;
}

static const char *const networks[] = {"",
                                       "detector=training",
                                       "detector=coherent",
                                       "scheme=li-xia",
                                       "scheme=li-xia detector=coherent",
                                       "scheme=li-xia-lee detector=training",
                                       "scheme=lee",
                                       "scheme=lee detector=coherent",
                                       "scheme=single-carrier",
                                       "gain=fixed detector=training mod=16qam pilot-boost=0.4"};

/* The second relay hears little but noise, and its second hop is far the stronger. */
START_TEST(every_scheme_and_detector_gets_past_a_deaf_relay)
{
    char keys[192];
    snprintf(keys, sizeof keys, "payload=60 taps=1 direct=off snr=45 gains1=0/-50 gains2=0/50 %s",
             networks[_i]);
    ck_assert_uint_ge(lost_frames(keys, "amplify", 20), 15);
    ck_assert_uint_le(lost_frames(keys, "decode", 20), 1);
    ck_assert_uint_le(lost_frames(keys, "hybrid", 20), 4);
    ck_assert_uint_le(lost_frames(keys, "gated", 20), 4);
}

START_TEST(gating_halves_the_loss_on_flat_links)
{
    static const char keys[] = "payload=30 taps=1 direct=off snr=22";
    const unsigned amplify = lost_frames(keys, "amplify", 3000);
    ck_assert_uint_gt(amplify, 60);
    ck_assert_uint_lt(2 * lost_frames(keys, "gated", 3000), amplify);
}

/* The SNR at the destination, in dB, if each relay that hears 3 dB or more amplified. Flat links.
 */
static double relayed_snr_db(const dstc_settings *settings, dstc_fader *fader, uint64_t frame)
{
    const double source = dstc_from_db(settings->snr) * settings->split;
    double signal = 0, noise = 1;
    for (unsigned r = 0; r < settings->relays; r++) {
        dstc_cf32 taps[2] = {0};
        for (dstc_hop hop = DSTC_HOP_FIRST; hop <= DSTC_HOP_SECOND; hop++) {
            const bool second = hop == DSTC_HOP_SECOND;
            const dstc_link_state link =
                dstc_link_state_of(settings, hop, second ? r : 0, second ? 0 : r, 1, frame);
            dstc_fader_draw(fader, &link, 0);
            dstc_fader_add(fader, &(dstc_cf32){1}, &taps[hop], 0, 1);
        }
        const double first = source * dstc_norm(taps[0]);
        const double second = source * dstc_relay_power(settings) * dstc_norm(taps[1]);
        signal += first > 2 ? second * first / (first + 1) : 0;
        noise += first > 2 ? second / (first + 1) : 0;
    }
    return 10 * log10(signal / noise);
}

static const char *const diverse[] = {"forward=gated snr=29", "forward=decode snr=28.5",
                                      "forward=hybrid snr=28.5", "forward=gated relays=4 snr=27",
                                      "forward=hybrid relays=4 snr=27"};

/* A frame needs about 6 dB, so this runs those under 9 dB, and one in SAMPLED of the rest. */
START_TEST(free_running_relays_lose_one_frame_in_a_thousand_on_flat_links)
{
    enum { SAMPLED = 250 };
    char keys[128];
    snprintf(keys, sizeof keys, "radio=on taps=1 direct=off mod=qpsk %s", diverse[_i]);
    dstc_profile *profile = test_profile("radio", keys);
    dstc_settings settings;
    ck_assert(dstc_profile_resolve(profile, &settings, NULL));
    dstc_pool *pool = dstc_pool_create();
    dstc_fader *fader = dstc_fader_create(pool, &settings);
    dstc_sim *sim = dstc_sim_create(profile, NULL);
    const unsigned frames = settings.relays == 2 ? 50000 : 10000;
    unsigned lost = 0;
    for (unsigned frame = 0; frame < frames; frame++) {
        const bool faded = relayed_snr_db(&settings, fader, frame) < 9;
        if (faded || frame % SAMPLED == 0)
            lost += (faded ? 1 : SAMPLED) * (dstc_sim_execute(sim, 1, frame)->bit_errors > 0);
    }
    ck_assert_uint_le(lost, frames / 1000);
    ck_assert(lost > 0 || settings.relays > 2);
    dstc_sim_destroy(sim);
    dstc_pool_destroy(pool);
    dstc_profile_destroy(profile);
}

/* Where amplifying relays lose about 2% of frames. Flat links without the direct one are above. */
static const struct {
    const char *keys;
    double snr;
} weak_relays_help[] = {{"direct=on", 11.7}, {"direct=off", 17}, {"direct=on taps=1", 16}};

START_TEST(the_gate_costs_under_half_a_db_where_weak_relays_help)
{
    enum { FRAMES = 1000 };
    char keys[2][64];
    for (int i = 0; i < 2; i++)
        snprintf(keys[i], sizeof keys[i], "%s snr=%g", weak_relays_help[_i].keys,
                 weak_relays_help[_i].snr + 0.5 * i);
    const unsigned amplify = lost_frames(keys[0], "amplify", FRAMES);
    ck_assert_uint_ge(amplify, 10);
    ck_assert_uint_le(lost_frames(keys[1], "gated", FRAMES), amplify);
    ck_assert_uint_le(lost_frames(keys[1], "hybrid", FRAMES), amplify);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_gate_follows_the_snr_and_not_the_level);
    tcase_add_loop_test(tests, the_threshold_is_where_frames_begin_to_decode, 0,
                        DSTC_COUNT(signals));
    tcase_add_loop_test(tests, a_decoded_copy_is_what_a_perfect_first_hop_would_give, 0, 2);
    tcase_add_test(tests, geometry_sets_the_gains_and_leaves_a_relays_power);
    tcase_add_test(tests, a_coherent_stage_relay_only_amplifies);
    tcase_add_loop_test(tests, a_deaf_loud_relay_costs_nothing, 0, 4);
    tcase_add_test(tests, relays_of_different_kinds_mix);
    tcase_add_loop_test(tests, every_scheme_and_detector_gets_past_a_deaf_relay, 0,
                        DSTC_COUNT(networks));
    tcase_add_test(tests, gating_halves_the_loss_on_flat_links);
    tcase_add_loop_test(tests, free_running_relays_lose_one_frame_in_a_thousand_on_flat_links, 0,
                        DSTC_COUNT(diverse));
    tcase_add_loop_test(tests, the_gate_costs_under_half_a_db_where_weak_relays_help, 0,
                        DSTC_COUNT(weak_relays_help));
}
