/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The burst has three parts:
 *
 *     random MSK | a comb of tones, repeated | random MSK
 *
 * The two ends never repeat, so their correlation gives the delay. Their envelope is constant, so
 * each sample shows whether it was sent. Of each pair of bins +k and -k the comb uses one, and the
 * image falls into the other. What differs between the comb's periods is noise and phase noise. */
#include "dstc/sounding.h"

#include "dsp/fft.h"
#include "dsp/kernels.h"
#include "dsp/random.h"

enum {
    LENGTH = DSTC_SOUNDING_LENGTH,
    REACH = DSTC_SOUNDING_REACH,
    END = 4096,   /* samples of MSK at each end: 40 us of settling at up to 100 MS/s */
    PERIOD = 256, /* of the comb, in samples */
    TONES = 96,   /* in the comb, on the bins +1, -2, +3 and so on */
    PERIODS = (LENGTH - 2 * END) / PERIOD - 1, /* that are measured; one more is sent */
    QUIET_PERIODS = (DSTC_SOUNDING_LEAD - REACH) / PERIOD,
    CORRELATION_SIZE = 32768, /* holds the burst at every delay */
    PEAK_WIDTH = 32           /* lags to each side of the peak that a radio's filters may fill */
};

/* The correlation's peak over its mean power. Noise reaches 30 at one of the 4097 lags with the
 * probability 4097 exp(-30) = 4e-10. */
static const double DETECTION_THRESHOLD = 30;
/* SNRs in dB. At the first, the burst's edges are wrong by a sample or two at most. */
static const double EDGE_SNR_DB = 6, IMPAIRMENT_SNR_DB = 0;
/* A measurement counts if it exceeds this many standard deviations of its error. */
static const double DEVIATIONS = 3;
static const float FULL_SCALE = 0.99F;

struct dstc_sounder {
    dstc_pool *pool;
    double level;
    dstc_cf32 burst[LENGTH];
    dstc_cf32 ends[CORRELATION_SIZE]; /* the spectrum of the burst without its comb */
    dstc_fft forward, inverse, period;
    dstc_sounding result;
};

static size_t tone_bin(size_t tone)
{
    return tone % 2 ? PERIOD - 1 - tone : tone + 1;
}

/* The phase turns by a quarter in every two samples, in a random direction. */
static void make_ends(dstc_sounder *self, dstc_stream random)
{
    double phase = 0;
    for (size_t i = 0; i < 2 * (size_t)END; i++) {
        phase += dstc_random_uniform(random, i / 2) < 0.5 ? 0.125 : -0.125;
        self->burst[i < END ? i : LENGTH - 2 * END + i] = (float)self->level * dstc_phasor(phase);
    }
}

static void make_comb(dstc_sounder *self, dstc_stream random)
{
    dstc_cf32 *comb = self->burst + END;
    for (size_t tone = 0; tone < TONES; tone++) {
        const double phase = dstc_random_uniform(random, END + tone);
        for (size_t i = 0; i < PERIOD; i++)
            comb[i] += (float)(self->level / sqrt(TONES)) *
                       dstc_phasor(phase + (double)(tone_bin(tone) * i) / PERIOD);
    }
    DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current())->clip(comb, PERIOD);
    for (size_t i = PERIOD; i < LENGTH - 2 * END; i++)
        comb[i] = comb[i - PERIOD];
}

dstc_sounder *dstc_sounder_create(double level, dstc_error *error)
{
    if (!(level > 0 && level <= 1)) {
        dstc_fail(error, "the sounding burst's level must be above 0 and at most 1");
        return NULL;
    }
    dstc_pool *pool = dstc_pool_create();
    dstc_sounder *self = DSTC_NEW(pool, dstc_sounder, 1);
    const dstc_fft forward = dstc_fft_create(pool, CORRELATION_SIZE, DSTC_FORWARD);
    const dstc_fft inverse = dstc_fft_create(pool, CORRELATION_SIZE, DSTC_INVERSE);
    const dstc_fft period = dstc_fft_create(pool, PERIOD, DSTC_FORWARD);
    if (!dstc_pool_check(pool, error))
        return NULL;
    self->pool = pool;
    self->level = level;
    self->forward = forward;
    self->inverse = inverse;
    self->period = period;
    const dstc_stream random = dstc_stream_of(0, 0, DSTC_RANDOM_DATA, 0);
    make_ends(self, random);
    memset(forward.in, 0, CORRELATION_SIZE * sizeof *forward.in);
    memcpy(forward.in, self->burst, sizeof self->burst);
    dstc_fft_execute(&forward);
    memcpy(self->ends, forward.out, sizeof self->ends);
    make_comb(self, random);
    return self;
}

