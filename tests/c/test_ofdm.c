/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The waveform and the relays' operations, against their equations worked out naively. */
#include "support.h"

#include "frame/destination.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "layout/ofdm_plan.h"
#include "ofdm/pulse.h"
#include "ofdm/smoother.h"

static const char *const kernel_sets[] = {"portable", "avx2", "avx512"};
static dstc_pool *pool;

static void start(void)
{
    pool = dstc_pool_create();
}

static void finish(void)
{
    dstc_pool_destroy(pool);
    unsetenv("DSTC_KERNELS");
}

static dstc_layout *layout_of(const char *keys)
{
    dstc_layout *layout = DSTC_NEW(pool, dstc_layout, 1);
    dstc_error error;
    dstc_profile *profile = test_profile("paper", keys);
    ck_assert_msg(dstc_layout_init(layout, profile, &error), "%s: %s", keys, error.message);
    dstc_profile_destroy(profile);
    return layout;
}

static dstc_cf32 *noise(size_t count)
{
    return dstc_pool_adopt(pool, test_signal(count), free);
}

START_TEST(modulator_and_sampler_follow_the_dft)
{
    setenv("DSTC_KERNELS", kernel_sets[_i / 3], 1);
    static const char *const shapes[] = {
        "sps=1 fft=64 carriers=64", "sps=1 fft=70 carriers=42 cp=13", "sps=1 fft=16 carriers=6"};
    const dstc_layout *layout = layout_of(shapes[_i % 3]);
    const int size = (int)layout->settings.fft, carriers = (int)layout->settings.carriers;
    const int prefix = (int)layout->settings.cp1;
    const size_t count = layout->phase[0].samples;
    dstc_cf32 *symbols = noise(layout->sent_symbols + 1) + 1, *samples = noise(count + 1) + 1;
    dstc_cf32 *expected = DSTC_NEW(pool, dstc_cf32, count);
    dstc_source_modulate(dstc_source_new(pool, layout, 0), symbols, samples);
    for (int i = 0; i < (int)count; i++)
        for (int n = 0; n < carriers; n++) {
            int frequency = n - carriers / 2 + (n >= carriers / 2 && carriers < size);
            expected[i] += symbols[i / (size + prefix) * carriers + n] / sqrt(carriers) *
                           cexp(2 * M_PI * I * frequency * (i % (size + prefix) - prefix) / size);
        }
    ck_assert_double_lt(test_distance(samples, expected, count), 1e-5);

    dstc_destination_demodulate(dstc_destination_new(pool, layout, 0), DSTC_PHASE_SOURCE, samples,
                                expected);
    for (int n = 0; n < carriers; n++) /* an early window turns a carrier alike in every slot */
        for (size_t i = n; i < layout->sent_symbols; i += carriers)
            ck_assert_double_lt(cabs(expected[i] - symbols[i] * expected[n] / symbols[n]), 1e-3);
    ck_assert_double_eq_tol(cabsf(expected[0]), cabsf(symbols[0]), 1e-5);
}

static double raised_cosine(double t, double rolloff)
{
    t += 1e-7;
    return sin(M_PI * t) / (M_PI * t) * cos(M_PI * rolloff * t) /
           (1 - 4 * rolloff * rolloff * t * t);
}

START_TEST(pulse_and_matched_filter_make_a_raised_cosine)
{
    setenv("DSTC_KERNELS", kernel_sets[_i / 3], 1);
    static const char *const rolloffs[] = {"rolloff=0.9", "rolloff=0.5", "rolloff=0.15"};
    enum { COUNT = 601, PEAK = 255 };
    const dstc_settings *settings = &layout_of(rolloffs[_i % 3])->settings;
    dstc_pulse *pulse = dstc_pulse_create(pool, settings);
    dstc_cf32 symbols[COUNT] = {[PEAK] = I}, samples[2 * COUNT], out[COUNT], expected[COUNT];
    dstc_pulse_shape(pulse, symbols, samples, COUNT);
    for (int doubled = 0; doubled < 2; doubled++) {
        for (int m = 0; m < COUNT; m++)
            expected[m] = I * (raised_cosine(m - PEAK, settings->rolloff) +
                               doubled * raised_cosine(m - PEAK + 0.5, settings->rolloff));
        dstc_pulse_match(pulse, samples, out, COUNT, doubled);
        ck_assert_double_lt(test_distance(out, expected, COUNT), 5e-3);
    }
}

/* Avendi and Jafarkhani, eq. (12), with a prefix too short for the window to start early. */
START_TEST(the_second_relay_conjugates_and_reverses_circularly)
{
    setenv("DSTC_KERNELS", kernel_sets[_i], 1);
    enum { SIZE = 22, PREFIX = 7 };
    const dstc_layout *layout = layout_of("sps=1 fft=22 taps=1 cp1=0 cp2=7 snr=10");
    const double gain = sqrt(2.5 / (5 + 1));
    dstc_cf32 *in = noise(layout->phase[0].samples), *out = noise(layout->phase[1].samples);
    dstc_relay_execute(dstc_relay_new(pool, layout, 1), in, out);
    for (int slot = 0; slot < 6; slot++)
        for (int m = -PREFIX; m < SIZE; m++) {
            double complex expected =
                (slot % 2 ? gain : -gain) * conjf(in[(slot ^ 1) * SIZE + (SIZE - m) % SIZE]);
            ck_assert_double_lt(cabs(out[slot * (SIZE + PREFIX) + PREFIX + m] - expected), 1e-6);
        }
}

