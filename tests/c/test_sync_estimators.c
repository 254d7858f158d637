/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each of the synchroniser's estimates against the truth, and against the bound that theory sets.
 */
#include "sync_bench.h"

#include "sync/acquisition.h"

enum { TRIALS = 150 };

static const struct {
    const char *base, *keys;
    dstc_phase phase;
    double snr_db; /* a symbol */
} cases[] = {{"fast", "payload=500", DSTC_PHASE_SOURCE, 10},
             {"fast", "payload=1500", DSTC_PHASE_RELAYS, 25},
             {"radio", "payload=100", DSTC_PHASE_SOURCE, 25},
             {"radio", "payload=100", DSTC_PHASE_RELAYS, 12},
             {"link", "payload=1500", DSTC_PHASE_SOURCE, 3},
             {"link", "payload=1500", DSTC_PHASE_RELAYS, 15}};

/* The bias is within four standard errors, and `slack`. The spread is at most `most`. */
static void assert_error(const char *name, bench_error error, double slack, double most)
{
    ck_assert_msg(fabs(bench_bias(error)) < slack + 4 * bench_spread(error) / sqrt(error.count),
                  "%s has a bias of %g", name, bench_bias(error));
    ck_assert_msg(bench_spread(error) < most, "%s has a spread of %g, over %g", name,
                  bench_spread(error), most);
}

START_TEST(estimates_are_unbiased_and_near_their_bounds)
{
    bench *b = bench_create(cases[_i].base, cases[_i].keys);
    const dstc_format *format = &b->format;
    const double snr = dstc_from_db(cases[_i].snr_db), sps = (double)format->sps;
    const bool relayed = cases[_i].phase == DSTC_PHASE_RELAYS;
    b->phase = cases[_i].phase;
    b->noise_power = sps / snr;
    bench_error carrier = {0}, clock = {0}, delay = {0}, noise = {0}, power = {0}, report = {0};
    for (size_t trial = 0; trial < TRIALS; trial++) {
        dstc_receiver_reset(b->receiver);
        b->carrier = (2 * test_uniform() - 1) * 4 / (format->layout.settings.fft * sps);
        b->ppm = (2 * test_uniform() - 1) * 20;
        b->link[0] = bench_random_link(1, 1);
        b->link[1] = bench_random_link(1, 1);
        b->link[1].delay = 4 * sps * test_uniform();
        b->link[0].heard_snr = dstc_from_db(30 * test_uniform());
        dstc_reception burst;
        ck_assert(bench_run(b, &burst));
        const dstc_sync_state *state = &burst.state;
        bench_note(&carrier, state->carrier - b->carrier);
        bench_note(&clock, state->step - 1 - 1e-6 * b->ppm);
        bench_note(&noise, 10 * log10(state->noise * snr));
        bench_note(&power, 10 * log10(state->link[0].power * (relayed ? 2.0 : 1)));
        /* The taps' centre lies `delay` after the FFT windows. */
        const size_t last = relayed;
        const double centre =
            (double)(burst.origin + state->windows) + sps * state->link[last].delay;
        bench_note(&delay, (centre - b->start - b->link[last].delay) / sps);
        if (relayed)
            bench_note(&report, 10 * log10(state->link[0].heard_snr / b->link[0].heard_snr));
    }
    /* One known symbol gives its phase with the variance 1 / (2 snr P), and LTF and postamble are
     * two. A delay follows from that and the rms bandwidth. */
    const double radians = sqrt(1 / (snr * (double)format->period));
    const double distance = (double)(format->burst[b->phase].postamble - dstc_ltf_start(format, 0));
    const double bandwidth = (double)format->used / (double)format->period / sqrt(12);
    const double carrier_bound = radians / (2 * M_PI * distance);
    assert_error("the carrier", carrier, 0, 1.6 * carrier_bound);
    assert_error("the clock", clock, 0, 1.6 * carrier_bound * sps / bandwidth);
    assert_error("the delay", delay, 0.03, 0.02 + 1.5 / snr + 2 * radians / bandwidth);
    /* The noise comes from at least 40 bins, which gives 0.69 dB. */
    assert_error("the noise", noise, 0.15, 0.85);
    assert_error("the power", power, 0.1, 0.02 + 1.6 * 4.34 * sqrt(2) * radians);
    if (relayed) /* 12 bins give its angle, at 70 dB a cycle */
        assert_error("the reported SNR", report, 0, 1.6 * 70 / (2 * M_PI) * sqrt(1 / (12 * snr)));
    dstc_pool_destroy(b->pool);
}

