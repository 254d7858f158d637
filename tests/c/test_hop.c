/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include "channel/hop.h"
#include "channel/link_state.h"
#include "ofdm/pulse.h"
#include "scheme/scheme.h"

enum { PORTS = 8 };

/* A hop with silent inputs. */
typedef struct {
    dstc_pool *pool;
    dstc_layout layout;
    dstc_channel *channel;
    size_t length;
    dstc_cf32 *in[PORTS], *out[PORTS];
} rig;

static rig rig_up(const char *keys, dstc_hop hop)
{
    rig self = {.pool = dstc_pool_create()};
    dstc_error error;
    dstc_profile *profile = test_profile("paper", keys);
    ck_assert_msg(dstc_layout_init(&self.layout, profile, &error), "%s", error.message);
    dstc_profile_destroy(profile);
    self.channel = dstc_channel_new(self.pool, &self.layout, hop);
    self.length = self.layout.phase[hop == DSTC_HOP_SECOND].samples;
    for (size_t i = 0; i < PORTS; i++) {
        self.in[i] = DSTC_NEW(self.pool, dstc_cf32, self.length);
        self.out[i] = DSTC_NEW(self.pool, dstc_cf32, self.length);
    }
    return self;
}

static void run(const rig *self, uint64_t seed, uint64_t frame, bool noisy)
{
    (noisy ? dstc_channel_execute : dstc_channel_execute_quietly)(
        self->channel, seed, frame, (const dstc_cf32 *const *)self->in, self->out);
}

static void fill(const rig *self, unsigned input, double frequency)
{
    for (size_t i = 0; i < self->length; i++)
        self->in[input][i] = dstc_phasor(frequency * (double)i);
}

static size_t first_sound(const rig *self, unsigned output)
{
    size_t i = 0;
    while (i < self->length && self->out[output][i] == 0)
        i++;
    return i;
}

static unsigned relay_delay(const rig *self, unsigned index, uint64_t frame)
{
    const dstc_settings *settings = &self->layout.settings;
    return (unsigned)dstc_link_state_of(settings, DSTC_HOP_SECOND, index, 0, 1, frame).delay /
           settings->sps;
}

static void control(const rig *self, dstc_control which, unsigned relay, double value)
{
    ck_assert(dstc_channel_control(self->channel, which, relay, value, NULL));
}

START_TEST(the_second_relay_is_uniformly_late_with_symbol_spaced_taps)
{
    enum { FRAMES = 3000 };
    rig hop = rig_up("min-delay=2 max-delay=4 taps=3", DSTC_HOP_SECOND);
    double seen[5] = {0};
    hop.in[1][0] = 1;
    for (uint64_t frame = 0; frame < FRAMES; frame++) {
        run(&hop, 1, frame, false);
        unsigned delay = relay_delay(&hop, 1, frame);
        ck_assert(delay >= 2 && delay <= 4);
        seen[delay]++;
        for (size_t i = 0; frame < 10 && i < hop.length; i++)
            ck_assert((hop.out[0][i] != 0) == (i % 2 == 0 && i / 2 >= delay && i / 2 < delay + 3));
    }
    for (unsigned delay = 2; delay <= 4; delay++)
        ck_assert_double_eq_tol(seen[delay], FRAMES / 3.0, 100);
    hop.in[0][0] = 1;
    run(&hop, 1, 0, false);
    ck_assert_uint_eq(first_sound(&hop, 0), 0);
    dstc_pool_destroy(hop.pool);
}

/* A delay rotates a tone. The fading is the same whatever the delay. */
START_TEST(fractional_delays_act_on_the_waveform)
{
    const char *const keys[] = {"taps=1 max-delay=0 tau=0.3", "taps=1 delays=0/2.65"};
    const double samples[] = {0.6, 5.3};
    rig prompt = rig_up("taps=1 max-delay=0", DSTC_HOP_SECOND);
    rig late = rig_up(keys[_i], DSTC_HOP_SECOND);
    for (int k = -4; k <= 4; k++) {
        fill(&prompt, 1, 0.1 * k);
        fill(&late, 1, 0.1 * k);
        run(&prompt, 1, 2, false);
        run(&late, 1, 2, false);
        ck_assert_float_lt(
            cabsf(late.out[0][300] / prompt.out[0][300] - dstc_phasor(-0.1 * k * samples[_i])),
            0.01F);
    }
    dstc_pool_destroy(prompt.pool);
    dstc_pool_destroy(late.pool);
}

START_TEST(gains_scale_their_own_links)
{
    const dstc_hop which = (dstc_hop)_i;
    const unsigned input = which == DSTC_HOP_SECOND, output = which == DSTC_HOP_FIRST;
    rig plain = rig_up("", which),
        weak = rig_up("gains1=3/-20 gains2=5/-40 direct-gain=-60", which);
    fill(&plain, input, 0);
    fill(&weak, input, 0);
    run(&plain, 1, 2, false);
    run(&weak, 1, 2, false);
    ck_assert_double_eq_tol(crealf(plain.out[output][99] / weak.out[output][99]) / pow(10, _i + 1),
                            1, 1e-4);
    dstc_pool_destroy(plain.pool);
    dstc_pool_destroy(weak.pool);
}

