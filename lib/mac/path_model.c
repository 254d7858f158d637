/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/path_model.h"

/* The coming bursts are taken to be like the latest so many. A long window suits fast fading, and a
 * short one a channel that has changed. The one that would have forecast best is used. */
static const unsigned WINDOWS[DSTC_SNR_WINDOWS] = {DSTC_SNR_HISTORY, 24, 6};
static const float ERROR_SMOOTHING = 1.0F / 32;
static const float SHORTER_WINDOW_ERROR_RATIO = 0.75F; /* below which it replaces a longer one */
/* Advice takes effect two turnarounds later, and on average half an acknowledgement interval. */
enum { FEEDBACK_EXTRA_SLOTS = 6 };
static const float LEVEL_RANGE_DB =
    8; /* beyond the modes' thresholds, where more is no different */
static const float FEW_SAMPLES_MARGIN_DB = 4; /* divided by their number */

/* Frames go from all failing to all passing over this share of the threshold: about 2 dB. */
static const float WATERFALL_WIDTH = 0.44F;
/* A retry follows its frame by about so many bursts. */
enum { RETRY_DISTANCE = 17 };
/* Of goodput, that is given away to spare every frame a retry and its delay. */
static const float RETRY_PENALTY = 0.1F;
static const float SAFE_SHARE = 0.95F; /* of the safest mode's successes, that a safe mode has */

/* The outer loop, which moves all thresholds by the results of bursts that were near theirs. */
static const float OFFSET_STEP_DB = 0.15F, OFFSET_REACH_DB = 4, MAX_OFFSET_DB = 6;

/* Each mode's own results, for failures that the SNR does not explain. */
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
    *self = (dstc_path_model){.setup = setup, .guide = guide};
}

void dstc_path_model_forget(dstc_path_model *self)
{
    self->count = 0;
    memset(self->window_error, 0, sizeof self->window_error);
}

static unsigned kept(const dstc_path_model *self)
{
    return DSTC_MIN(self->count, DSTC_SNR_HISTORY);
}

static const dstc_snr_sample *sample(const dstc_path_model *self, unsigned age)
{
    return &self->history[(self->count - 1 - age) % DSTC_SNR_HISTORY];
}

/* Scores each window by what it would have forecast for `added`, a feedback delay earlier. */
static void score_windows(dstc_path_model *self, const dstc_snr_sample *added)
{
    int64_t delay = dstc_slots(self->setup, 2 * self->setup->lead + FEEDBACK_EXTRA_SLOTS);
    unsigned first = 0;
    while (first < kept(self) && first < DSTC_SNR_HISTORY / 2 &&
           sample(self, first)->time > added->time - delay)
        first++;
    if (first == kept(self))
        return;
    float sum = 0;
    unsigned count = 0;
    for (unsigned w = DSTC_SNR_WINDOWS; w--;) {
        for (; count < WINDOWS[w] && first + count < kept(self); count++)
            sum += sample(self, first + count)->level_db;
        float error = added->level_db - sum / count;
        self->window_error[w] += ERROR_SMOOTHING * (error * error - self->window_error[w]);
    }
}

void dstc_path_model_add_snr(dstc_path_model *self, int64_t time, float snr)
{
    const dstc_mac_config *config = &self->setup->config;
    float lowest = config->modes[0].snr_db - LEVEL_RANGE_DB;
    float highest = config->modes[config->mode_count - 1].snr_db + LEVEL_RANGE_DB;
    dstc_snr_sample added = {time, snr, fminf(fmaxf(10 * log10f(snr), lowest), highest)};
    score_windows(self, &added);
    self->history[self->count++ % DSTC_SNR_HISTORY] = added;
}

static unsigned best_window(const dstc_path_model *self)
{
    unsigned best = 0;
    for (unsigned w = 1; w < DSTC_SNR_WINDOWS; w++)
        if (self->window_error[w] < SHORTER_WINDOW_ERROR_RATIO * self->window_error[best])
            best = w;
    return DSTC_MIN(WINDOWS[best], kept(self));
}

static float chance(float snr_over_threshold)
{
    float value = 0.5F + (snr_over_threshold - 1) / WATERFALL_WIDTH;
    return value < 0 ? 0 : value > 1 ? 1 : value;
}

