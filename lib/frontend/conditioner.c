/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/conditioner.h"

#include <assert.h>
#include <liquid/liquid.h>

#include "settings/traits.h"

enum {
    INTERVALS_PER_ANALYSIS = 8, /* so that the FFT costs little beside the copy of the samples */
    FILTER_HOLD = 2048, /* intervals, 2 s at 2 MS/s: the filter stays on between foreign packets */
    REACH = 32,         /* the most samples that the filter takes from each side of its output */
    TAPS = 2 * REACH + 1
};

/* The narrowest transition of the filter in cycles a sample, and its attenuation. By Kaiser's
 * formula, 65 taps give 7.95 + 14.36 * 64 * 0.045 = 49 dB. A wider transition needs fewer. */
static const double TRANSITION = 0.045, STOP_BAND_DB = 48;
/* Edges of the stop band, in cycles a sample. Room for carrier offsets is given up beyond the
 * first, which is where 52 of 64 subcarriers and a transition end. Beyond the second there is no
 * filter. */
static const double WIDEST_USEFUL_EDGE = 0.467, WIDEST_EDGE = 0.48;
/* In cycles a sample. A tone this near the centre is reported as DC: 40 Hz at 2 MS/s. Peaks nearer
 * to each other than half the Hann window's main lobe, two bins, are one tone. */
static const double DC_WIDTH = 2e-5, TONE_RESOLUTION = 2.0 / DSTC_INTERVAL;

/* A spectral peak counts as a tone above these amplitudes, as ratios to the noise floor around it.
 * Noise exceeds a ratio r in one bin with the probability exp(-r * r): 2e-14 and 1e-7. */
static const float TONE_THRESHOLD = 5.6F;
static const float REPEATED_TONE_THRESHOLD = 4; /* if the last spectrum had the same peak */
/* Our training fields have spectral lines too, so both thresholds rise by this for each burst that
 * fits an interval. test_the_lines_of_our_known_symbols_are_no_tones checks the worst case. */
static const float THRESHOLD_STEP_PER_BURST = 1.4F;

/* In cycles a sample, how far from the centre a burst without a pulse reaches: its known symbols or
 * its frame. A frame without subcarriers fills the whole band. */
static double unshaped_edge(const dstc_format *format)
{
    const dstc_settings *settings = &format->layout.settings;
    const double frame =
        dstc_traits_of(settings)->prefix ? (settings->carriers + 2.0) / settings->fft : 1;
    return fmax(frame, (double)format->used / (double)format->period) / 2;
}

/* The pass band is widened by the largest carrier offset, as far as there is room. A burst with
 * that offset loses the last eighth of its pulse's roll-off to the stop band, which is a thousandth
 * of its power. The transition takes all the room between the flat part of the pulse and the stop
 * band. */
static void design_filter(dstc_conditioner *self, const dstc_format *format)
{
    const dstc_settings *settings = &format->layout.settings;
    const double flat = settings->sps == 1 ? unshaped_edge(format) : 0.25;
    const double edge = settings->sps == 1 ? flat : (1 + 0.75 * settings->rolloff) / 4;
    const double transition = fmax(TRANSITION, edge - flat), least = flat + transition;
    const double offset = 2 * settings->cfo / (settings->fft * settings->sps);
    const double stop = fmin(least + offset, fmax(least, WIDEST_USEFUL_EDGE));
    if (stop > WIDEST_EDGE)
        return;
    self->stop_edge = stop;
    self->may_hold_own = stop < edge + offset;
    self->reach = (size_t)ceil(REACH * TRANSITION / transition);
    const float cutoff = (float)(stop - transition / 2);
    liquid_firdes_kaiser(2 * (unsigned)self->reach + 1, cutoff, (float)STOP_BAND_DB, 0, self->taps);
    for (size_t k = 0; k < TAPS; k++)
        self->taps[k] *= 2 * cutoff;
}

void dstc_conditioner_init(dstc_conditioner *conditioner, dstc_pool *pool,
                           const dstc_format *format, size_t history, size_t longest)
{
    const size_t slack = 8 * (history + DSTC_INTERVAL);
    const size_t capacity = slack + history + longest + 2 * DSTC_INTERVAL + TAPS;
    *conditioner = (dstc_conditioner){.samples = DSTC_NEW(pool, dstc_cf32, capacity),
                                      .history = history,
                                      .slack = slack,
                                      .capacity = capacity,
                                      .own_line_amplitude =
                                          THRESHOLD_STEP_PER_BURST *
                                          fmaxf(1, DSTC_INTERVAL / (float)format->schedule.slot),
                                      .monitor = dstc_spectrum_monitor_create(pool),
                                      .taps = DSTC_NEW(pool, float, TAPS),
                                      .line = DSTC_NEW(pool, dstc_cf32, 2 * REACH + DSTC_INTERVAL)};
    dstc_tone_canceller_init(&conditioner->canceller);
    if (dstc_pool_ok(pool))
        design_filter(conditioner, format);
}

