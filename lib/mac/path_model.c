/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/path_model.h"

/* Frames go from all failing to all passing over this share of the threshold: about 3 dB. */
static const float WATERFALL_WIDTH = 0.64F;
/* Of goodput, that is given away to spare every frame a retry and its delay. */
static const float RETRY_PENALTY = 0.1F;
/* Weak copies have poor channel estimates, and add less than their SNRs. Results correct this. */
static const float COMBINING_LOSS_DB = 0.7F;
enum { HEADER_BYTES = 32 };            /* of a typical frame */
static const float SAFE_SHARE = 0.95F; /* of the safest mode's successes, that a safe mode has */

/* The outer loop, which moves all thresholds by the results of bursts that were near theirs. */
static const float OFFSET_STEP_DB = 0.1F, MODE_OFFSET_STEP_DB = 0.2F;
static const float SIBLING_OFFSET_STEP_DB = 0.16F; /* for the same mode with another midamble */
static const float OFFSET_REACH_DB = 4, MAX_OFFSET_DB = 6;
static const double OFFSET_LIFETIME_S = 30;

/* The relative power of the error in a tracked channel, over the square of the Doppler cycles that
 * follow a pilot. Fitted to the preset `link` on EVA at 70 Hz. */
static const float MOTION_ERROR = 0.4F;
static const float DOPPLER_SMOOTHING = 1.0F / 8, MAX_DOPPLER = 4; /* cycles a time slot */

/* Each mode's own results, further above its threshold: failures that the SNR does not explain. */
static const float RESULT_MEMORY = 24; /* frames */
static const float PRIOR_WEIGHT = 2;   /* frames, at the reliability of the easier modes */
static const double RESULT_LIFETIME_S = 10;

/* A mode is worth a trial if it promises this much more than the best gives. */
static const float TRIAL_GAIN = 1.03F;
/* While the best mode passes this often, faster ones are judged with so much more SNR. */
static const float UNTESTED_PASSES = 0.97F, TRIAL_OPTIMISM_DB = 2;

void dstc_path_model_init(dstc_path_model *self, const dstc_mac_setup *setup,
                          const dstc_path_model *guide)
{
    self->setup = setup;
    self->guide = guide;
    dstc_forecaster_init(&self->snrs, setup);
}

static float chance(float snr_over_threshold)
{
    float value = 0.5F + (snr_over_threshold - 1) / WATERFALL_WIDTH;
    return value < 0 ? 0 : value > 1 ? 1 : value;
}

/* The factor that turns an SNR into its ratio to the mode's threshold. */
static float threshold_scale(const dstc_path_model *self, unsigned mode, float extra_db)
{
    /* A frame passes if 1 / SNR and the error of following the channel add up to no more than
     * 1 / threshold. */
    const dstc_mode *entry = &self->setup->modes[mode];
    float offset_db = self->offset_db + self->mode_offset_db[mode] + extra_db;
    float cycles = self->doppler * entry->pilot_span;
    return fmaxf(0,
                 (float)dstc_from_db(offset_db - entry->snr_db) - MOTION_ERROR * cycles * cycles);
}

static float own_reliability(const dstc_path_model *self, unsigned mode, float prior)
{
    return fminf(1, (self->passed[mode] + PRIOR_WEIGHT * prior) /
                        (self->expected[mode] + PRIOR_WEIGHT));
}

/* The share of the frames that the SNR promises which do pass. A mode with few results of its own
 * is taken to be as bad as the worst of the easier ones, and worse if that one mostly fails. */
static float reliability(const dstc_path_model *self, unsigned mode)
{
    float prior = 1;
    for (unsigned other = 0; other < self->setup->config.mode_count; other++)
        if (other != mode && dstc_mode_no_harder(self->setup, other, mode))
            prior = fminf(prior, own_reliability(self, other, 1));
    prior *= fminf(1, 2 * prior);
    return own_reliability(self, mode,
                           self->guide ? fminf(prior, reliability(self->guide, mode)) : prior);
}

void dstc_path_model_add_doppler(dstc_path_model *self, float doppler)
{
    if (doppler >= 0)
        self->doppler += DOPPLER_SMOOTHING * (fminf(doppler, MAX_DOPPLER) - self->doppler);
}

static void nudge(float *offset_db, float step_db)
{
    *offset_db = fminf(fmaxf(*offset_db + step_db, -MAX_OFFSET_DB), MAX_OFFSET_DB);
}

void dstc_path_model_add_result(dstc_path_model *self, unsigned mode, float snr, bool passed)
{
    float ratio = snr * threshold_scale(self, mode, 0), margin_db = 10 * log10f(ratio);
    if (margin_db >= OFFSET_REACH_DB) {
        float keep = 1 - 1 / RESULT_MEMORY;
        self->expected[mode] = keep * self->expected[mode] + 1;
        self->passed[mode] = keep * self->passed[mode] + (float)passed;
    } else if (margin_db > -OFFSET_REACH_DB) {
        float surprise = (float)passed - chance(ratio) * reliability(self, mode);
        nudge(&self->offset_db, OFFSET_STEP_DB * surprise);
        const dstc_mode *modes = self->setup->modes;
        for (unsigned m = 0; m < self->setup->config.mode_count; m++)
            if (modes[m].snr_db == modes[mode].snr_db)
                nudge(&self->mode_offset_db[m],
                      surprise * (m == mode ? MODE_OFFSET_STEP_DB : SIBLING_OFFSET_STEP_DB));
    }
}

