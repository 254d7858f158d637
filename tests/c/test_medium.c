/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include "channel/propagator.h"
#include "dstc/node.h"
#include "scheme/scheme.h"

static dstc_layout layout_of(const char *keys)
{
    dstc_layout layout;
    dstc_error error;
    dstc_profile *profile = test_profile("radio", keys);
    ck_assert_msg(dstc_layout_init_radio(&layout, profile, &error), "%s", error.message);
    dstc_profile_destroy(profile);
    return layout;
}

START_TEST(oscillators_fill_their_ranges_independently)
{
    enum { DRAWS = 4000 };
    dstc_layout layout = layout_of("cfo=2 ppm=40");
    double carriers = 0, clocks = 0, both = 0, nodes = 0;
    for (uint64_t frame = 0; frame < DRAWS; frame++) {
        dstc_oscillator one = dstc_oscillator_draw(&layout.settings, 1, frame, DSTC_NODE_SOURCE);
        dstc_oscillator other = dstc_oscillator_draw(&layout.settings, 1, frame, DSTC_NODE_RELAY);
        double carrier = one.carrier * 128 / 2, clock = one.clock / 40e-6;
        ck_assert(fabs(carrier) <= 1 && fabs(clock) <= 1 && one.start >= 0 && one.start < 1);
        carriers += carrier * carrier;
        clocks += clock * clock;
        both += carrier * clock;
        nodes += clock * other.clock / 40e-6;
    }
    ck_assert_double_eq_tol(carriers / DRAWS, 1 / 3.0, 0.02);
    ck_assert_double_eq_tol(clocks / DRAWS, 1 / 3.0, 0.02);
    ck_assert_double_eq_tol(both / DRAWS, 0, 0.02);
    ck_assert_double_eq_tol(nodes / DRAWS, 0, 0.02);
}

/* At the start, and after nine days at 61 MS/s. A tone arrives as the clocks and carriers say, up
 * to the fading's constant gain. */
START_TEST(a_tone_crosses_by_the_equations)
{
    enum { COUNT = 6000, EDGE = 40 };
    const int64_t start = _i ? 48000000000000 : -3000;
    const double tone = 0.2;
    const dstc_crossing crossing = {
        {.gain = 1, .delay = 3.3}, {0.011, 40e-6, 0.25}, {-0.004, -35e-6, 0.9}};
    dstc_layout layout = layout_of("taps=1");
    dstc_pool *pool = dstc_pool_create();
    dstc_propagator *propagator = dstc_propagator_create(pool, &layout.settings);
    dstc_cf32 sent[COUNT], *out = DSTC_NEW(pool, dstc_cf32, COUNT + 2 * EDGE);
    for (size_t i = 0; i < COUNT; i++)
        sent[i] = dstc_phasor(tone * (double)i);
    const dstc_span span = {start, start + COUNT},
                    heard = dstc_propagator_reaches(propagator, &crossing, span);
    dstc_propagator_add(propagator, &crossing, sent, span, out, heard);

    dstc_cf32 gain = 0;
    for (int64_t n = heard.first; n < heard.end; n++) {
        long double time = (n - 0.9L) / (1 - 35e-6L);
        long double place = 0.25L + time * (1 + 40e-6L) - 3.3L - start;
        long double cycles = tone * place + 0.015L * time;
        dstc_cf32 ratio = out[n - heard.first] / dstc_phasor((double)(cycles - rintl(cycles)));
        if (n == heard.first || n == heard.end - 1)
            ck_assert(ratio == 0 && (place < 0 || place > COUNT));
        if (place < EDGE || place > COUNT - EDGE)
            continue;
        gain = gain == 0 ? ratio : gain;
        ck_assert_float_lt(cabsf(ratio / gain - 1), 0.015F);
    }
    ck_assert_float_gt(cabsf(gain), 0.05F);
    dstc_pool_destroy(pool);
}

START_TEST(any_stretch_comes_from_the_window_that_it_needs)
{
    enum { COUNT = 5000 };
    const dstc_crossing crossing = {
        {.gain = 1, .delay = 7.5, .doppler = 1e-4}, {0.01, -2e-4, 0.1}, {0, 2e-4, 0.7}};
    dstc_layout layout = layout_of("");
    dstc_pool *pool = dstc_pool_create();
    dstc_propagator *propagator = dstc_propagator_create(pool, &layout.settings);
    dstc_cf32 *sent = test_signal(COUNT), whole[COUNT] = {0}, pieces[COUNT] = {0};
    dstc_propagator_add(propagator, &crossing, sent, (dstc_span){0, COUNT}, whole,
                        (dstc_span){0, COUNT});
    for (int64_t first = COUNT - 125; first >= 0; first -= 125) {
        dstc_span heard = {first, first + 125},
                  window = dstc_propagator_needs(propagator, &crossing, heard);
        window = (dstc_span){DSTC_MAX(window.first, 0), DSTC_MIN(window.end, COUNT)};
        dstc_propagator_add(propagator, &crossing, sent + window.first, window, pieces + first,
                            heard);
    }
    ck_assert_double_lt(test_distance(whole, pieces, COUNT), 1e-5);
    free(sent);
    dstc_pool_destroy(pool);
}

