/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/tone_canceller.h"

#include <assert.h>

enum { BLOCK = DSTC_TONE_BLOCK, BLOCKS = DSTC_INTERVAL / BLOCK };

static const double MIDDLE = (BLOCK - 1) / 2.0; /* of a block, in samples */

/* The Kalman filter's memory in blocks: at the start, and its range. At 2 MS/s that is 8 ms, and
 * 0.5 to 130 ms. */
static const float INITIAL_MEMORY = 64, LEAST_MEMORY = 4, MOST_MEMORY = 1024;
/* The deviation of a new tone's drift, in radians a block squared: 20 kHz a second at 2 MS/s. */
static const double INITIAL_DRIFT_DEVIATION = 2e-3;
/* Noise counts as at least this share of the tone's power, -70 dB: about a float's rounding. */
static const float LEAST_NOISE_SHARE = 1e-7F;
/* A new tone's `colour`. With two samples a symbol, a burst fills half of the band. */
static const float INITIAL_COLOUR = 2;
/* The weight of each innovation in their running mean, which so spans eight blocks. */
static const float BIAS_GAIN = 0.125F;
/* Powers, as ratios to what noise alone gives; noise exceeds r with the probability exp(-r). If the
 * innovations' running mean exceeds the first, the filter trails the tone and shortens its memory.
 * If a single innovation exceeds the second, the tone has jumped. */
static const float LAG_THRESHOLD = 7, JUMP_THRESHOLD = 30;

void dstc_tone_canceller_init(dstc_tone_canceller *canceller)
{
    canceller->kernels = DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current());
    canceller->dsp = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current());
    canceller->count = 0;
    canceller->energy = 0;
}

static dstc_cf32 rotation(double radians)
{
    return dstc_phasor(radians / (2 * M_PI));
}

/* The variance of a block's mean along a tone, if the block's `energy` were white. */
static float white_variance(float energy, float tone_power)
{
    return fmaxf(energy / BLOCK, LEAST_NOISE_SHARE * tone_power) / BLOCK;
}

static void predict(dstc_tone *tone)
{
    double(*p)[3] = tone->covariance;
    const double fading = 1 + 1 / tone->memory;
    tone->amplitude *= rotation(tone->frequency + tone->drift / 2);
    tone->frequency += tone->drift;
    for (size_t j = 0; j < 3; j++) {
        p[0][j] += p[1][j] + p[2][j] / 2;
        p[1][j] += p[2][j];
    }
    for (size_t i = 0; i < 3; i++) {
        p[i][0] = fading * (p[i][0] + p[i][1] + p[i][2] / 2);
        p[i][1] = fading * (p[i][1] + p[i][2]);
        p[i][2] *= fading;
    }
    tone->radial_variance *= fading;
}

/* Sets the memory and widens the covariance, as the innovation `error` calls for. */
static void adapt(dstc_tone *tone, dstc_cf32 error, float white)
{
    const float uncertainty = (float)(tone->covariance[0][0] + tone->radial_variance) / 2;
    dstc_cf32 normalised = error / sqrtf(tone->colour * white + uncertainty);
    const float size = dstc_norm(normalised);
    if (size > JUMP_THRESHOLD) {
        tone->covariance[0][0] += dstc_norm(error);
        tone->radial_variance += dstc_norm(error);
        normalised *= sqrtf(JUMP_THRESHOLD / size);
    }
    const float scatter = fminf(4, dstc_norm(normalised - tone->previous) / 2);
    tone->colour = fminf(16, fmaxf(1, tone->colour * (1 + (scatter - 1) / 32)));
    tone->previous = normalised;
    tone->bias += BIAS_GAIN * (normalised - tone->bias);
    if (dstc_norm(tone->bias) < LAG_THRESHOLD * BIAS_GAIN / (2 - BIAS_GAIN)) {
        tone->memory = fminf(MOST_MEMORY, tone->memory + 0.125F);
        return;
    }
    tone->memory = fmaxf(LEAST_MEMORY, tone->memory * 0.6F);
    tone->bias /= 2;
    tone->radial_variance *= 4;
    for (size_t i = 0; i < 9; i++)
        tone->covariance[i / 3][i % 3] *= 4;
}

/* `error` is the mean of what is left, turned so that the tone's amplitude is real. */
static void correct(dstc_tone *tone, dstc_cf32 error, double variance)
{
    double(*p)[3] = tone->covariance;
    const double row[3] = {p[0][0], p[0][1], p[0][2]}, total = row[0] + variance;
    const double size = cabsf(tone->amplitude), angle = cimagf(error) / size;
    const double radial = tone->radial_variance / (tone->radial_variance + variance);
    tone->amplitude *= (dstc_cf32)(1 + radial * crealf(error) / size + I * row[0] / total * angle);
    tone->frequency += row[1] / total * fmax(-1, fmin(1, angle));
    tone->drift += row[2] / total * fmax(-1, fmin(1, angle));
    tone->radial_variance *= 1 - radial;
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j <= i; j++)
            p[j][i] = p[i][j] = p[j][i] - row[i] * row[j] / total;
}

/* One step of the filter. False once the tone has gone, or is weaker than its estimate's error. */
static bool update(dstc_tone *tone, float energy)
{
    const float power = dstc_norm(tone->amplitude);
    if (isfinite(energy)) {
        const dstc_cf32 error = tone->match / (BLOCK * sqrtf(power));
        const float white = white_variance(energy - BLOCK * dstc_norm(error), power);
        adapt(tone, error, white);
        correct(tone, error, tone->colour * white);
    }
    tone->match = 0;
    predict(tone);
    const float now = dstc_norm(tone->amplitude);
    return isfinite(now) && now > tone->least_power &&
           now > tone->covariance[0][0] + tone->radial_variance;
}

