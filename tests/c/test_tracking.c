/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The training detector in channels that move, with midambles, and under interference. */
#include <stdio.h>

#include "frame_bench.h"

#include "frame/decoder.h"
#include "frame/source.h"
#include "training/fading_filter.h"

/* The last column is what release 1.1 lost, where it has the keys. */
static const struct {
    const char *base, *keys;
    unsigned frames, most_lost;
} cases[] = {
    {"robust", "radio=on snr=16 doppler=1e-4", 60, 3}, /* 99% */
    {"fast", "radio=on snr=32 doppler=1e-5", 40, 1},   /* 28% */
    {"robust", "radio=on snr=16 doppler=2e-4 midamble=7", 60, 3},
    {"fast", "radio=on snr=32 doppler=3e-5 midamble=6", 40, 2},
    {"robust", "snr=16 doppler=1e-4 payload=3000", 8, 0},      /* several segments */
    {"robust", "snr=60 doppler=2e-4 relays=0 taps=1", 100, 5}, /* not taken for a cut-off frame */
    {"robust", "snr=18 doppler=5e-5 relays=4 direct=off", 20, 1},
    {"robust", "snr=18 doppler=1e-4 smoothing=off fec=conv", 20, 1},
    {"robust", "snr=16 doppler=1e-4 antennas=2 forward=amplify", 20, 0},
    {"robust", "snr=22 doppler=1e-4 weighting=mean midamble=3 fec=conv", 20, 0},
    {"robust", "radio=on snr=16 interference=bursts sir=-10", 400, 14}, /* 27 */
    {"robust", "radio=on snr=6", 400, 92},                              /* 92 */
    {"fast", "radio=on snr=20", 100, 9}};

START_TEST(few_frames_are_lost)
{
    const unsigned lost = lost_frames(cases[_i].base, cases[_i].keys, cases[_i].frames);
    ck_assert_msg(lost <= cases[_i].most_lost, "%u lost with %s", lost, cases[_i].keys);
}

START_TEST(midambles_work_in_every_scheme)
{
    static const char *const schemes[] = {
        "scheme=circular", "scheme=li-xia", "scheme=li-xia-lee", "scheme=lee",
        "relays=3",        "relays=6",      "relays=0",          "gain=fixed pilot-boost=0.4"};
    char keys[128];
    snprintf(keys, sizeof keys, "snr=35 doppler=1e-4 midamble=2 direct=%s %s",
             strcmp(schemes[_i], "relays=0") ? "off" : "on", schemes[_i]);
    ck_assert_uint_eq(lost_frames("robust", keys, 6), 0);
}

/* Ten blocks in runs of 4, 4 and 2 have two midambles. Runs of 5 have one, with none at the end. */
START_TEST(a_midamble_adds_one_symbol_for_each_link)
{
    const dstc_layout plain = layout_of("fast", "blocks=10 relays=4");
    const dstc_layout more =
        layout_of("fast", _i ? "blocks=10 relays=4 midamble=4" : "blocks=10 relays=4 midamble=5");
    const size_t symbol = 256 + 16, midambles = 1 + (size_t)_i;
    ck_assert_uint_eq(more.phase[0].samples, plain.phase[0].samples + midambles * symbol);
    ck_assert_uint_eq(more.phase[1].samples, plain.phase[1].samples + midambles * 4 * symbol);
    ck_assert_uint_eq(more.phase[1].midamble_period, (4 + (5 - (size_t)_i) * 4) * symbol);
}

START_TEST(a_midamble_needs_pilots_and_subcarriers)
{
    static const char *const keys[] = {"midamble=4 detector=differential",
                                       "midamble=4 scheme=cdsts", "midamble=4 detector=coherent",
                                       "midamble=4 detector=training scheme=single-carrier"};
    dstc_profile *profile = test_profile("radio", keys[_i]);
    dstc_error error;
    ck_assert(!dstc_profile_check(profile, &error));
    assert_contains(error.message, "midamble = 4");
    dstc_profile_destroy(profile);
}

enum { FRAMES = 40 };