static dstc_medium *medium_of(const char *keys, dstc_hop hop, size_t *slot)
{
    dstc_error error;
    dstc_profile *profile = test_profile("radio", keys);
    dstc_medium *medium = dstc_medium_create(profile, hop, true, 3, &error);
    ck_assert_msg(medium, "%s", error.message);
    ck_assert(dstc_node_timing(profile, DSTC_TIMING_SLOT, slot, NULL));
    dstc_profile_destroy(profile);
    return medium;
}

/* Sends `in` to every input in pieces of up to `most`, and destroys the medium. Returns the last
 * output, of up to `count` + 1000 samples. */
static dstc_cf32 *carry(dstc_medium *medium, const dstc_cf32 *in, size_t count, size_t most,
                        size_t *length)
{
    size_t written[DSTC_MAX_RELAYS + 1] = {0}, read[DSTC_MAX_RELAYS] = {0};
    const unsigned last = dstc_medium_outputs(medium) - 1;
    dstc_cf32 *out = calloc(count + 1000, sizeof *out), *spare = malloc(most * sizeof *spare);
    for (size_t moved = 1; moved;) {
        moved = 0;
        for (unsigned i = 0; i < dstc_medium_inputs(medium); i++) {
            size_t piece = 1 + (size_t)(test_uniform() * (double)most);
            piece =
                dstc_medium_write(medium, i, in + written[i], DSTC_MIN(piece, count - written[i]));
            written[i] += piece;
            moved += piece;
            if (written[i] == count)
                dstc_medium_end(medium, i);
        }
        for (unsigned i = 0; i <= last; i++) {
            size_t piece = 1 + (size_t)(test_uniform() * (double)most);
            piece = dstc_medium_read(medium, i, i == last ? out + read[i] : spare, piece);
            read[i] += piece;
            moved += piece;
        }
    }
    ck_assert_uint_eq(written[0], count);
    *length = read[last];
    free(spare);
    dstc_medium_destroy(medium);
    return out;
}

/* Bursts of noise or of ones on even slots, each with a long hole in it. */
static dstc_cf32 *bursts(size_t slot, size_t count, bool random)
{
    dstc_cf32 *stream = calloc(count, sizeof *stream);
    for (size_t i = 0; i < count; i++) {
        size_t tenth = i % (2 * slot) * 10 / slot;
        if (tenth < 2 || tenth == 8)
            stream[i] = random ? test_noise() : 1;
    }
    return stream;
}

START_TEST(cuts_do_not_matter)
{
    const char *keys = "payload=50 doppler=1e-4 tau=0.3 ppm=100 hold=0.005";
    const size_t count = 200000;
    size_t slot, lengths[2];
    dstc_medium *one = medium_of(keys, (dstc_hop)_i, &slot), *other = medium_of(keys, _i, &slot);
    ck_assert_uint_eq(dstc_medium_inputs(one), _i == DSTC_HOP_SECOND ? 3 : 1);
    ck_assert_uint_eq(dstc_medium_outputs(one), _i == DSTC_HOP_FIRST ? 2 : 1);
    dstc_cf32 *in = bursts(slot, count, true);
    dstc_cf32 *fine = carry(one, in, count, 100, lengths);
    dstc_cf32 *coarse = carry(other, in, count, 100000, lengths + 1);
    ck_assert_uint_eq(lengths[0], lengths[1]);
    ck_assert_double_eq_tol((double)lengths[0], (double)count + 30, 60);
    ck_assert_double_eq(test_distance(fine, coarse, lengths[0]), 0);
    free(in), free(fine), free(coarse);
}

START_TEST(fading_is_redrawn_between_bursts_and_never_inside)
{
    enum { BURSTS = 300 };
    size_t slot, length;
    dstc_medium *medium =
        medium_of("relays=0 payload=50 taps=1 cfo=0 ppm=0 snr=200", DSTC_HOP_SECOND, &slot);
    dstc_cf32 *in = bursts(slot, 2 * slot * BURSTS, false);
    dstc_cf32 *out = carry(medium, in, 2 * slot * BURSTS, 5000, &length), previous = 0;
    double power = 0;
    for (size_t start = 0; start < 2 * slot * BURSTS; start += 2 * slot) {
        dstc_cf32 gain = out[start + slot / 10];
        ck_assert_float_lt(cabsf(out[start + slot * 17 / 20] - gain), 1e-5F);
        ck_assert_float_gt(cabsf(gain - previous), 1e-3F);
        ck_assert_float_lt(cabsf(out[start + slot * 3 / 2]), 1e-6F);
        power += dstc_norm(gain);
        previous = gain;
    }
    ck_assert_double_eq_tol(power / BURSTS, 1, 0.2);
    free(in), free(out);
}

