/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sounder and the spectrum's readings, against faults and signals of known size. */
#include "support.h"

#include "dstc/sounding.h"
#include "dstc/spectrum.h"

typedef struct {
    int delay;
    double snr_db, image_db, leak_db, phase_noise;
    size_t lost_at_start, lost_at_end;
} radio;

static const double LEVEL = 0.25, GAIN = 0.1;

static dstc_sounding sound(radio faults)
{
    static dstc_cf32 recording[DSTC_SOUNDING_RECORDING];
    dstc_sounder *sounder = dstc_sounder_create(LEVEL, NULL);
    const dstc_cf32 *burst = dstc_sounder_burst(sounder), gain = (float)GAIN * dstc_phasor(0.3);
    test_seed(1);
    for (size_t i = 0; i < DSTC_COUNT(recording); i++)
        recording[i] =
            0.01F + test_noise() * (float)(GAIN * LEVEL * dstc_from_db(-faults.snr_db / 2));
    for (size_t i = faults.lost_at_start; i < DSTC_SOUNDING_LENGTH - faults.lost_at_end; i++) {
        const double angle = faults.phase_noise * M_SQRT2 * crealf(test_noise());
        const dstc_cf32 sent = burst[i] +
                               conjf(burst[i]) * (float)dstc_from_db(faults.image_db / 2) +
                               (float)(LEVEL * dstc_from_db(faults.leak_db / 2));
        recording[DSTC_SOUNDING_LEAD + faults.delay + (int)i] +=
            gain * sent * dstc_phasor(angle / (2 * M_PI));
    }
    const dstc_sounding result = *dstc_sounder_measure(sounder, recording);
    dstc_sounder_destroy(sounder);
    return result;
}

START_TEST(the_sounder_measures_each_fault)
{
    const int delay = (int[]){123, -2000, 2040}[_i];
    const dstc_sounding found = sound((radio){delay, 25, -32, -45, 0.04, 400, 18});
    ck_assert(found.heard && !found.clipped);
    ck_assert_double_eq_tol(found.delay, delay, 0.1);
    ck_assert_double_eq_tol(found.snr_db, 25, 0.7);
    ck_assert_double_eq(found.lost_at_start, 400);
    ck_assert_double_eq(found.lost_at_end, 18);
    ck_assert(!found.image.is_bound && !found.carrier_leak.is_bound && !found.evm.is_bound);
    ck_assert_double_eq_tol(found.image.db, -32, 0.5);
    ck_assert_double_eq_tol(found.carrier_leak.db, -45, 1.5);
    /* Three quarters of the white phase noise fall into the measured band. */
    ck_assert_double_eq_tol(found.evm.db, 10 * log10(dstc_from_db(-32) + 0.75 * 0.04 * 0.04), 0.5);
}

START_TEST(the_sounder_gives_only_what_the_noise_allows)
{
    radio faults = {57, 10, -70, -70, 0, 0, 0};
    dstc_sounding found = sound(faults);
    ck_assert(found.image.is_bound && found.carrier_leak.is_bound && found.evm.is_bound);
    ck_assert_double_lt(found.evm.db, -20);
    faults.snr_db = -15;
    found = sound(faults);
    ck_assert_double_eq_tol(found.delay, 57, 0.5);
    ck_assert(isnan(found.lost_at_start) && isnan(found.image.db) && isnan(found.evm.db));
    faults.snr_db = -40;
    found = sound(faults);
    ck_assert(!found.heard && isnan(found.delay));
    ck_assert(sound((radio){0, -35, -70, -70, 0, 0, 0}).clipped);
}

enum { BINS = 256, SPECTRA = 400, SAMPLES = BINS * SPECTRA };
static float spectra[SAMPLES + BINS];

/* Noise at -40 dB with a DC offset, a tone of `tone` power at 0.1234, and in every fourth stretch
 * of 4096 samples a signal of `signal` power from -0.3 to -0.1. */
static void observe(double tone, double signal)
{
    static dstc_cf32 samples[SAMPLES];
    double phases[200];
    test_seed(2);
    for (size_t i = 0; i < SAMPLES; i++) {
        samples[i] =
            0.1F + 0.01F * test_noise() + (float)sqrt(tone) * dstc_phasor(0.1234 * (double)i);
        for (size_t k = 0; signal > 0 && i / 4096 % 4 == 1 && k < DSTC_COUNT(phases); k++) {
            phases[k] = i % 1024 ? phases[k] - 0.3 + 0.001 * ((double)k + 0.5) : test_uniform();
            samples[i] += (float)sqrt(signal / 200) * dstc_phasor(phases[k]);
        }
    }
    dstc_periodogram *periodogram = dstc_periodogram_create(BINS, NULL);
    const size_t first = dstc_periodogram_execute(periodogram, samples, 1000, spectra);
    ck_assert_uint_eq(first + dstc_periodogram_execute(periodogram, samples + 1000, SAMPLES - 1000,
                                                       spectra + first * BINS),
                      SPECTRA);
    dstc_periodogram_destroy(periodogram);
}

START_TEST(tones_and_signals_are_found_where_they_are)
{
    observe(1e-3, 1e-2);
    float mean[BINS] = {0}, mean_db[BINS] = {0};
    for (size_t i = 0; i < SAMPLES; i++) {
        mean[i % BINS] += spectra[i] / SPECTRA;
        mean_db[i % BINS] += 10 * log10f(spectra[i]) / SPECTRA;
    }
    dstc_emission found[4];
    ck_assert_uint_eq(dstc_spectrum_tones(mean, mean_db, BINS, found, 4), 2);
    ck_assert_double_eq_tol(found[0].frequency, 0, 1e-4);
    ck_assert_double_eq_tol(found[1].frequency, 0.1234, 1e-4);
    ck_assert_double_eq_tol(found[1].power, 1e-3, 5e-5);
    size_t count = 1;
    ck_assert(dstc_spectrum_signals(spectra, SPECTRA, BINS, found, &count, NULL) && count == 1);
    ck_assert_double_eq_tol(found[0].frequency, -0.2, 0.005);
    ck_assert_double_eq_tol(found[0].width, 0.2, 0.015);
}

START_TEST(occupancy_gives_the_noise_and_the_busy_share)
{
    observe(0, _i * 1e-3);
    dstc_occupancy found;
    ck_assert(dstc_spectrum_occupancy(spectra, SPECTRA, BINS, &found, NULL));
    ck_assert_double_eq_tol(found.noise_db, -40, 0.3);
    ck_assert_double_eq_tol(found.busy, _i * 6.0 / 25, 0.005);
    ck_assert_double_eq_tol(found.mean_db, 10 * log10(1e-4 + found.busy * 1e-3 / 0.75), 0.3);
    ck_assert(!dstc_spectrum_occupancy(spectra, 3, BINS, &found, NULL));
    ck_assert_ptr_null(dstc_periodogram_create(17, NULL));
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_sounder_measures_each_fault, 0, 3);
    tcase_add_test(tests, the_sounder_gives_only_what_the_noise_allows);
    tcase_add_test(tests, tones_and_signals_are_found_where_they_are);
    tcase_add_loop_test(tests, occupancy_gives_the_noise_and_the_busy_share, 0, 2);
}
