/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The synchroniser's vector kernels, against their definitions. */
#include "support.h"

#include "frontend/kernels.h"
#include "sync/stf_kernels.h"

START_TEST(correlators_match_their_definitions)
{
    enum { LENGTH = 16, LAG = 37 };
    const dstc_sync_kernels *kernels = DSTC_KERNELS(dstc_sync_kernels, _i);
    dstc_cf32 *signal = test_signal(200), *in = signal + 3, product[LENGTH] = {0},
              energy[LENGTH] = {0};
    kernels->correlate(product, energy, in, I, LAG, 11);
    for (size_t j = 0; j < 11; j++) {
        ck_assert_double_lt(cabsf(product[j] - (in[j + LAG] - I) * conjf(in[j] - I)), 1e-5);
        ck_assert_double_eq_tol(crealf(energy[j]) + cimagf(energy[j]),
                                dstc_norm(in[j] - I) + dstc_norm(in[j + LAG] - I), 1e-5);
    }
    free(signal);
}

START_TEST(segments_and_their_windows_match_their_definitions)
{
    enum { COUNT = 27, HUGE_ONE = COUNT - 1 };
    const dstc_stf_kernels *kernels = DSTC_KERNELS(dstc_stf_kernels, _i);
    for (size_t length = 16; length <= 32; length += 8) {
        dstc_cf32 *signal = test_signal((COUNT + 1) * length + 3), *in = signal + 3;
        dstc_segments batch = {0};
        double complex lagged[DSTC_STF_ROW] = {0};
        double energy[DSTC_STF_ROW] = {0};
        kernels->measure(&batch, in, length, COUNT);
        for (size_t s = 0, at = DSTC_STF_WINDOW; s < COUNT; s++, at++) {
            const dstc_cf32 *a = in + s * length, *b = a + length;
            double complex mean[2] = {0}, window_sum = 0;
            double window_energy = 0;
            for (size_t m = 0; m < 2 * length; m++)
                mean[m / length] += a[m] / (double)length;
            for (size_t m = 0; m < length; m++) {
                lagged[at] += (b[m] - mean[1]) * conj(a[m] - mean[0]);
                energy[at] += pow(cabs(a[m] - mean[0]), 2);
            }
            for (size_t back = 0; back < DSTC_STF_WINDOW; back++) {
                window_sum += back < DSTC_STF_HALF ? -lagged[at - back] : lagged[at - back];
                window_energy += energy[at - back];
            }
            ck_assert_double_lt(cabs(batch.mean[s] - mean[0]), 1e-6);
            ck_assert_double_lt(cabs(batch.lagged[at] - lagged[at]), 1e-4);
            ck_assert_double_eq_tol(batch.energy[at], energy[at], 1e-4);
            ck_assert_double_lt(cabs(batch.window_sum[s] - window_sum), 1e-3);
            ck_assert_double_eq_tol(batch.window_energy[s], window_energy, 1e-3);
        }
        in[HUGE_ONE * length] = 1e9F;
        kernels->measure(&batch, in, length, COUNT);
        ck_assert(isnan(batch.window_energy[HUGE_ONE]) &&
                  !isnan(batch.window_energy[HUGE_ONE - 1]));
        free(signal);
    }
}

START_TEST(the_noise_floor_ignores_a_few_peaks)
{
    enum { COUNT = 4096 };
    dstc_cf32 *noise = test_signal(COUNT);
    float powers[COUNT], mean = 0;
    for (size_t i = 0; i < COUNT; i++) {
        mean += dstc_norm(noise[i]) / COUNT;
        powers[i] = i % 100 == 7 ? 1000 : dstc_norm(noise[i]);
    }
    ck_assert_double_eq_tol(DSTC_KERNELS(dstc_sync_kernels, _i)->noise_floor(powers, COUNT) / mean,
                            1, 0.05);
    free(noise);
}

START_TEST(meters_match_their_definitions)
{
    enum { BLOCK = 24, BLOCKS = 16, COUNT = BLOCK * BLOCKS };
    const dstc_sync_kernels *kernels = DSTC_KERNELS(dstc_sync_kernels, _i);
    dstc_cf32 *signal = test_signal(COUNT + 1), *in = signal + 1, out[COUNT] = {0};
    double energy = 0, peak = 0;
    for (size_t count = 0; count < 40; count++) {
        const dstc_sum_and_largest copied = kernels->copy(out, in, count);
        ck_assert_mem_eq(out, in, count * sizeof *out);
        ck_assert(out[count] == 0);
        ck_assert_double_eq_tol(copied.sum, energy, 1e-4);
        ck_assert_double_eq_tol(copied.largest, peak, 1e-5);
        energy += dstc_norm(in[count]);
        peak = fmax(peak, pow(fmaxf(fabsf(crealf(in[count])), fabsf(cimagf(in[count]))), 2));
    }

    float energies[BLOCKS];
    const dstc_sum_and_largest found = kernels->block_energies(energies, in, I, BLOCK, BLOCKS);
    const dstc_sum_and_largest summary = kernels->summarise(energies, BLOCKS);
    double total = 0, largest = 0;
    for (size_t b = 0; b < BLOCKS; b++) {
        energy = 0;
        for (size_t m = 0; m < BLOCK; m++)
            energy += dstc_norm(in[b * BLOCK + m] - I);
        ck_assert_double_eq_tol(energies[b], energy, 1e-4);
        total += energy;
        largest = fmax(largest, energy);
    }
    ck_assert_double_lt(fabs(found.sum - total) + fabs(found.largest - largest), 1e-3);
    ck_assert_double_lt(fabs(summary.sum - total) + fabs(summary.largest - largest), 1e-3);
    free(signal);
}

START_TEST(tone_kernels_match_their_definitions)
{
    enum { LONGEST = 256 };
    const dstc_sync_kernels *kernels = DSTC_KERNELS(dstc_sync_kernels, _i);
    const dstc_cf32 first = 0.5F * dstc_phasor(0.3), step = dstc_phasor(-0.0731);
    dstc_cf32 *signal = test_signal(LONGEST + 2), *in = signal + 1, out[LONGEST + 1];
    for (size_t count = 1; count <= LONGEST; count += 17) {
        memcpy(out, in, sizeof out);
        kernels->subtract_tone(out, first, step, count);
        double complex match = 0;
        for (size_t i = 0; i < count; i++) {
            const dstc_cf32 tone = first * dstc_phasor(-0.0731 * (double)i);
            ck_assert_double_lt(cabsf(out[i] + tone - in[i]), 1e-4);
            match += in[i] * conjf(tone);
        }
        ck_assert(out[count] == in[count]);
        ck_assert_double_lt(cabs(kernels->match_tone(in, first, step, count) - match), 1e-3);
    }
    free(signal);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, segments_and_their_windows_match_their_definitions, 0,
                        (int)dstc_isa_best() + 1);
    tcase_add_loop_test(tests, the_noise_floor_ignores_a_few_peaks, 0, (int)dstc_isa_best() + 1);
    tcase_add_loop_test(tests, meters_match_their_definitions, 0, (int)dstc_isa_best() + 1);
    tcase_add_loop_test(tests, tone_kernels_match_their_definitions, 0, (int)dstc_isa_best() + 1);
    tcase_add_loop_test(tests, correlators_match_their_definitions, 0, (int)dstc_isa_best() + 1);
}