void dstc_path_model_add_retry(dstc_path_model *self, unsigned mode, float snr, bool passed)
{
    float ratio = snr * threshold_scale(self, mode, self->combining_db - COMBINING_LOSS_DB);
    if (fabsf(10 * log10f(ratio)) < OFFSET_REACH_DB)
        nudge(&self->combining_db,
              MODE_OFFSET_STEP_DB * ((float)passed - chance(ratio) * reliability(self, mode)));
}

/* What results have taught fades, so that a mode which was dropped gets another chance. */
static void age_results(dstc_path_model *self, int64_t now)
{
    double seconds = (double)(now - self->aged) / self->setup->config.rate;
    float keep = (float)exp(-seconds / RESULT_LIFETIME_S);
    float keep_offset = (float)exp(-seconds / OFFSET_LIFETIME_S);
    self->offset_db *= keep_offset;
    self->combining_db *= keep_offset;
    for (unsigned m = 0; m < self->setup->config.mode_count; m++) {
        self->expected[m] *= keep;
        self->passed[m] *= keep;
        self->mode_offset_db[m] *= keep_offset;
    }
    self->aged = now;
}

static float mean_chance(const dstc_path_model *self, const float *shares, float scale)
{
    float sum = 0;
    for (unsigned bin = 0; bin < DSTC_SNR_BINS; bin++)
        sum += shares[bin] * chance(self->snrs.bin_snr[bin] * scale);
    return fminf(sum, 1);
}

typedef struct {
    float passes; /* the share of first attempts */
    float yield;  /* frames for each burst */
    float worth;  /* bytes for each burst, less the penalty for retries */
} prospect;

/* What the SNRs alone promise. */
static prospect promise(const dstc_path_model *self, const dstc_forecast *snrs, unsigned mode,
                        float extra_db)
{
    float scale = threshold_scale(self, mode, extra_db);
    float passes = mean_chance(self, snrs->single, scale), yield = passes;
    if (self->setup->config.combining) {
        /* Each copy after the second is taken to save the same share of frames as the second. */
        float once = 1 - passes,
              twice = 1 - mean_chance(
                              self, snrs->paired,
                              threshold_scale(self, mode,
                                              extra_db + self->combining_db - COMBINING_LOSS_DB));
        if (twice < once)
            yield = fmaxf(passes, 1 / (1 + once / (1 - twice / once)));
    }
    float bytes = (float)(self->setup->modes[mode].bytes - HEADER_BYTES);
    return (prospect){passes, yield, bytes * yield * (1 - RETRY_PENALTY * (1 - passes))};
}

static prospect expect(const dstc_path_model *self, const dstc_forecast *snrs, unsigned mode)
{
    prospect promised = promise(self, snrs, mode, 0);
    float share = reliability(self, mode);
    return (prospect){share * promised.passes, share * promised.yield, share * promised.worth};
}

/* Takes turns among the easiest modes that may be better than the best. */
static unsigned choose_trial(dstc_path_model *self, const dstc_forecast *snrs, unsigned best_mode,
                             const prospect *best)
{
    const dstc_mac_setup *setup = self->setup;
    float optimism_db = best->passes > UNTESTED_PASSES ? TRIAL_OPTIMISM_DB : 0;
    float needed = TRIAL_GAIN * best->worth;
    unsigned hopeful[DSTC_MAX_MODES], easiest[DSTC_MAX_MODES], count = 0, easiest_count = 0;
    for (unsigned m = 0; m < setup->config.mode_count; m++)
        if (dstc_mode_carries_packets(setup, m) && m != best_mode &&
            (float)setup->modes[m].bytes > needed &&
            promise(self, snrs, m, optimism_db).worth > needed)
            hopeful[count++] = m;
    for (unsigned i = 0; i < count; i++) {
        bool has_easier = false;
        for (unsigned j = 0; j < count; j++)
            has_easier |= j != i && dstc_mode_no_harder(setup, hopeful[j], hopeful[i]);
        if (!has_easier)
            easiest[easiest_count++] = hopeful[i];
    }
    return easiest_count ? easiest[self->trials++ % easiest_count] : DSTC_NO_FRAME;
}

dstc_advice dstc_path_model_advise(dstc_path_model *self, int64_t now)
{
    const dstc_mac_setup *setup = self->setup;
    if (!self->snrs.count)
        return (dstc_advice){.best = DSTC_NO_FRAME, .safe = DSTC_NO_FRAME, .trial = DSTC_NO_FRAME};
    age_results(self, now);
    dstc_forecast snrs;
    dstc_forecaster_predict(&self->snrs, &snrs);

    unsigned slowest = setup->config.fixed ? setup->config.fixed_mode : setup->safest;
    prospect best = expect(self, &snrs, slowest);
    dstc_advice advice = {.best = slowest,
                          .safe = slowest,
                          .safe_passes = best.passes,
                          .safest_passes = expect(self, &snrs, setup->safest).passes};
    for (unsigned m = 0; m < setup->config.mode_count; m++) {
        if (!dstc_mode_carries_packets(setup, m))
            continue;
        prospect mode = expect(self, &snrs, m);
        if (mode.worth > best.worth) {
            advice.best = m;
            best = mode;
        }
        if (mode.passes > SAFE_SHARE * advice.safest_passes &&
            setup->modes[m].bytes > setup->modes[advice.safe].bytes) {
            advice.safe = m;
            advice.safe_passes = mode.passes;
        }
    }
    advice.yield = best.yield;
    advice.best_passes = best.passes;
    advice.trial = choose_trial(self, &snrs, advice.best, &best);
    return advice;
}