/* The factor that turns an SNR into its ratio to the mode's threshold. */
static float threshold_scale(const dstc_path_model *self, unsigned mode, float extra_db)
{
    return (float)dstc_from_db(self->offset_db + extra_db - self->setup->modes[mode].snr_db);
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

void dstc_path_model_add_result(dstc_path_model *self, unsigned mode, float snr, bool passed)
{
    float ratio = snr * threshold_scale(self, mode, 0), promised = chance(ratio);
    if (fabsf(10 * log10f(ratio)) < OFFSET_REACH_DB) {
        self->offset_db += OFFSET_STEP_DB * ((float)passed - promised * reliability(self, mode));
        self->offset_db = fminf(fmaxf(self->offset_db, -MAX_OFFSET_DB), MAX_OFFSET_DB);
    }
    /* Bursts near the threshold are the outer loop's business. */
    if (promised == 1) {
        float keep = 1 - 1 / RESULT_MEMORY;
        self->expected[mode] = keep * self->expected[mode] + 1;
        self->passed[mode] = keep * self->passed[mode] + (float)passed;
    }
}

static void age_results(dstc_path_model *self, int64_t now)
{
    double seconds = (double)(now - self->aged) / self->setup->config.rate;
    float keep = (float)exp(-seconds / RESULT_LIFETIME_S);
    for (unsigned m = 0; m < self->setup->config.mode_count; m++) {
        self->expected[m] *= keep;
        self->passed[m] *= keep;
    }
    self->aged = now;
}

/* The SNRs of the latest bursts, newest first: alone, and added to a likely retry's. */
typedef struct {
    float single[DSTC_SNR_HISTORY], paired[DSTC_SNR_HISTORY];
    unsigned window, count;
    float margin_db;
} outlook;

static float mean_chance(const float *snrs, unsigned count, float scale)
{
    float sum = 0;
    for (unsigned i = 0; i < count; i++)
        sum += chance(snrs[i] * scale);
    return sum / count;
}

typedef struct {
    float passes; /* the share of first attempts */
    float yield;  /* frames for each burst */
    float worth;  /* bytes for each burst, less the penalty for retries */
} forecast;

/* What the SNRs alone promise. */
static forecast promise(const dstc_path_model *self, const outlook *view, unsigned mode,
                        float extra_db)
{
    float scale = threshold_scale(self, mode, extra_db - view->margin_db);
    float passes = mean_chance(view->single, view->window, scale), yield = passes;
    if (self->setup->config.combining && passes < 1) {
        /* Each copy after the second is taken to save the same share of frames as the second. */
        float once = 1 - passes, twice = 1 - mean_chance(view->paired, view->window, scale);
        yield = twice < once ? 1 / (1 + once / (1 - twice / once)) : passes;
        yield = fmaxf(yield, passes);
    }
    float bytes = (float)self->setup->modes[mode].bytes;
    return (forecast){passes, yield, bytes * yield * (1 - RETRY_PENALTY * (1 - passes))};
}

/* A short window has seen few fades, so safety is also judged by the longest. */
static float cautious_passes(const dstc_path_model *self, const outlook *view, unsigned mode)
{
    float scale = threshold_scale(self, mode, -view->margin_db);
    float recent = mean_chance(view->single, view->window, scale);
    return reliability(self, mode) * fminf(recent, mean_chance(view->single, view->count, scale));
}

/* Takes turns among the easiest modes that may be better than `best`. */
static unsigned choose_trial(dstc_path_model *self, const outlook *view, const dstc_advice *advice,
                             float best_worth)
{
    const dstc_mac_setup *setup = self->setup;
    float optimism_db = advice->best_passes > UNTESTED_PASSES ? TRIAL_OPTIMISM_DB : 0;
    unsigned hopeful[DSTC_MAX_MODES], easiest[DSTC_MAX_MODES], count = 0, easiest_count = 0;
    for (unsigned m = 0; m < setup->config.mode_count; m++)
        if (dstc_mode_carries_packets(setup, m) && m != advice->best &&
            promise(self, view, m, optimism_db).worth > TRIAL_GAIN * best_worth)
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
    if (!self->count)
        return (dstc_advice){.best = DSTC_NO_FRAME, .safe = DSTC_NO_FRAME, .trial = DSTC_NO_FRAME};
    age_results(self, now);
    outlook view = {.window = best_window(self), .count = kept(self)};
    view.margin_db = FEW_SAMPLES_MARGIN_DB / view.count;
    for (unsigned i = 0; i < view.count; i++)
        view.single[i] = sample(self, i)->snr;
    for (unsigned i = 0; i < view.window; i++)
        view.paired[i] = view.single[i] + view.single[(i + RETRY_DISTANCE) % view.window];

    unsigned slowest = setup->config.fixed ? setup->config.fixed_mode : setup->safest;
    dstc_advice advice = {.best = slowest,
                          .safe = slowest,
                          .safe_passes = cautious_passes(self, &view, slowest),
                          .safest_passes = cautious_passes(self, &view, setup->safest)};
    float best_worth = 0;
    for (unsigned m = 0; m < setup->config.mode_count; m++) {
        if (!dstc_mode_carries_packets(setup, m))
            continue;
        forecast promised = promise(self, &view, m, 0);
        float share = reliability(self, m), passes = cautious_passes(self, &view, m);
        if (share * promised.worth > best_worth) {
            best_worth = share * promised.worth;
            advice.best = m;
            advice.yield = share * promised.yield;
            advice.best_passes = share * promised.passes;
        }
        if (passes > SAFE_SHARE * advice.safest_passes &&
            setup->modes[m].bytes > setup->modes[advice.safe].bytes) {
            advice.safe = m;
            advice.safe_passes = passes;
        }
    }
    advice.trial = choose_trial(self, &view, &advice, best_worth);
    return advice;
}

float dstc_path_model_snr_db(const dstc_path_model *self)
{
    unsigned window = best_window(self);
    float sum = 0;
    for (unsigned i = 0; i < window; i++)
        sum += sample(self, i)->snr;
    return sum > 0 ? 10 * log10f(sum / window) : NAN;
}