START_TEST(bursts_in_every_time_slot_each_have_their_own_fade)
{
    enum { BURSTS = 40 };
    const char *keys = "relays=0 payload=50 taps=1 cfo=0 ppm=0 snr=200";
    size_t slot, burst, length;
    dstc_medium *medium = medium_of(keys, DSTC_HOP_SECOND, &slot);
    dstc_profile *profile = test_profile("radio", keys);
    ck_assert(dstc_node_timing(profile, DSTC_TIMING_SOURCE_BURST, &burst, NULL));
    dstc_cf32 *in = calloc(slot * BURSTS, sizeof *in), previous = 0;
    for (size_t i = 0; i < slot * BURSTS; i++) /* with a hole near the end */
        in[i] = i % slot < burst - 100 || (i % slot > burst - 60 && i % slot < burst);
    dstc_cf32 *out = carry(medium, in, slot * BURSTS, 5000, &length);
    for (size_t start = 0; start < slot * BURSTS; start += slot) {
        ck_assert_float_lt(cabsf(out[start + burst - 30] - out[start + 30]), 1e-5F);
        ck_assert_float_gt(cabsf(out[start + 30] - previous), 1e-3F);
        previous = out[start + 30];
    }
    dstc_profile_destroy(profile);
    free(in), free(out);
}

START_TEST(a_steady_signal_keeps_its_fading_and_its_last_tap)
{
    const size_t count = 150000;
    size_t slot, length;
    dstc_medium *medium = medium_of("cfo=0 ppm=0 snr=200 hold=0.005", DSTC_HOP_SECOND, &slot);
    dstc_cf32 *in = malloc(count * sizeof *in);
    for (size_t i = 0; i < count; i++)
        in[i] = i % 4 ? 1 : 0;
    dstc_cf32 *out = carry(medium, in, count, 5000, &length);
    ck_assert_double_lt(test_distance(out + 100, out + 104, count - 200), 1e-4);
    ck_assert(cabsf(out[count + 4]) > 1e-3F && cabsf(out[length - 1]) < 1e-6F);
    free(in), free(out);
}

/* At 20 dB the source has half of P, so N0 is a fiftieth of its power, and a sample has two N0. */
START_TEST(noise_is_scaled_to_the_source)
{
    const size_t count = 100000;
    size_t slot, length;
    dstc_medium *medium = medium_of("level=0.1", DSTC_HOP_FIRST, &slot);
    ck_assert(dstc_medium_control(medium, DSTC_CONTROL_SNR, 0, 20, NULL));
    dstc_cf32 *in = calloc(count, sizeof *in), *out = carry(medium, in, count, 5000, &length);
    double power = 0;
    for (size_t i = 0; i < length; i++)
        power += dstc_norm(out[i]);
    ck_assert_double_eq_tol(power / (double)length / (0.01 * 2 / 50), 1, 0.015);
    free(in), free(out);
}

START_TEST(buffers_are_bounded_and_ends_are_final)
{
    enum { COUNT = 200000 };
    size_t slot;
    dstc_cf32 *samples = calloc(COUNT, sizeof *samples);
    dstc_medium *medium = medium_of("", DSTC_HOP_SECOND, &slot);
    size_t taken = dstc_medium_write(medium, 2, samples, COUNT);
    ck_assert(taken > 2 * slot && taken < COUNT);
    ck_assert_uint_eq(dstc_medium_write(medium, 2, samples, 1), 0);
    ck_assert_uint_eq(dstc_medium_write(medium, 3, samples, 1), 0);
    ck_assert_uint_eq(dstc_medium_read(medium, 0, samples, 1), 0);
    dstc_medium_end(medium, 0);
    dstc_medium_end(medium, 1);
    ck_assert_uint_eq(dstc_medium_write(medium, 0, samples, 1), 0);
    ck_assert_uint_eq(dstc_medium_read(medium, 1, samples, 1), 0);
    ck_assert_uint_gt(dstc_medium_read(medium, 0, samples, COUNT), taken - 1100);
    dstc_medium_destroy(medium);

    medium = medium_of("", DSTC_HOP_DIRECT, &slot);
    dstc_medium_end(medium, 0);
    ck_assert_uint_eq(dstc_medium_read(medium, 0, samples, COUNT), 0);
    dstc_medium_destroy(medium);
    free(samples);

    dstc_error error;
    dstc_profile *profile = test_profile("radio", "relays=0");
    ck_assert_ptr_null(dstc_medium_create(profile, DSTC_HOP_SECOND, false, 1, &error));
    assert_contains(error.message, "relays = 0");
    dstc_profile_destroy(profile);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, oscillators_fill_their_ranges_independently);
    tcase_add_loop_test(tests, a_tone_crosses_by_the_equations, 0, 2);
    tcase_add_test(tests, any_stretch_comes_from_the_window_that_it_needs);
    tcase_add_loop_test(tests, cuts_do_not_matter, 0, 3);
    tcase_add_test(tests, fading_is_redrawn_between_bursts_and_never_inside);
    tcase_add_test(tests, bursts_in_every_time_slot_each_have_their_own_fade);
    tcase_add_test(tests, a_steady_signal_keeps_its_fading_and_its_last_tap);
    tcase_add_test(tests, noise_is_scaled_to_the_source);
    tcase_add_test(tests, buffers_are_bounded_and_ends_are_final);
}
