/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/forecast.h"

/* Each regressor is the mean of the bursts up to this age, after those of the regressor before. */
static const unsigned REGRESSOR_ENDS[DSTC_SNR_REGRESSORS] = {2, 6, 14, 40};
/* Advice takes effect two turnarounds later, and on average half an acknowledgement interval. */
enum { FEEDBACK_EXTRA_SLOTS = 6 };
static const float LEVEL_RANGE_DB =
    10; /* beyond the modes' thresholds, where more is no different */
/* Ridge regression: the weights are held towards 0 as if by so many bursts on which the regressors
 * were this far off and told nothing. */
static const float RIDGE_BURSTS = 30, RIDGE_DB = 1;
static const float FEW_BURSTS_MARGIN_DB = 12; /* divided by their number and 2 */
enum { RETRY_DISTANCE = 17 };                 /* bursts from a frame to its retry, about */
enum { MEAN_BURSTS = 16 };

void dstc_forecaster_init(dstc_forecaster *self, const dstc_mac_setup *setup)
{
    self->count = 0;
    self->delay = dstc_slots(setup, 2 * setup->turnaround_slots + FEEDBACK_EXTRA_SLOTS);
    self->lowest_db = setup->modes[0].snr_db - LEVEL_RANGE_DB;
    float highest_db = setup->modes[setup->config.mode_count - 1].snr_db + LEVEL_RANGE_DB;
    self->bin_db = (highest_db - self->lowest_db) / (DSTC_SNR_BINS - 1);
    for (unsigned bin = 0; bin < DSTC_SNR_BINS; bin++) {
        self->bin_snr[bin] = (float)dstc_from_db(self->lowest_db + bin * self->bin_db);
        self->sum_bins[bin] =
            lrint(10 * log10(1 + dstc_from_db(-(bin * self->bin_db))) / self->bin_db);
    }
}

void dstc_forecaster_forget(dstc_forecaster *self)
{
    self->count = 0;
}

static unsigned kept(const dstc_forecaster *self)
{
    return DSTC_MIN(self->count, DSTC_SNR_HISTORY);
}

static const dstc_snr_sample *sample(const dstc_forecaster *self, unsigned age)
{
    return &self->history[(self->count - 1 - age) % DSTC_SNR_HISTORY];
}

/* From the bursts of age `first` and older. The oldest stands in for those before it. */
static void find_regressors(const dstc_forecaster *self, unsigned first,
                            float regressors_db[DSTC_SNR_REGRESSORS])
{
    for (unsigned regressor = 0, start = 0; regressor < DSTC_SNR_REGRESSORS;
         start = REGRESSOR_ENDS[regressor++]) {
        float sum = 0;
        for (unsigned age = first + start; age < first + REGRESSOR_ENDS[regressor]; age++)
            sum += sample(self, DSTC_MIN(age, kept(self) - 1))->level_db;
        regressors_db[regressor] = sum / (float)(REGRESSOR_ENDS[regressor] - start);
    }
}

void dstc_forecaster_add(dstc_forecaster *self, int64_t time, float snr)
{
    float highest_db = self->lowest_db + (DSTC_SNR_BINS - 1) * self->bin_db;
    dstc_snr_sample *added = &self->history[self->count++ % DSTC_SNR_HISTORY];
    *added =
        (dstc_snr_sample){.time = time,
                          .level_db = fminf(fmaxf(10 * log10f(snr), self->lowest_db), highest_db),
                          .snr = snr};
    unsigned known = 1;
    while (known < DSTC_MIN(kept(self), DSTC_SNR_HISTORY / 2) &&
           sample(self, known)->time > time - self->delay)
        known++;
    find_regressors(self, known, added->regressors_db);
}

/* Neighbouring bursts may share a fade, so only one in each feedback delay counts. */
static unsigned independent_bursts(const dstc_forecaster *self)
{
    unsigned count = 0;
    int64_t before = INT64_MAX;
    for (unsigned age = 0; age < kept(self); age++)
        if (sample(self, age)->time <= before) {
            before = sample(self, age)->time - self->delay;
            count++;
        }
    return count;
}