void dstc_sounder_destroy(dstc_sounder *sounder)
{
    if (sounder)
        dstc_pool_destroy(sounder->pool);
}

const dstc_cf32 *dstc_sounder_burst(const dstc_sounder *sounder)
{
    return sounder->burst;
}

/* Over many periods, each bin's mean, and the power by which it varies. They are scaled so that the
 * powers of all bins add up to that of the samples. */
typedef struct {
    double complex mean[PERIOD];
    double variance[PERIOD];
} bin_statistics;

static void measure_bins(dstc_sounder *self, const dstc_cf32 *samples, size_t periods,
                         bin_statistics *bins)
{
    memset(bins, 0, sizeof *bins);
    for (size_t period = 0; period < periods; period++) {
        dstc_fft_execute_from(&self->period, samples + period * PERIOD, PERIOD);
        for (size_t bin = 0; bin < PERIOD; bin++) { /* Welford's update */
            const double complex step = self->period.out[bin] / PERIOD - bins->mean[bin];
            bins->mean[bin] += step / (double)(period + 1);
            bins->variance[bin] +=
                creal(step * conj(step)) * (double)period / (double)((period + 1) * (periods - 1));
        }
    }
}

static double power_of(double complex value)
{
    return creal(value * conj(value));
}

/* Finds the burst in `samples`, which start REACH before it is due. Returns its complex gain and
 * sets `*lag`, or returns 0 if it is not there. */
static dstc_cf32 find_burst(dstc_sounder *self, const dstc_cf32 *samples, dstc_cf32 offset,
                            double *lag)
{
    for (size_t i = 0; i < CORRELATION_SIZE; i++)
        self->forward.in[i] = i < LENGTH + 2 * REACH ? samples[i] - offset : 0;
    dstc_fft_execute(&self->forward);
    for (size_t i = 0; i < CORRELATION_SIZE; i++)
        self->inverse.in[i] = self->forward.out[i] * conjf(self->ends[i]);
    dstc_fft_execute(&self->inverse);
    const dstc_cf32 *correlation = self->inverse.out;
    size_t best = 1;
    for (size_t i = 1; i < 2 * (size_t)REACH; i++)
        best = power_of(correlation[i]) > power_of(correlation[best]) ? i : best;
    double rest = 0;
    for (size_t i = 0; i <= 2 * (size_t)REACH; i++)
        rest += i + PEAK_WIDTH < best || i > best + PEAK_WIDTH ? power_of(correlation[i]) : 0;
    if (!(power_of(correlation[best]) > DETECTION_THRESHOLD * rest / (2 * (REACH - PEAK_WIDTH))))
        return 0;
    const double before = cabsf(correlation[best - 1]), after = cabsf(correlation[best + 1]);
    const double curvature = 2 * cabsf(correlation[best]) - before - after;
    *lag = (double)best +
           (curvature > 0 ? fmax(-0.5, fmin(0.5, (after - before) / (2 * curvature))) : 0);
    return correlation[best] / (float)(CORRELATION_SIZE * 2.0 * END * self->level * self->level);
}

/* How many samples are missing, walking from an end of the burst inwards by `stride`. That is where
 * the running log-likelihood ratio of "sent" against "silent" is least. */
static double count_lost(const dstc_cf32 *heard, const dstc_cf32 *sent, ptrdiff_t stride,
                         dstc_cf32 offset, dstc_cf32 gain)
{
    double sum = 0, least = 0, lost = 0;
    for (ptrdiff_t i = 0; i < END; i++) {
        const double complex expected = gain * sent[i * stride];
        sum += creal((heard[i * stride] - offset) * conj(expected)) - power_of(expected) / 2;
        if (sum < least) {
            least = sum;
            lost = (double)(i + 1);
        }
    }
    return lost;
}