void dstc_conditioner_start(dstc_conditioner *conditioner, int64_t time)
{
    memset(conditioner->samples, 0, conditioner->history * sizeof *conditioner->samples);
    conditioner->first = time - (int64_t)conditioner->history;
    conditioner->now = conditioner->interval_start = time;
    conditioner->fill = conditioner->intervals = conditioner->filter_hold = 0;
    conditioner->outside = 0;
    conditioner->rejected.count = 0;
    conditioner->mean = NAN;
    conditioner->canceller.count = 0;
    conditioner->canceller.energy = 0;
}

int64_t dstc_conditioner_settled(const dstc_conditioner *conditioner)
{
    return conditioner->intervals % INTERVALS_PER_ANALYSIS
               ? conditioner->now
               : DSTC_MIN(conditioner->now, conditioner->interval_start);
}

/* Where the interval that is coming in lies. Without the filter, that is in the clean stream
 * itself. */
static dstc_cf32 *current_interval(const dstc_conditioner *self)
{
    return self->filter_hold ? self->line + 2 * REACH
                             : dstc_conditioner_at(self, self->interval_start);
}

/* Brings the clean stream up to date from `now` on. */
static void pass_on(dstc_conditioner *self)
{
    const int64_t end = dstc_conditioner_input_time(self) - (self->filter_hold ? REACH : 0);
    if (self->filter_hold)
        self->canceller.dsp->filter(dstc_conditioner_at(self, self->now),
                                    current_interval(self) + (self->now - self->interval_start) -
                                        self->reach,
                                    self->taps, 2 * self->reach + 1, (size_t)(end - self->now));
    self->now = end;
}

static bool is_tracked(const dstc_tone_canceller *canceller, double frequency)
{
    for (size_t t = 0; t < canceller->count; t++)
        if (fabs(remainder(dstc_tone_frequency(&canceller->tone[t]) - frequency, 1)) <
            TONE_RESOLUTION)
            return true;
    return false;
}

static bool was_rejected(const dstc_rejected_peaks *rejected, double frequency)
{
    for (size_t s = 0; s < rejected->count; s++)
        if (fabs(remainder(rejected->frequency[s] - frequency, 1)) < TONE_RESOLUTION / 4)
            return true;
    return false;
}

static void measure(dstc_conditioner *self, const dstc_cf32 *interval, dstc_cf32 earlier_mean)
{
    self->mean = earlier_mean;
    dstc_spectrum_measure(self->monitor, interval,
                          dstc_steady_offset(&self->canceller, interval, &self->mean));
}

/* Starts to track the interval's new tones, and returns true if there are any. The strongest comes
 * first, since it may hide others. Leaves the monitor with the spectrum of what remains. */
static bool acquire_tones(dstc_conditioner *self, dstc_cf32 *interval)
{
    const size_t before = self->canceller.count;
    const dstc_cf32 earlier_mean = self->mean;
    dstc_spectral_peak peak;
    measure(self, interval, earlier_mean);
    dstc_rejected_peaks rejected = {0};
    while (rejected.count < DSTC_COUNT(rejected.frequency) &&
           self->canceller.count < DSTC_MAX_TONES &&
           dstc_spectrum_next_peak(self->monitor, &peak)) {
        const float threshold =
            self->own_line_amplitude + (was_rejected(&self->rejected, peak.frequency)
                                            ? REPEATED_TONE_THRESHOLD
                                            : TONE_THRESHOLD);
        if (!is_tracked(&self->canceller, peak.frequency) &&
            dstc_acquire_tone(&self->canceller, interval, peak.frequency,
                              threshold * threshold * peak.floor))
            measure(self, interval, earlier_mean);
        else
            rejected.frequency[rejected.count++] = peak.frequency;
    }
    self->rejected = rejected;
    return self->canceller.count > before;
}

/* Looks for new interference in the interval that has just come in, and removes it. Returns true if
 * that changed the interval's samples. */
