/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include "channel/fader.h"
#include "channel/kernels.h"

static dstc_settings settings_of(const char *keys)
{
    dstc_settings settings;
    dstc_error error;
    dstc_profile *profile = test_profile("compact", keys);
    ck_assert_msg(dstc_profile_resolve(profile, &settings, &error), "%s", error.message);
    dstc_profile_destroy(profile);
    return settings;
}

/* With one tap and an input of ones, the output is the fading itself. */
static void trace(dstc_fader *fader, uint64_t time, dstc_cf32 *gains, size_t count)
{
    dstc_cf32 *ones = malloc(count * sizeof *ones);
    for (size_t i = 0; i < count; i++) {
        ones[i] = 1;
        gains[i] = 0;
    }
    dstc_fader_add(fader, ones, gains, time, count);
    free(ones);
}

START_TEST(convolution_kernels_match_their_equations)
{
    const size_t lengths[] = {0, 1, 7, 33, 64, 131};
    dstc_cf32 *in = test_signal(200), *gains = test_signal(6), out[140], expected[140];
    dstc_taps taps = {3, (size_t[]){0, 2, 7}, gains, gains + 3};
    for (unsigned isa = 0; isa <= dstc_isa_best(); isa++)
        for (size_t c = 0; c < 12 * DSTC_COUNT(lengths); c++) {
            const dstc_channel_kernels *kernels = DSTC_KERNELS(dstc_channel_kernels, isa);
            size_t count = lengths[c / 12], skew = c % 3, moving = c % 2, turning = c / 6 % 2;
            const dstc_carrier carrier = {turning * 0.3, turning * 0.011};
            for (size_t i = 0; i < DSTC_COUNT(out); i++)
                out[i] = expected[i] = test_noise();
            for (size_t i = 0; i < count; i++)
                for (size_t k = 0; k < 3; k++)
                    expected[skew + i] +=
                        (gains[k] + (float)(moving * (5 + i)) * gains[3 + k]) *
                        in[7 + skew + i - taps.lag[k]] *
                        dstc_phasor(carrier.phase + carrier.frequency * (double)i);
            if (turning)
                kernels->convolve_turning(out + skew, in + 7 + skew, &taps, moving, 5, &carrier,
                                          count);
            else if (moving)
                kernels->convolve_moving(out + skew, in + 7 + skew, &taps, 5, count);
            else
                kernels->convolve(out + skew, in + 7 + skew, &taps, count);
            ck_assert_double_lt(test_distance(out, expected, DSTC_COUNT(out)), 5e-4);
        }
    free(in), free(gains);
}

START_TEST(wave_kernels_match_their_equations)
{
    dstc_waves waves;
    double complex expected = 0;
    for (int k = 0; k < DSTC_WAVES; k++) {
        dstc_cf32 amplitude = test_noise();
        waves.re[k] = crealf(amplitude);
        waves.im[k] = cimagf(amplitude);
        expected +=
            amplitude * cexp(2 * M_PI * I * 0.015 * 77 * cos(M_PI * (k + 0.3) / DSTC_WAVES));
    }
    for (unsigned isa = 0; isa <= dstc_isa_best(); isa++) {
        dstc_cf32 sum;
        DSTC_KERNELS(dstc_channel_kernels, isa)->aim(&waves, 0.3, 0.015);
        DSTC_KERNELS(dstc_channel_kernels, isa)->sum_waves(&sum, &waves, 1, 77);
        ck_assert_double_lt(cabs(sum - expected), 1e-4);
    }
}

/* Constant, then moving. Deep fades decide error rates, so the distribution is checked down there.
 */
START_TEST(a_tap_is_rayleigh_with_unit_power)
{
    enum { DRAWS = 100000 };
    const double levels[] = {0.001, 0.01, 0.1, 1, 3, 6};
    double below[DSTC_COUNT(levels)] = {0}, power = 0;
    double complex square = 0;
    dstc_settings settings = settings_of("taps=1");
    dstc_pool *pool = dstc_pool_create();
    dstc_fader *fader = dstc_fader_create(pool, &settings);
    for (uint64_t frame = 0; frame < DRAWS; frame++) {
        dstc_cf32 gain;
        dstc_fader_draw(fader, &(dstc_link_state){.frame = frame, .gain = 1, .doppler = _i * 1e-3},
                        0);
        trace(fader, frame % 1000, &gain, 1);
        power += dstc_norm(gain);
        square += gain * gain;
        for (size_t k = 0; k < DSTC_COUNT(levels); k++)
            below[k] += dstc_norm(gain) < levels[k];
    }
    ck_assert_double_eq_tol(power / DRAWS, 1, 0.012);
    ck_assert_double_lt(cabs(square) / DRAWS, 0.015);
    for (size_t k = 0; k < DSTC_COUNT(levels); k++) {
        double chance = 1 - exp(-levels[k]);
        ck_assert_double_eq_tol(below[k], DRAWS * chance, 4 * sqrt(DRAWS * chance * (1 - chance)));
    }
    dstc_pool_destroy(pool);
}