/* Rajan and Rajan's Table 3, less its two spurious minus signs: relay 3. */
START_TEST(li_xia_relays_reverse_whole_symbols_together)
{
    enum { LENGTH = 64 + 12 };
    const dstc_layout *layout =
        layout_of("sps=1 scheme=li-xia code=clifford detector=coherent snr=100");
    dstc_cf32 *in = noise(layout->phase[0].samples), *out = noise(layout->phase[1].samples);
    dstc_relay_execute(dstc_relay_new(pool, layout, 2), in, out);
    for (int n = 0; n < LENGTH; n++)
        for (int slot = 0; slot < 4; slot++) {
            dstc_cf32 expected = slot < 2 ? -conjf(in[(slot + 2) * LENGTH + n])
                                          : conjf(in[(slot - 2) * LENGTH + (LENGTH - n) % LENGTH]);
            ck_assert_double_lt(cabsf(2 * out[slot * LENGTH + n] - expected), 1e-5);
        }
}

START_TEST(tables_exist_where_the_paper_says)
{
    dstc_slot_table table;
    dstc_error error;
    const dstc_code *example3 = dstc_code_create(pool, &layout_of("relays=5")->settings);
    ck_assert_uint_eq(dstc_broken_condition(example3, 5), 2);
    ck_assert(dstc_slot_table_init(
        &table, example3, dstc_traits_of(&(dstc_settings){.scheme = DSTC_LI_XIA}), 5, &error));
    for (size_t slot = 0; slot < 4; slot += 2) /* each full Alamouti block has one of each */
        ck_assert(table.dft[slot] != table.dft[slot + 1] &&
                  table.shifted[slot] != table.shifted[slot + 1]);

    dstc_code example1 = {
        .channel_uses = 4, .columns = 4, .conjugates = {false, false, true, true}};
    for (size_t relay = 0; relay < 4; relay++)
        for (size_t slot = 0; slot < 4; slot++)
            example1.relay[relay].at[slot][(slot + relay) % 4] = relay >= 2 && slot < 2 ? -1 : 1;
    ck_assert(!dstc_slot_table_init(
        &table, &example1, dstc_traits_of(&(dstc_settings){.scheme = DSTC_LI_XIA}), 4, &error));
    assert_contains(error.message, "third condition");
    ck_assert(dstc_slot_table_init(
        &table, &example1, dstc_traits_of(&(dstc_settings){.scheme = DSTC_CIRCULAR}), 4, &error));
}

/* The error left in a smoothed response of `taps` taps, over the noise that went in. */
static double smoothed_error(const char *keys, size_t taps, double deviation)
{
    enum { TRIALS = 40 };
    const dstc_layout *layout = layout_of(keys);
    dstc_ofdm_plan plan;
    ck_assert(dstc_ofdm_plan_init(&plan, pool, layout));
    dstc_settings settings = layout->settings;
    settings.smoothing = true;
    dstc_smoother *smoother = dstc_smoother_create(pool, &plan.waveform[1], &settings, 0);
    float *slot = DSTC_NEW(pool, float, plan.symbol_floats);
    double error = 0;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        dstc_cf32 *truth = DSTC_NEW(pool, dstc_cf32, plan.carriers), *gains = noise(taps);
        const double first = 40 * test_uniform() - 20;
        for (size_t n = 0; n < plan.carriers; n++) {
            double frequency =
                (double)dstc_carrier_frequency(&plan.waveform[1], n, 0) / layout->settings.fft;
            for (size_t tap = 0; tap < taps; tap++)
                truth[n] += gains[tap] / sqrt((double)taps) *
                            dstc_phasor(-frequency * (first + (double)tap));
            dstc_symbol_set(slot, plan.width, n, truth[n] + deviation * test_noise());
        }
        dstc_smoother_execute(smoother, slot);
        for (size_t n = 0; n < plan.carriers; n++)
            error += dstc_norm(dstc_symbol_get(slot, plan.width, n) - truth[n]);
    }
    return error / (TRIALS * (double)plan.carriers * deviation * deviation);
}

START_TEST(smoothing_removes_noise_and_never_adds_to_it)
{
    ck_assert_double_lt(smoothed_error("fft=64", 1, 0.1), 0.15);
    ck_assert_double_lt(smoothed_error("fft=64", 11, 0.1), 0.35);
    ck_assert_double_lt(smoothed_error("carriers=52", 11, 0.01), 0.5);
    ck_assert_double_lt(smoothed_error("fft=1024 carriers=900", 11, 0.1), 0.15);
    ck_assert_double_lt(smoothed_error("taps=13", 25, 0.01), 1);
    ck_assert_double_lt(smoothed_error("taps=25", 49, 0.1), 1.1);
}

void add_tests(TCase *tests)
{
    const int sets = (int)dstc_isa_best() + 1;
    tcase_add_checked_fixture(tests, start, finish);
    tcase_add_loop_test(tests, modulator_and_sampler_follow_the_dft, 0, 3 * sets);
    tcase_add_loop_test(tests, pulse_and_matched_filter_make_a_raised_cosine, 0, 3 * sets);
    tcase_add_loop_test(tests, the_second_relay_conjugates_and_reverses_circularly, 0, sets);
    tcase_add_test(tests, li_xia_relays_reverse_whole_symbols_together);
    tcase_add_test(tests, tables_exist_where_the_paper_says);
    tcase_add_test(tests, smoothing_removes_noise_and_never_adds_to_it);
}