static bool analyse_interval(dstc_conditioner *self)
{
    dstc_cf32 *interval = current_interval(self);
    bool changed = acquire_tones(self, interval);
    self->outside = self->stop_edge > 0
                        ? dstc_spectrum_outside(self->monitor, self->stop_edge, self->may_hold_own)
                        : 0;
    dstc_meter_span *span = &self->meter.now;
    span->uneven = span->uneven || dstc_conditioner_removing(self) > 0 ||
                   dstc_spectrum_is_uneven(self->monitor);
    if (self->outside > 0) {
        if (!self->filter_hold) {
            memcpy(self->line + 2 * REACH, interval, DSTC_INTERVAL * sizeof *interval);
            changed = true;
        }
        self->filter_hold = FILTER_HOLD;
    }
    if (changed && self->filter_hold) {
        self->now = self->interval_start + REACH;
        pass_on(self);
    }
    return changed;
}

static void next_interval(dstc_conditioner *self)
{
    self->meter.now.removed += DSTC_INTERVAL * dstc_conditioner_removing(self);
    self->interval_start += DSTC_INTERVAL;
    self->fill = 0;
    self->intervals++;
    if (!self->filter_hold)
        return;
    memcpy(self->line, self->line + DSTC_INTERVAL, 2 * REACH * sizeof *self->line);
    if (--self->filter_hold == 0) {
        memcpy(dstc_conditioner_at(self, self->now), self->line + REACH,
               REACH * sizeof *self->line);
        self->now += REACH;
    }
}

static void drop_before(dstc_conditioner *self, int64_t keep)
{
    keep = DSTC_MIN(keep, self->interval_start - REACH) - (int64_t)self->history;
    if (keep - self->first <= (int64_t)self->slack)
        return;
    memmove(self->samples, dstc_conditioner_at(self, keep),
            (size_t)(self->now - keep) * sizeof *self->samples);
    self->first = keep;
}

size_t dstc_conditioner_take(dstc_conditioner *conditioner, const dstc_cf32 *samples, size_t count,
                             int64_t keep, int64_t *revised)
{
    assert(keep >= conditioner->first);
    drop_before(conditioner, keep);
    if (conditioner->fill == DSTC_INTERVAL) {
        if (conditioner->intervals % INTERVALS_PER_ANALYSIS == 0 && analyse_interval(conditioner))
            *revised = conditioner->interval_start;
        next_interval(conditioner);
        return 0;
    }
    count = DSTC_MIN(count, DSTC_INTERVAL - conditioner->fill);
    assert((size_t)(dstc_conditioner_input_time(conditioner) - conditioner->first) + count <=
           conditioner->capacity);
    dstc_cf32 *out = current_interval(conditioner) + conditioner->fill;
    for (size_t done = 0, piece; done < count; done += piece) {
        const size_t place = (conditioner->fill + done) % DSTC_TONE_BLOCK;
        piece = DSTC_MIN(count - done, DSTC_TONE_BLOCK - place);
        dstc_level_meter_add(
            &conditioner->meter, samples + done, piece,
            conditioner->canceller.kernels->copy(out + done, samples + done, piece));
        dstc_cancel_tones(&conditioner->canceller, out + done, place, piece);
    }
    conditioner->fill += count;
    pass_on(conditioner);
    return count;
}

static float power_off_dc(const dstc_tone *tone)
{
    return fabs(dstc_tone_frequency(tone)) > DC_WIDTH ? dstc_norm(tone->amplitude) : 0;
}

float dstc_conditioner_removing(const dstc_conditioner *conditioner)
{
    float power = conditioner->outside;
    for (size_t t = 0; t < conditioner->canceller.count; t++)
        power += power_off_dc(&conditioner->canceller.tone[t]);
    return power;
}

void dstc_conditioner_status(const dstc_conditioner *conditioner, double rate,
                             dstc_node_status *status)
{
    dstc_level_meter_read(&conditioner->meter, status);
    float strongest = 0;
    status->tones = 0;
    status->tone_hz = 0;
    for (size_t t = 0; t < conditioner->canceller.count; t++) {
        const dstc_tone *tone = &conditioner->canceller.tone[t];
        const float power = power_off_dc(tone);
        status->tones += power > 0;
        if (power > strongest) {
            strongest = power;
            status->tone_hz = (float)(rate * dstc_tone_frequency(tone));
        }
    }
    status->tone_db = 10 * log10f(strongest);
}
