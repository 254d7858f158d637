/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft bits are log-likelihood ratios: of those with ratio L, a share 1 / (1 + e^|L|) is wrong. */
#include "support.h"

#include "channel/hop.h"
#include "frame/destination.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "scheme/scheme.h"

typedef enum {
    CLEAN,
    BURSTS,
    BLANKS,
    BLANKS_AT_RELAYS,
    NARROW_NOISE,
    NO_PILOT,
    NOT_FINITE,
    REPLACED
} fault;

enum { BINS = 5 };
static const float EDGES[BINS] = {1, 2, 4, 8, INFINITY};

typedef struct {
    double wrong[BINS], predicted[BINS]; /* by the size of the ratio */
    double bits, errors;
    double information; /* bits a coded bit that a decoder which trusts the ratios can get */
} tally;

/* Spoils a frame of unit power as received. A stretch is 2.5 OFDM symbols of the `radio` preset. */
static void spoil(dstc_cf32 *frame, size_t count, fault kind)
{
    enum { STRETCH = 400, PILOT = 170 };
    const size_t first = 600 + (size_t)(test_uniform() * (double)(count - 600 - STRETCH));
    dstc_cf32 slow = 0;
    for (size_t i = 0; kind != CLEAN && i < count; i++) {
        const bool inside = i >= first && i < first + STRETCH;
        if (kind == BURSTS && inside)
            frame[i] += 3 * test_noise();
        if (kind == REPLACED && inside)
            frame[i] = test_noise();
        if (((kind == BLANKS || kind == BLANKS_AT_RELAYS) && inside) ||
            (kind == NO_PILOT && i < PILOT))
            frame[i] = 0;
        if (kind == NOT_FINITE && i == first)
            frame[i] = NAN;
        if (kind == NARROW_NOISE) { /* about one subcarrier wide, and 10 dB under the signal */
            slow = 0.98F * slow + 0.063F * test_noise();
            frame[i] += slow * dstc_phasor(0.1 * (double)i);
        }
    }
}

static void count_bits(tally *sums, const uint8_t *coded, const float *soft, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float size = fabsf(soft[i]), right = coded[i] ? -soft[i] : soft[i];
        if (!isfinite(size))
            ck_abort_msg("soft bit %zu is %f", i, soft[i]);
        size_t bin = 0;
        while (size >= EDGES[bin])
            bin++;
        const float odds = size < 30 ? expf(-size) : 0;
        const double wrong = right == 0 ? 0.5 : right < 0;
        sums->wrong[bin] += wrong;
        sums->errors += wrong;
        sums->predicted[bin] += odds / (1 + odds);
        sums->information += 1 - (log1pf(odds) + (right < 0 ? size : 0)) / M_LN2;
    }
    sums->bits += (double)count;
}

/* The direct signal is left unspoilt. Without it, a destination that measures its noise is told an
 * SNR of 30 dB, whatever the truth. */