/* The weights of the regressors that would have forecast the history best. */
static void fit(const dstc_forecaster *self, float weights[DSTC_SNR_REGRESSORS])
{
    enum { N = DSTC_SNR_REGRESSORS, LEVEL = N };
    const unsigned count = kept(self);
    double sums[N + 1] = {0}, products[N + 1][N + 1] = {{0}};
    for (unsigned age = 0; age < count; age++) {
        const dstc_snr_sample *burst = sample(self, age);
        double values[N + 1] = {[LEVEL] = burst->level_db};
        for (unsigned i = 0; i < N; i++)
            values[i] = burst->regressors_db[i];
        for (unsigned j = 0; j <= N; j++) {
            sums[j] += values[j];
            for (unsigned i = 0; i <= N; i++)
                products[i][j] += values[i] * values[j];
        }
    }
    for (unsigned i = 0; i <= N; i++) {
        for (unsigned j = 0; j <= N; j++)
            products[i][j] -= sums[i] * sums[j] / count;
        products[i][i] += RIDGE_BURSTS * RIDGE_DB * RIDGE_DB;
    }
    const double variation = products[LEVEL][LEVEL];

    /* Gauss-Jordan elimination. The ridge keeps every pivot positive. */
    for (unsigned pivot = 0; pivot < N; pivot++)
        for (unsigned i = 0; i <= N; i++) {
            double factor = i == pivot ? 0 : products[i][pivot] / products[pivot][pivot];
            for (unsigned j = 0; j <= N; j++)
                products[i][j] -= factor * products[pivot][j];
        }

    /* James and Stein's shrinkage: the fit counts as far as it explains more than chance would. */
    const double unexplained = products[LEVEL][LEVEL], explained = variation - unexplained;
    const double by_chance = unexplained * N / independent_bursts(self);
    const double trust = explained > by_chance ? 1 - by_chance / explained : 0;
    for (unsigned i = 0; i < N; i++)
        weights[i] = (float)(trust * products[i][LEVEL] / products[i][i]);
}

void dstc_forecaster_predict(const dstc_forecaster *self, dstc_forecast *forecast)
{
    float weights[DSTC_SNR_REGRESSORS], regressors_db[DSTC_SNR_REGRESSORS];
    fit(self, weights);
    find_regressors(self, 0, regressors_db);

    const unsigned count = kept(self);
    int bins[DSTC_SNR_HISTORY];
    for (unsigned age = 0; age < count; age++) {
        const dstc_snr_sample *burst = sample(self, age);
        float level_db = burst->level_db - FEW_BURSTS_MARGIN_DB / (float)(count + 2);
        for (unsigned i = 0; i < DSTC_SNR_REGRESSORS; i++)
            level_db += weights[i] * (regressors_db[i] - burst->regressors_db[i]);
        int bin = (int)((level_db - self->lowest_db) / self->bin_db + 0.5F);
        bins[age] = DSTC_MAX(0, DSTC_MIN(bin, DSTC_SNR_BINS - 1));
    }
    *forecast = (dstc_forecast){0};
    for (unsigned age = 0; age < count; age++) {
        int first = bins[age], second = bins[(age + RETRY_DISTANCE) % count];
        unsigned both = DSTC_MAX(first, second) + self->sum_bins[abs(first - second)];
        forecast->single[first] += 1 / (float)count;
        forecast->paired[DSTC_MIN(both, DSTC_SNR_BINS - 1)] += 1 / (float)count;
    }
}

float dstc_forecaster_mean_db(const dstc_forecaster *self)
{
    unsigned count = DSTC_MIN(kept(self), MEAN_BURSTS);
    float sum = 0;
    for (unsigned age = 0; age < count; age++)
        sum += sample(self, age)->snr;
    return sum > 0 ? 10 * log10f(sum / (float)count) : NAN;
}