void dstc_cancel_tones(dstc_tone_canceller *canceller, dstc_cf32 *samples, size_t place,
                       size_t count)
{
    assert(place + count <= BLOCK);
    if (canceller->count == 0)
        return;
    dstc_cf32 first[DSTC_MAX_TONES], step[DSTC_MAX_TONES];
    for (size_t t = 0; t < canceller->count; t++) {
        const dstc_tone *tone = &canceller->tone[t];
        step[t] = rotation(tone->frequency / BLOCK);
        first[t] = tone->amplitude * rotation(tone->frequency * ((double)place - MIDDLE) / BLOCK);
        canceller->kernels->subtract_tone(samples, first[t], step[t], count);
    }
    for (size_t t = 0; t < canceller->count; t++)
        canceller->tone[t].match +=
            canceller->kernels->match_tone(samples, first[t], step[t], count);
    canceller->energy += canceller->dsp->energy(samples, count);
    if (place + count < BLOCK)
        return;
    for (size_t t = canceller->count; t-- > 0;)
        if (!update(&canceller->tone[t], canceller->energy))
            canceller->tone[t] = canceller->tone[--canceller->count];
    canceller->energy = 0;
}

/* A tone over an interval: block k has the amplitude `level` + `slope` (k - `centre`). */
typedef struct {
    dstc_cf32 level, slope;
    double centre;
    double level_variance, slope_variance;
    size_t outliers; /* blocks that disagree */
} line_fit;

/* Least squares on each block's mean along the tone, weighted by one over its noise. */
static line_fit fit_line(const dstc_tone_canceller *canceller, const dstc_cf32 *interval,
                         double frequency)
{
    dstc_cf32 mean[BLOCKS];
    double weight[BLOCKS], total = 0, moment = 0, spread = 0;
    for (size_t k = 0; k < BLOCKS; k++, interval += BLOCK) {
        mean[k] =
            canceller->kernels->match_tone(interval, dstc_phasor(frequency * (double)(k * BLOCK)),
                                           dstc_phasor(frequency), BLOCK) /
            BLOCK;
        const float energy = canceller->dsp->energy(interval, BLOCK), power = dstc_norm(mean[k]);
        /* The difference of two sums of floats is good to a part in 1e5 or so. */
        weight[k] =
            1 / (INITIAL_COLOUR * white_variance(energy - BLOCK * power, 100 * power) + 1e-36);
        total += weight[k];
        moment += weight[k] * (double)k;
    }
    line_fit fit = {.centre = moment / total, .level_variance = 1 / total};
    for (size_t k = 0; k < BLOCKS; k++)
        spread += weight[k] * ((double)k - fit.centre) * ((double)k - fit.centre);
    fit.slope_variance = 1 / spread;
    for (size_t k = 0; k < BLOCKS; k++) {
        fit.level += mean[k] * (float)(weight[k] / total);
        fit.slope += mean[k] * (float)(weight[k] * ((double)k - fit.centre) / spread);
    }
    for (size_t k = 0; k < BLOCKS; k++)
        fit.outliers +=
            !(dstc_norm(mean[k] - fit.level) < dstc_norm(fit.level) / 4 + 4 / weight[k]);
    return fit;
}

dstc_cf32 dstc_steady_offset(const dstc_tone_canceller *canceller, const dstc_cf32 *interval,
                             dstc_cf32 *previous)
{
    const line_fit fit = fit_line(canceller, interval, 0);
    const float power = dstc_norm(fit.level);
    const bool has_moved = dstc_norm(fit.level - *previous) > power / 20 + 24 * fit.level_variance;
    *previous = fit.level;
    return !has_moved && dstc_norm(fit.slope) < 1e-6 * power + 12 * fit.slope_variance ? fit.level
                                                                                       : 0;
}

bool dstc_acquire_tone(dstc_tone_canceller *canceller, dstc_cf32 *interval, double frequency,
                       float least_power)
{
    assert(canceller->count < DSTC_MAX_TONES);

    const line_fit fit = fit_line(canceller, interval, frequency);
    const float power = dstc_norm(fit.level);
    if (fit.outliers > 1 || !(power > least_power && power > 8 * fit.level_variance))
        return false;

    /* The spectrum gave the frequency to a fifth of a bin or so, which steadies a poor slope. */
    const double known = power * pow(2 * M_PI / BLOCKS / 5, 2);
    const double trust = known / (known + fit.slope_variance),
                 slope_variance = trust * fit.slope_variance;
    const double correction = trust * cimagf(fit.slope * conjf(fit.level)) / power;
    const double radians = 2 * M_PI * BLOCK * frequency + correction;
    const dstc_cf32 start = fit.level * rotation(-correction * (fit.centre + MIDDLE / BLOCK));
    for (size_t k = 0; k < BLOCKS; k++)
        canceller->kernels->subtract_tone(interval + k * BLOCK,
                                          start * rotation(radians * (double)k),
                                          rotation(radians / BLOCK), BLOCK);

    const double ahead = BLOCKS - fit.centre;
    canceller->tone[canceller->count++] = (dstc_tone){
        .amplitude = start * rotation(radians * (BLOCKS + MIDDLE / BLOCK)),
        .frequency = radians,
        .covariance = {{fit.level_variance + ahead * ahead * slope_variance,
                        ahead * slope_variance},
                       {ahead * slope_variance, slope_variance},
                       {0, 0, power * INITIAL_DRIFT_DEVIATION * INITIAL_DRIFT_DEVIATION}},
        .radial_variance = fit.level_variance,
        .least_power = power / 30,
        .memory = INITIAL_MEMORY,
        .colour = INITIAL_COLOUR};
    return true;
}