static tally run(const char *keys, fault kind, uint64_t frames)
{
    dstc_profile *profile = test_profile("radio", keys);
    dstc_layout layout;
    dstc_error error;
    ck_assert_msg(dstc_layout_init(&layout, profile, &error), "%s", error.message);
    dstc_pool *pool = dstc_pool_create();
    const dstc_settings *settings = &layout.settings;
    const size_t relays = settings->relays, bits = layout.bits.coded_bits;
    const size_t first = layout.phase[0].samples, second = layout.phase[1].samples;
    dstc_layout told = layout;
    if (settings->weighting == DSTC_WEIGHTING_MEASURED && settings->gain == DSTC_GAIN_AUTO &&
        !settings->direct)
        told.settings.snr = 30;
    dstc_source *source = dstc_source_new(pool, &layout, 0);
    dstc_destination *destination = dstc_destination_new(pool, &told, 0);
    dstc_channel *hop[3] = {NULL};
    for (dstc_hop h = relays ? DSTC_HOP_FIRST : DSTC_HOP_DIRECT; h <= DSTC_HOP_DIRECT; h++)
        hop[h] = dstc_channel_new(pool, &layout, h);
    dstc_relay *relay[DSTC_MAX_COLUMNS];
    dstc_cf32 *heard[DSTC_MAX_COLUMNS], *forwarded[DSTC_MAX_COLUMNS];
    for (unsigned i = 0; i < relays; i++) {
        relay[i] = dstc_relay_new(pool, &layout, i);
        heard[i] = DSTC_NEW(pool, dstc_cf32, first);
        forwarded[i] = DSTC_NEW(pool, dstc_cf32, second);
    }
    dstc_cf32 *sent = DSTC_NEW(pool, dstc_cf32, first), *direct = DSTC_NEW(pool, dstc_cf32, first);
    dstc_cf32 *relayed = DSTC_NEW(pool, dstc_cf32, second);
    float *soft = DSTC_NEW(pool, float, bits);

    tally sums = {0};
    test_seed(1);
    for (uint64_t frame = 0; frame < frames; frame++) {
        const uint8_t *coded = dstc_pool_adopt(pool, test_bits(bits), free);
        dstc_source_execute(source, coded, sent);
        if (settings->direct)
            dstc_channel_execute(hop[DSTC_HOP_DIRECT], 1, frame, (const dstc_cf32 **)&sent,
                                 &direct);
        if (relays) {
            dstc_channel_execute(hop[DSTC_HOP_FIRST], 1, frame, (const dstc_cf32 **)&sent, heard);
            for (size_t i = 0; i < relays; i++) {
                spoil(heard[i], first, kind == BLANKS_AT_RELAYS ? kind : CLEAN);
                dstc_relay_reveal(relay[i], 1, frame);
                dstc_relay_execute(relay[i], heard[i], forwarded[i]);
            }
            dstc_channel_execute(hop[DSTC_HOP_SECOND], 1, frame, (const dstc_cf32 **)forwarded,
                                 &relayed);
            spoil(relayed, second, kind == BLANKS_AT_RELAYS ? CLEAN : kind);
        }
        dstc_destination_reveal(destination, 1, frame);
        dstc_destination_execute(destination, direct, relayed, soft);
        count_bits(&sums, coded, soft, bits);
    }
    sums.information /= sums.bits;
    dstc_pool_destroy(pool);
    dstc_profile_destroy(profile);
    return sums;
}

typedef struct {
    const char *keys;
    fault kind;
    double tolerance; /* the factor within which errors match their prediction, for |L| under 4 */
} trial;

/* Most SNRs are near the threshold of a code of rate 1/2, where the scale of soft bits matters
 * most.
 */