static const struct {
    const char *base;
    double snr_db[3]; /* a sample: at which nearly all, some and nearly none are found */
} detection[] = {{"fast", {1, -2.5, -6}}, {"radio", {-2, -5.5, -9}}, {"link", {-3.5, -6.5, -10}}};

START_TEST(detection_falls_with_the_snr_where_the_manual_says)
{
    static const double least[] = {0.98, 0.25, 0}, most[] = {1, 0.8, 0.03};
    bench *b = bench_create(detection[_i].base, "payload=20");
    for (size_t point = 0; point < 3; point++) {
        b->noise_power = dstc_from_db(-detection[_i].snr_db[point]);
        double found = 0;
        for (size_t trial = 0; trial < 300; trial++) {
            dstc_reception burst;
            b->carrier = (2 * test_uniform() - 1) * 0.015;
            found += bench_run(b, &burst) / 300.0;
        }
        ck_assert_msg(found >= least[point] && found <= most[point] + 1e-9, "%g at %g dB", found,
                      detection[_i].snr_db[point]);
    }
    dstc_pool_destroy(b->pool);
}

/* The STF search may give false candidates, within the budget of one in 8192 samples. */
START_TEST(noise_gives_few_candidates_and_no_burst)
{
    enum { SAMPLES = 1 << 22 };
    bench *b = bench_create(detection[_i].base, "payload=20");
    dstc_cf32 *noise = test_signal(SAMPLES);
    dstc_stf_search search;
    dstc_stf_search_init(&search, b->pool, &b->format);
    dstc_stf_search_restart(&search, 100);
    size_t candidates = 0;
    for (dstc_candidate found; dstc_stf_search_scan(&search, noise + search.next, SAMPLES, &found);)
        if (found.kind == DSTC_FOUND_STF) {
            candidates++;
            dstc_stf_search_restart(&search, found.time + (int64_t)b->format.segment);
        }
    ck_assert_uint_lt(candidates, SAMPLES / 8192 / 2);

    const dstc_reception *burst;
    ck_assert_uint_eq(dstc_receiver_take(b->receiver, noise, SAMPLES, &burst), SAMPLES);
    const dstc_node_counts *counts = dstc_receiver_counts(b->receiver);
    ck_assert(!burst && counts->heard + counts->failed + counts->mismatched == 0);
    free(noise);
    dstc_pool_destroy(b->pool);
}

START_TEST(a_silent_relay_is_seldom_detected_and_never_reported)
{
    bench *b = bench_create("compact", "payload=4 relays=8 detector=training");
    b->phase = DSTC_PHASE_RELAYS;
    b->noise_power = 0.01;
    size_t detected = 0;
    for (size_t trial = 0; trial < 1000; trial++) {
        dstc_reception burst;
        ck_assert(bench_run(b, &burst) && burst.state.link[0].present);
        for (size_t relay = 1; relay < 8; relay++)
            detected += burst.state.link[relay].present;
    }
    ck_assert_uint_le(detected, 2);
    const dstc_node_status *status = dstc_receiver_status(b->receiver);
    for (size_t relay = 0; relay < 8; relay++)
        ck_assert_uint_eq(status->link[1 + relay].bursts, relay ? 0 : 1000);
    dstc_pool_destroy(b->pool);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, estimates_are_unbiased_and_near_their_bounds, 0, DSTC_COUNT(cases));
    tcase_add_loop_test(tests, detection_falls_with_the_snr_where_the_manual_says, 0,
                        DSTC_COUNT(detection));
    tcase_add_loop_test(tests, noise_gives_few_candidates_and_no_burst, 0, DSTC_COUNT(detection));
    tcase_add_test(tests, a_silent_relay_is_seldom_detected_and_never_reported);
}