START_TEST(the_autocorrelation_is_j0)
{
    enum { DRAWS = 8000, LAGS = 16 };
    const double doppler = (double[]){1e-6, 1e-3, 0.1}[_i];
    const uint64_t step = (uint64_t)(0.2 / doppler);
    double complex sums[LAGS] = {0};
    dstc_settings settings = settings_of("taps=1");
    dstc_pool *pool = dstc_pool_create();
    dstc_fader *fader = dstc_fader_create(pool, &settings);
    for (uint64_t frame = 0; frame < DRAWS; frame++) {
        dstc_cf32 gains[LAGS];
        dstc_fader_draw(fader, &(dstc_link_state){.frame = frame, .gain = 1, .doppler = doppler},
                        0);
        for (size_t lag = 0; lag < LAGS; lag++) {
            trace(fader, 3 + lag * step, gains + lag, 1);
            sums[lag] += gains[lag] * conjf(gains[0]);
        }
    }
    for (size_t lag = 0; lag < LAGS; lag++)
        ck_assert_double_lt(cabs(sums[lag] / DRAWS - j0(2 * M_PI * doppler * (double)(lag * step))),
                            0.04);
    dstc_pool_destroy(pool);
}

/* With `redraw = never`, averages over time must be right within each seed. */
START_TEST(one_lasting_draw_has_the_same_statistics)
{
    enum { COUNT = 400000, LAG = 61 };
    const double doppler = 0.01;
    dstc_cf32 *gains = malloc((COUNT + LAG) * sizeof *gains);
    dstc_settings settings = settings_of("taps=1 redraw=never");
    dstc_pool *pool = dstc_pool_create();
    dstc_fader *fader = dstc_fader_create(pool, &settings);
    dstc_fader_draw(fader, &(dstc_link_state){.seed = (uint64_t)_i, .gain = 1, .doppler = doppler},
                    0);
    trace(fader, 1ULL << 45, gains, COUNT + LAG);
    double power = 0, faded = 0;
    double complex correlation = 0;
    for (size_t i = 0; i < COUNT; i++) {
        power += dstc_norm(gains[i]);
        faded += dstc_norm(gains[i]) < 0.1;
        correlation += gains[i + LAG] * conjf(gains[i]);
    }
    ck_assert_double_eq_tol(power / COUNT, 1, 0.03);
    ck_assert_double_eq_tol(faded / COUNT, 1 - exp(-0.1), 0.01);
    ck_assert_double_lt(cabs(correlation / COUNT - j0(2 * M_PI * doppler * LAG)), 0.05);
    free(gains);
    dstc_pool_destroy(pool);
}

START_TEST(moving_fading_is_smooth_however_it_is_cut)
{
    enum { COUNT = 3000 };
    dstc_cf32 whole[COUNT], pieces[COUNT];
    dstc_settings settings = settings_of("taps=1");
    dstc_pool *pool = dstc_pool_create();
    dstc_fader *fader = dstc_fader_create(pool, &settings);
    dstc_fader_draw(fader, &(dstc_link_state){.gain = 1, .doppler = 1e-4}, 0);
    trace(fader, (uint64_t)-1000, whole, COUNT);
    for (size_t done = 0; done < COUNT; done += 75)
        trace(fader, done - 1000, pieces + done, 75);
    ck_assert_double_lt(test_distance(whole, pieces, COUNT), 1e-6);
    ck_assert_double_lt(test_distance(whole, whole + 1, COUNT - 1), 3 * 2 * M_PI * 1e-4);
    ck_assert_float_gt(cabsf(whole[0] - whole[COUNT - 1]), 0.05F);
    dstc_pool_destroy(pool);
}

START_TEST(taps_follow_their_profile_and_correlation)
{
    enum { DRAWS = 20000, TAPS = 4 };
    const double share[TAPS] = {1 / 1.11, 0.1 / 1.11, 0, 0.01 / 1.11}, rho = _i % 2 * 0.6;
    dstc_settings settings = settings_of("pdp=3/-7/-inf/-17");
    settings.tap_correlation = rho;
    dstc_pool *pool = dstc_pool_create();
    dstc_fader *fader = dstc_fader_create(pool, &settings);
    const dstc_cf32 impulse[2 * TAPS] = {[TAPS] = 1};
    double complex sums[TAPS][TAPS] = {0};
    for (uint64_t frame = 0; frame < DRAWS; frame++) {
        dstc_cf32 taps[TAPS] = {0};
        dstc_fader_draw(
            fader, &(dstc_link_state){.frame = frame, .gain = 2, .doppler = _i > 1 ? 1e-4 : 0}, 0);
        dstc_fader_add(fader, impulse + TAPS, taps, 0, TAPS);
        for (size_t a = 0; a < TAPS; a++)
            for (size_t b = 0; b < TAPS; b++)
                sums[a][b] += taps[a] * conjf(taps[b]);
    }
    for (size_t a = 0; a < TAPS; a++)
        for (size_t b = 0; b < TAPS; b++) {
            double scale = 4 * sqrt(share[a] * share[b]);
            ck_assert_double_le(cabs(sums[a][b] / DRAWS - scale * (a == b ? 1 : rho)),
                                0.03 * scale);
        }
    dstc_pool_destroy(pool);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, convolution_kernels_match_their_equations);
    tcase_add_test(tests, wave_kernels_match_their_equations);
    tcase_add_loop_test(tests, a_tap_is_rayleigh_with_unit_power, 0, 2);
    tcase_add_loop_test(tests, the_autocorrelation_is_j0, 0, 3);
    tcase_add_loop_test(tests, one_lasting_draw_has_the_same_statistics, 0, 3);
    tcase_add_test(tests, moving_fading_is_smooth_however_it_is_cut);
    tcase_add_loop_test(tests, taps_follow_their_profile_and_correlation, 0, 4);
}
