/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Error rates over lines of sight and the 3GPP models. */
#include "support.h"

#include <stdio.h>

#include "dstc/sim.h"

typedef struct {
    double ber;
    unsigned lost; /* frames */
} rates;

static rates simulate(const char *base, const char *keys, unsigned frames)
{
    dstc_error error;
    dstc_profile *profile = test_profile(base, keys);
    dstc_sim *sim = dstc_sim_create(profile, &error);
    ck_assert_msg(sim, "%s", error.message);
    rates result = {0};
    for (unsigned frame = 0; frame < frames; frame++) {
        const dstc_outcome *outcome = dstc_sim_execute(sim, 1, frame);
        result.ber += (double)outcome->bit_errors / (double)outcome->bits / frames;
        result.lost += outcome->bit_errors > 0;
    }
    dstc_sim_destroy(sim);
    dstc_profile_destroy(profile);
    return result;
}

/* Coherent BPSK in Rician fading, by Craig's form of Q and the SNR's moment-generating function:
 * Simon and Alouini, "Digital Communication over Fading Channels". */
static double rician_ber(double k, double snr)
{
    enum { POINTS = 1000 };
    if (isinf(k))
        return erfc(sqrt(snr)) / 2;
    double sum = 0;
    for (int i = 0; i < POINTS; i++) {
        const double part = (1 + k) * pow(sin(M_PI / 2 * (i + 0.5) / POINTS), 2);
        sum += part / (part + snr) * exp(-k * snr / (part + snr));
    }
    return sum / POINTS / 2;
}

START_TEST(coherent_bpsk_agrees_with_theory)
{
    static const double k_db[] = {0, 6, 10, INFINITY};
    char keys[96];
    snprintf(keys, sizeof keys, "relays=0 detector=coherent taps=1 snr=5 k-factor=%g", k_db[_i]);
    ck_assert_double_eq_tol(simulate("paper", keys, 12000).ber /
                                rician_ber(dstc_from_db(k_db[_i]), dstc_from_db(5)),
                            1, 0.05);
}

/* Each subcarrier of a model without a line of sight is a Rayleigh channel of unit power. The
 * carriers in use share the power of all 64, and keep clear of the pulse's roll-off. */
START_TEST(the_models_give_rayleighs_error_rate)
{
    static const char *const keys[] = {
        "relays=0 detector=coherent snr=10 carriers=32 rolloff=0.5 channel=etu rate=8M",
        "relays=0 detector=coherent snr=10 carriers=52 sps=1 channel=tdl-c delay-spread=500e-9"};
    const double snr = dstc_from_db(10) * 64 / (_i ? 52 : 32);
    ck_assert_double_eq_tol(simulate("paper", keys[_i], 6000).ber / rician_ber(0, snr), 1, 0.06);
}

/* With equal gains and no delay, two relays that sent the same signal would cancel at times. */
START_TEST(two_relays_on_lines_of_sight_lose_nothing)
{
    static const char *const bases[] = {"paper", "radio", "robust"};
    static const char *const keys[] = {"k-factor=inf max-delay=0 snr=20",
                                       "k-factor=inf max-delay=0 snr=20 direct=off radio=on",
                                       "k-factor=inf max-delay=0 snr=20 direct=off radio=on"};
    ck_assert_uint_eq(simulate(bases[_i], keys[_i], _i ? 300 : 2000).lost, 0);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, coherent_bpsk_agrees_with_theory, 0, 4);
    tcase_add_loop_test(tests, the_models_give_rayleighs_error_rate, 0, 2);
    tcase_add_loop_test(tests, two_relays_on_lines_of_sight_lose_nothing, 0, 3);
}