typedef struct {
    unsigned lost, lost_at_first; /* the second without the decoder's help */
    unsigned moving;              /* frames with a Doppler estimate over 0 */
    double mean_doppler;
} direct_results;

/* Sends frames over the direct link, with noise of rms `jamming` on their pilots. */
static direct_results run_direct(const char *base, const char *keys, float jamming)
{
    const dstc_layout layout = layout_of(base, keys);
    const size_t bits = layout.bits.data_bits;
    dstc_pool *pool = dstc_pool_create();
    dstc_frame_decoder *decoder = dstc_frame_decoder_create(pool, &layout, 0);
    dstc_destination *destination = dstc_frame_decoder_destination(decoder);
    dstc_coder *coder = dstc_frame_decoder_coder(decoder);
    dstc_source *source = dstc_source_new(pool, &layout, 0);
    dstc_channel *channel = dstc_channel_new(pool, &layout, DSTC_HOP_DIRECT);
    uint8_t *data = DSTC_NEW(pool, uint8_t, bits), *decoded = DSTC_NEW(pool, uint8_t, bits);
    uint8_t *coded = DSTC_NEW(pool, uint8_t, layout.bits.coded_bits);
    float *soft = DSTC_NEW(pool, float, layout.bits.coded_bits);
    dstc_cf32 *sent = DSTC_NEW(pool, dstc_cf32, layout.phase[0].samples);
    dstc_cf32 *heard = DSTC_NEW(pool, dstc_cf32, layout.phase[0].samples);
    direct_results results = {0};
    test_seed(1);
    for (unsigned frame = 0; frame < FRAMES; frame++) {
        dstc_sim_bits(1, frame, 0, data, bits);
        dstc_coder_encode(coder, data, coded);
        dstc_source_execute(source, coded, sent);
        dstc_channel_execute(channel, 1, frame, (const dstc_cf32 **)&sent, &heard);
        for (size_t n = 0; n < layout.phase[0].head; n++)
            heard[n] += jamming * test_noise();
        dstc_destination_execute(destination, heard, NULL, soft);
        dstc_coder_decode(coder, soft, decoded);
        results.lost_at_first += memcmp(data, decoded, bits) != 0;

        dstc_branch branch[2];
        const size_t count = dstc_destination_branches(destination, heard, NULL, branch);
        const dstc_decoded_frame result =
            dstc_frame_decode(decoder, branch, count, &(dstc_frame_hints){.sent = data});
        results.lost += !result.valid;
        results.moving += result.doppler > 0;
        results.mean_doppler += result.doppler / FRAMES;
    }
    dstc_pool_destroy(pool);
    return results;
}

/* The fastest of each preset loses most of its frames, and must still say why. */
START_TEST(the_doppler_estimate_is_within_a_quarter)
{
    static const double dopplers[] = {6e-5, 4e-4, 1e-5, 1e-4};
    char keys[64];
    snprintf(keys, sizeof keys, "relays=0 snr=%d doppler=%g", _i < 2 ? 12 : 28, dopplers[_i]);
    const direct_results results = run_direct(_i < 2 ? "robust" : "fast", keys, 0);
    ck_assert_uint_ge(results.moving, FRAMES - 1);
    ck_assert_double_eq_tol(results.mean_doppler / dopplers[_i], 1, 0.25);
}

START_TEST(noise_is_not_taken_for_motion)
{
    const direct_results results =
        run_direct(_i ? "fast" : "robust", _i ? "relays=0 snr=13" : "relays=0 snr=-1", 0);
    ck_assert_uint_ge(results.lost, FRAMES / 2);
    ck_assert_uint_le(results.moving, 1);
}

START_TEST(detectors_that_do_not_track_give_no_estimate)
{
    const char *keys = _i ? "relays=0 detector=differential" : "relays=0 weighting=mean";
    ck_assert(isnan(run_direct("robust", keys, 0).mean_doppler));
}

START_TEST(the_decoders_output_saves_frames)
{
    const direct_results results = run_direct("robust", "relays=0 snr=6 doppler=7e-5", 0);
    ck_assert_msg(results.lost < results.lost_at_first, "%u and %u", results.lost,
                  results.lost_at_first);
}