/* Case 0 looks at fading and case 1 at noise. */
START_TEST(seeds_repeat_and_nothing_else_does)
{
    dstc_cf32 seen[4 * 5];
    size_t count = 0;
    for (unsigned link = 0; link < 5; link++) {
        rig hop = rig_up("taps=1", link / 2);
        unsigned input = link == 3, output = link == 1;
        if (_i == 0)
            fill(&hop, input, 0);
        for (unsigned name = 0; name < 4 && !(_i == 1 && input); name++) {
            run(&hop, name % 2, name / 2, _i);
            seen[count] = hop.out[output][99];
            run(&hop, 9, 9, _i);
            run(&hop, name % 2, name / 2, _i);
            ck_assert(seen[count++] == hop.out[output][99]);
        }
        dstc_pool_destroy(hop.pool);
    }
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < a; b++)
            ck_assert(seen[a] != seen[b]);
}

/* At 10 dB the source has half of P, so N0 is a fifth of its power. */
START_TEST(the_sampler_sees_white_noise_of_the_stated_power)
{
    enum { FRAMES = 300, LAGS = 4, EDGE = 20 };
    const char *const keys[] = {"snr=10", "snr=10 sampling=double noise=independent",
                                "snr=10 sampling=double noise=independent rolloff=0.3"};
    const double expected = _i ? 0.4 : 0.2;
    rig hop = rig_up(keys[_i], DSTC_HOP_SECOND);
    dstc_pulse *pulse = dstc_pulse_create(hop.pool, &hop.layout.settings);
    double complex sums[LAGS] = {0};
    const size_t count = hop.length / 2;
    dstc_cf32 *symbols = hop.out[1];
    for (uint64_t frame = 0; frame < FRAMES; frame++) {
        run(&hop, 1, frame, true);
        dstc_pulse_match(pulse, hop.out[0], symbols, count, _i);
        for (size_t i = EDGE; i < count - EDGE; i++)
            for (size_t lag = 0; lag < LAGS; lag++)
                sums[lag] += symbols[i + lag] * conjf(symbols[i]);
    }
    for (size_t lag = 0; lag < LAGS; lag++)
        ck_assert_double_lt(cabs(sums[lag] / (FRAMES * (count - 2.0 * EDGE)) / expected - !lag),
                            0.012);
    dstc_pool_destroy(hop.pool);
}

START_TEST(half_blocks_fade_apart)
{
    rig hop = rig_up("scheme=lee redraw=half-block taps=1", DSTC_HOP_FIRST);
    const dstc_phase_layout *phase = hop.layout.phase;
    fill(&hop, 0, 0);
    run(&hop, 1, 2, false);
    ptrdiff_t change = phase->redraw_first + (ptrdiff_t)phase->redraw_period;
    for (ptrdiff_t i = 1; i < (ptrdiff_t)hop.length; i++) {
        ck_assert((hop.out[0][i] != hop.out[0][i - 1]) == (i == change));
        change += i == change ? (ptrdiff_t)phase->redraw_period : 0;
    }
    ck_assert_int_gt(change, 3 * (ptrdiff_t)phase->redraw_period);
    dstc_pool_destroy(hop.pool);
}

START_TEST(without_redraws_frames_continue_each_other)
{
    rig hop = rig_up("redraw=never taps=1", DSTC_HOP_SECOND);
    fill(&hop, 1, 0);
    run(&hop, 1, 0, false);
    dstc_cf32 before = hop.out[0][99];
    size_t delay = first_sound(&hop, 0);
    run(&hop, 1, 77, false);
    ck_assert(hop.out[0][99] == before && first_sound(&hop, 0) == delay);

    control(&hop, DSTC_CONTROL_DOPPLER, 0, 1e-5);
    for (uint64_t frame = 0; frame < 20; frame++) {
        run(&hop, 1, frame, false);
        float change = cabsf(hop.out[0][99] - before);
        ck_assert(frame == 0 || (change > 1e-4 && change < 0.15));
        before = hop.out[0][99];
    }
    dstc_pool_destroy(hop.pool);
}

START_TEST(every_relay_hears_every_user_at_the_users_delay)
{
    rig hop = rig_up("scheme=cdsts users=2 sps=1 min-delay=1 max-delay=3", DSTC_HOP_FIRST);
    rig second = rig_up("scheme=cdsts users=2 sps=1 min-delay=1 max-delay=3", DSTC_HOP_SECOND);
    ck_assert_uint_eq(dstc_channel_inputs(hop.channel), 2);
    ck_assert_uint_eq(dstc_channel_outputs(hop.channel), 8);
    ck_assert_uint_eq(dstc_channel_inputs(second.channel), 8);
    for (unsigned frame = 0; frame < 16; frame++) {
        hop.in[frame % 2][0] = second.in[frame % 8][0] = 1;
        run(&hop, 1, frame, false);
        run(&second, 1, frame, false);
        hop.in[frame % 2][0] = second.in[frame % 8][0] = 0;
        unsigned source = dstc_source_delay(&hop.layout.settings, frame % 2, 1, frame);
        unsigned relay = relay_delay(&second, frame % 8, frame);
        ck_assert(source >= 1 && source <= 3 && relay >= 1 && relay <= 3);
        for (unsigned output = 0; output < 8; output++)
            ck_assert_uint_eq(first_sound(&hop, output), source);
        ck_assert_uint_eq(first_sound(&second, 0), relay);
    }
    dstc_pool_destroy(hop.pool);
    dstc_pool_destroy(second.pool);
}