/* From a fault's power, and the least that could have been told from noise. */
static dstc_impairment impairment(double power, double least, double signal)
{
    return (dstc_impairment){10 * log10(fmax(fmax(power, least) / signal, 1e-12)), power < least};
}

static void measure_impairments(const bin_statistics *quiet, const bin_statistics *comb,
                                dstc_sounding *result)
{
    double signal = 0, noise = 0, varying = 0, mirrored = 0;
    double complex image = 0;
    for (size_t tone = 0; tone < TONES; tone++) {
        const size_t bin = tone_bin(tone), mirror = PERIOD - bin;
        signal += power_of(comb->mean[bin]);
        noise += quiet->variance[bin] + quiet->variance[mirror];
        varying += comb->variance[bin] + comb->variance[mirror];
        mirrored += power_of(comb->mean[mirror]) - comb->variance[mirror] / PERIODS;
        image += comb->mean[mirror] * comb->mean[bin]; /* The image is the conjugate. */
    }
    const double each_mean = varying / (2 * TONES * PERIODS); /* the error of a bin's mean */
    const double squared = DEVIATIONS * DEVIATIONS;
    result->image = impairment(power_of(image) / signal, squared * each_mean, signal);
    result->carrier_leak = impairment(
        power_of(comb->mean[0] - quiet->mean[0]),
        squared * (comb->variance[0] / PERIODS + quiet->variance[0] / QUIET_PERIODS), signal);
    const double deviation = noise * sqrt((1.0 / PERIODS + 1.0 / QUIET_PERIODS) / (2 * TONES));
    result->evm = impairment(varying + mirrored - noise, DEVIATIONS * deviation, signal);
}

static bool is_clipped(const dstc_cf32 *samples)
{
    size_t clipped = 0;
    for (size_t i = 0; i < LENGTH; i++)
        clipped += fmaxf(fabsf(crealf(samples[i])), fabsf(cimagf(samples[i]))) >= FULL_SCALE;
    return clipped > LENGTH / 1000;
}

const dstc_sounding *dstc_sounder_measure(dstc_sounder *sounder, const dstc_cf32 *recording)
{
    dstc_sounding *result = &sounder->result;
    const dstc_impairment unknown = {NAN, false};
    *result = (dstc_sounding){.clipped = is_clipped(recording + DSTC_SOUNDING_LEAD),
                              .delay = NAN,
                              .level_db = NAN,
                              .snr_db = NAN,
                              .lost_at_start = NAN,
                              .lost_at_end = NAN,
                              .image = unknown,
                              .carrier_leak = unknown,
                              .evm = unknown};
    bin_statistics quiet, comb;
    measure_bins(sounder, recording, QUIET_PERIODS, &quiet);
    const dstc_cf32 offset = (dstc_cf32)quiet.mean[0];
    const dstc_cf32 *earliest = recording + DSTC_SOUNDING_LEAD - REACH;
    double lag = 0, noise = 1e-20;
    const dstc_cf32 gain = find_burst(sounder, earliest, offset, &lag);
    if (gain == 0)
        return result;
    for (size_t bin = 0; bin < PERIOD; bin++)
        noise += quiet.variance[bin];
    result->heard = true;
    result->delay = lag - REACH;
    result->level_db = 20 * log10(cabsf(gain) * sounder->level);
    result->snr_db = result->level_db - 10 * log10(noise);

    const dstc_cf32 *heard = earliest + lrint(lag);
    if (result->snr_db >= EDGE_SNR_DB) {
        result->lost_at_start = count_lost(heard, sounder->burst, 1, offset, gain);
        result->lost_at_end =
            count_lost(heard + LENGTH - 1, sounder->burst + LENGTH - 1, -1, offset, gain);
    }
    if (result->snr_db >= IMPAIRMENT_SNR_DB) {
        /* Half a period in from each end, so that no filter mixes the MSK in. */
        measure_bins(sounder, heard + END + PERIOD / 2, PERIODS, &comb);
        measure_impairments(&quiet, &comb, result);
    }
    return result;
}