/* The interference is as strong as the signal for QPSK, and 8 dB weaker for 64-QAM. */
START_TEST(data_make_up_for_noisy_pilots)
{
    const direct_results results = _i ? run_direct("fast", "relays=0 snr=28", 0.4F)
                                      : run_direct("robust", "relays=0 snr=12", 1);
    ck_assert_uint_le(results.lost, 1);
}

/* Noise takes the place of the last three quarters of a clean frame. */
START_TEST(a_frame_that_is_cut_off_is_not_tracked)
{
    const dstc_layout layout = layout_of("robust", "relays=0 snr=30");
    const size_t count = layout.phase[0].samples;
    dstc_pool *pool = dstc_pool_create();
    dstc_destination *destination = dstc_destination_new(pool, &layout, 0);
    dstc_cf32 *samples = DSTC_NEW(pool, dstc_cf32, count);
    test_seed(4);
    dstc_source_execute(dstc_source_new(pool, &layout, 0),
                        dstc_pool_adopt(pool, test_bits(layout.bits.coded_bits), free), samples);
    for (size_t n = 0; n < count; n++)
        samples[n] = 4 * n < count ? samples[n] + 0.03F * test_noise() : test_noise();
    dstc_destination_execute(destination, samples, NULL,
                             DSTC_NEW(pool, float, layout.bits.coded_bits));
    const dstc_tracking tracking = dstc_destination_tracking(destination);
    ck_assert(!tracking.followed && tracking.doppler == 0);
    dstc_pool_destroy(pool);
}

/* Under the still model, the best estimate at every step is the mean of all measurements, weighted
 * by their precision. The signal is strong enough that its prior counts for nothing. */
START_TEST(the_still_model_gives_the_weighted_mean)
{
    enum { STEPS = 9, WIDTH = 16 };
    dstc_pool *pool = dstc_pool_create();
    dstc_fading_filter *filter =
        dstc_fading_filter_create(pool, &(dstc_fading_shape){1, STEPS, 4, 1.5F, 2, 1.5F, false});
    dstc_fading_filter_clear(filter);
    test_seed(2);
    double complex sum = 0;
    double precision = 0;
    for (size_t step = 0; step < STEPS; step++) {
        const float noise = step == 3 ? INFINITY : 1 + (float)step;
        const dstc_cf32 value = 300 + 200 * I + 3 * test_noise();
        const float rows[2 * WIDTH] = {[0] = crealf(value), [WIDTH] = cimagf(value)};
        dstc_fading_filter_record(filter, step, rows, noise);
        sum += value / noise;
        precision += 1 / noise;
    }
    dstc_fading_filter_rewind(filter);
    dstc_fading_filter_smooth(filter, 0);
    for (size_t step = 0; step < STEPS; step++) {
        const float *rows = dstc_fading_filter_estimate(filter, step);
        ck_assert_double_lt(cabs(rows[0] + I * rows[WIDTH] - sum / precision), 0.02);
    }
    dstc_pool_destroy(pool);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, few_frames_are_lost, 0, DSTC_COUNT(cases));
    tcase_add_loop_test(tests, midambles_work_in_every_scheme, 0, 8);
    tcase_add_loop_test(tests, a_midamble_adds_one_symbol_for_each_link, 0, 2);
    tcase_add_loop_test(tests, a_midamble_needs_pilots_and_subcarriers, 0, 4);
    tcase_add_loop_test(tests, the_doppler_estimate_is_within_a_quarter, 0, 4);
    tcase_add_loop_test(tests, noise_is_not_taken_for_motion, 0, 2);
    tcase_add_loop_test(tests, detectors_that_do_not_track_give_no_estimate, 0, 2);
    tcase_add_test(tests, the_decoders_output_saves_frames);
    tcase_add_loop_test(tests, data_make_up_for_noisy_pilots, 0, 2);
    tcase_add_test(tests, a_frame_that_is_cut_off_is_not_tracked);
    tcase_add_test(tests, the_still_model_gives_the_weighted_mean);
}