START_TEST(an_ideal_first_hop_copies)
{
    rig hop = rig_up("scheme=cdsts users=2 first-hop=ideal", DSTC_HOP_FIRST);
    fill(&hop, 0, 0.1);
    fill(&hop, 1, 0.2);
    run(&hop, 1, 2, true);
    for (unsigned output = 0; output < 8; output++)
        ck_assert_double_eq(test_distance(hop.out[output], hop.in[output / 4], hop.length), 0);
    dstc_pool_destroy(hop.pool);
}

START_TEST(controls_act_like_keys)
{
    rig keyed = rig_up("snr=7 tau=0.4 doppler=0.001", DSTC_HOP_SECOND);
    rig hop = rig_up("", DSTC_HOP_SECOND);
    control(&hop, DSTC_CONTROL_SNR, 0, 7);
    control(&hop, DSTC_CONTROL_TAU, 0, 0.4);
    control(&hop, DSTC_CONTROL_DOPPLER, 0, 0.001);
    control(&hop, DSTC_CONTROL_ENABLED, 0, 0);
    fill(&hop, 0, 0.2);
    fill(&hop, 1, 0.1);
    fill(&keyed, 1, 0.1);
    run(&hop, 1, 2, true);
    run(&keyed, 1, 2, true);
    ck_assert_double_eq(test_distance(hop.out[0], keyed.out[0], 500), 0);

    control(&hop, DSTC_CONTROL_DOPPLER, 0, 0);
    control(&hop, DSTC_CONTROL_OFFSET, 1, 1.5);
    run(&hop, 1, 2, false);
    ck_assert_float_lt(cabsf(hop.out[0][300] / hop.out[0][299] - dstc_phasor(0.1 + 1.5 / 128)),
                       1e-4F);
    dstc_pool_destroy(hop.pool);
    dstc_pool_destroy(keyed.pool);
}

START_TEST(bad_hops_and_controls_are_named)
{
    const struct {
        dstc_control control;
        unsigned relay;
        double value;
        const char *complaint;
    } cases[] = {
        {DSTC_CONTROL_SNR, 0, NAN, "snr"},        {DSTC_CONTROL_TAU, 0, 1.5, "tau"},
        {DSTC_CONTROL_DOPPLER, 0, -1, "doppler"}, {DSTC_CONTROL_OFFSET, 0, INFINITY, "offset"},
        {DSTC_CONTROL_OFFSET, 2, 0, "relay"},     {DSTC_CONTROL_ENABLED, 0, 0.5, "0 or 1"},
        {(dstc_control)7, 0, 0, "no control"}};
    dstc_error error;
    rig hop = rig_up("", DSTC_HOP_SECOND);
    for (size_t i = 0; i < DSTC_COUNT(cases); i++) {
        ck_assert(!dstc_channel_control(hop.channel, cases[i].control, cases[i].relay,
                                        cases[i].value, &error));
        assert_contains(error.message, cases[i].complaint);
    }
    dstc_pool_destroy(hop.pool);

    dstc_profile *profile = test_profile("paper", "relays=0");
    ck_assert_ptr_null(dstc_channel_create(profile, DSTC_HOP_SECOND, &error));
    assert_contains(error.message, "relays = 0");
    ck_assert_ptr_null(dstc_channel_create(profile, (dstc_hop)3, &error));
    dstc_channel *direct = dstc_channel_create(profile, DSTC_HOP_DIRECT, &error);
    ck_assert_ptr_nonnull(direct);
    dstc_channel_destroy(direct);
    dstc_profile_destroy(profile);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_second_relay_is_uniformly_late_with_symbol_spaced_taps);
    tcase_add_loop_test(tests, fractional_delays_act_on_the_waveform, 0, 2);
    tcase_add_loop_test(tests, gains_scale_their_own_links, 0, 3);
    tcase_add_loop_test(tests, seeds_repeat_and_nothing_else_does, 0, 2);
    tcase_add_loop_test(tests, the_sampler_sees_white_noise_of_the_stated_power, 0, 3);
    tcase_add_test(tests, half_blocks_fade_apart);
    tcase_add_test(tests, without_redraws_frames_continue_each_other);
    tcase_add_test(tests, every_relay_hears_every_user_at_the_users_delay);
    tcase_add_test(tests, an_ideal_first_hop_copies);
    tcase_add_test(tests, controls_act_like_keys);
    tcase_add_test(tests, bad_hops_and_controls_are_named);
}