static const trial trials[] = {
    {"snr=8", CLEAN, 1.25},
    {"snr=5 relays=0", CLEAN, 1.25},
    {"snr=13 direct=off", CLEAN, 1.25},
    {"snr=13 direct=off sps=1 sampling=single carriers=52", CLEAN, 1.25},
    {"snr=13 direct=off sampling=double tau=0.5", CLEAN, 1.25},
    {"snr=10 direct=off mod=bpsk", CLEAN, 1.35},
    {"snr=17 direct=off mod=8psk", CLEAN, 1.25},
    {"snr=22 direct=off mod=16qam", CLEAN, 1.35},
    {"snr=13 direct=off feedback=on", CLEAN, 1.5},
    {"snr=6 detector=training", CLEAN, 1.15},
    {"snr=10 direct=off detector=training", CLEAN, 1.15},
    {"snr=16 direct=off detector=training mod=16qam", CLEAN, 1.15},
    {"snr=22 direct=off detector=training mod=64qam", CLEAN, 1.25},
    {"snr=9 direct=off detector=coherent gain=fixed", CLEAN, 1.15},
    {"snr=12 direct=off relays=3", CLEAN, 1.35},
    {"snr=10 direct=off relays=4", CLEAN, 1.25},
    {"snr=17 direct=off relays=4 mod=qpsk", CLEAN, 1.25},
    {"snr=11 direct=off relays=6", CLEAN, 1.25},
    {"snr=11 direct=off relays=8 detector=training", CLEAN, 1.8},
    {"snr=13 scheme=li-xia", CLEAN, 1.35},
    {"snr=13 direct=off scheme=li-xia-lee", CLEAN, 1.25},
    {"snr=10 direct=off scheme=lee", CLEAN, 1.35},
    {"snr=13 direct=off scheme=single-carrier", CLEAN, 1.25},
    {"snr=8 scheme=cdsts fingers=blind sps=1 payload=50", CLEAN, 1.8},
    {"snr=8 scheme=cdsts fingers=known sps=1 payload=50", CLEAN, 1.25},
    /* Well under the threshold, wrong decisions on the norm spoil the next reference. */
    {"snr=14 direct=off relays=4 mod=qpsk", CLEAN, 2.2},
    /* Unsmoothed, a channel estimate's error is partly taken for signal. */
    {"snr=10 direct=off detector=training smoothing=off", CLEAN, 3},
    /* Relays that forward mostly noise, and arrive loud. */
    {"snr=14 direct=off forward=amplify gains1=-12/0 gains2=6/0", CLEAN, 2},
    {"snr=8 forward=amplify gains1=-12/-12 gains2=10/10 detector=training", CLEAN, 1.15},
    {"snr=10", BURSTS, 1.25},
    {"snr=10", NOT_FINITE, 1.25},
    {"snr=16 direct=off", BURSTS, 1.35},
    {"snr=16 direct=off", BLANKS, 1.35},
    {"snr=16 direct=off", BLANKS_AT_RELAYS, 1.35},
    {"snr=16 direct=off", NARROW_NOISE, 1.35},
    {"snr=16 direct=off", NO_PILOT, 1.35},
    {"snr=13 direct=off detector=training", BURSTS, 1.25},
    {"snr=13 direct=off detector=training", BLANKS, 1.25},
    {"snr=13 direct=off detector=training", BLANKS_AT_RELAYS, 1.25},
    {"snr=13 direct=off detector=training", NARROW_NOISE, 1.25},
    {"snr=13 direct=off detector=training", NOT_FINITE, 1.25},
    {"snr=20 direct=off detector=training mod=16qam", BURSTS, 1.25},
    {"snr=20 direct=off detector=training mod=16qam", BLANKS, 1.25},
    {"snr=20 direct=off detector=training mod=16qam", NARROW_NOISE, 1.8}};

/* Errors with larger ratios are rare, and so the tails of fading show in them. */
START_TEST(a_ratio_predicts_how_often_its_bit_is_wrong)
{
    const trial *t = &trials[_i];
    const tally sums = run(t->keys, t->kind, 60);
    for (size_t bin = 0; bin < BINS - 1; bin++) {
        const double ratio = sums.wrong[bin] / sums.predicted[bin];
        const double tolerance = EDGES[bin] <= 4 ? t->tolerance : 2.5 * t->tolerance;
        ck_assert_msg(ratio < tolerance && ratio > 1 / tolerance,
                      "%s, fault %d: %.2f times the predicted errors for ratios under %g", t->keys,
                      t->kind, ratio, EDGES[bin]);
    }
    ck_assert_double_lt(sums.wrong[BINS - 1], 1e-3 * sums.bits);
}

/* 0.01 bit is worth about 0.15 dB here. */
START_TEST(measuring_white_noise_loses_nothing_against_knowing_its_mean)
{
    static const char *const keys[][2] = {
        {"snr=8", "snr=8 weighting=mean"},
        {"snr=5 relays=0", "snr=5 relays=0 weighting=mean"},
        {"snr=9 direct=off detector=coherent gain=fixed",
         "snr=9 direct=off detector=coherent gain=fixed weighting=mean"}};
    ck_assert_double_gt(run(keys[_i][0], CLEAN, 30).information,
                        run(keys[_i][1], CLEAN, 30).information - 0.005);
}

START_TEST(a_hit_on_one_phase_does_not_spoil_the_other)
{
    static const char *const keys[] = {"snr=50 taps=1",
                                       "snr=50 taps=1 detector=training mod=16qam"};
    static const fault kinds[] = {BURSTS, BLANKS, REPLACED, NO_PILOT};
    ck_assert_double_eq(run(keys[_i % 2], kinds[_i / 2], 60).errors, 0);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_ratio_predicts_how_often_its_bit_is_wrong, 0, DSTC_COUNT(trials));
    tcase_add_loop_test(tests, measuring_white_noise_loses_nothing_against_knowing_its_mean, 0, 3);
    tcase_add_loop_test(tests, a_hit_on_one_phase_does_not_spoil_the_other, 0, 8);
}
