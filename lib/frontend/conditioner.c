/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frontend/conditioner.h"

#include <assert.h>
#include <liquid/liquid.h>

#include "settings/traits.h"

enum {
    PAGES_A_LOOK = 8,
    FILTER_HOLD = 2048, /* pages, so that the filter stays on between a neighbour's packets */
    REACH = 32,         /* of the filter, to each side */
    TAPS = 2 * REACH + 1
};

static const double TRANSITION = 0.045, STOP_BAND_DB = 48;
static const double AT_DC = 2e-5; /* cycles a sample */
static const double SAME_TONE = 2.0 / DSTC_PAGE;

/* The amplitude, over the floor around it, at which a peak is taken for a tone. Noise reaches
 * ON_SECOND_SIGHT now and then, so that applies only if the last look had the same peak. Our own
 * known symbols have spectral lines, so both rise by FOR_A_BURST for each burst that fits a page.
 */
static const float AT_FIRST_SIGHT = 5.6F, ON_SECOND_SIGHT = 4, FOR_A_BURST = 1.4F;

/* In cycles a sample, how far from the centre a burst without a pulse reaches: its known symbols or
 * its frame. A frame without subcarriers fills the whole band. */
static double unshaped_edge(const dstc_format *format)
{
    const dstc_settings *settings = &format->layout.settings;
    const double frame =
        dstc_traits_of(settings)->prefix ? (settings->carriers + 2.0) / settings->fft : 1;
    return fmax(frame, (double)format->used / (double)format->period) / 2;
}

/* The pass band is widened by the largest carrier offset. A burst with that offset loses the last
 * eighth of its pulse's roll-off to the stop band, which is a thousandth of its power. */
static void design_filter(dstc_conditioner *self, const dstc_format *format)
{
    const dstc_settings *settings = &format->layout.settings;
    const double flat = settings->sps == 1 ? unshaped_edge(format) : 0.25;
    const double edge = settings->sps == 1 ? flat : (1 + 0.75 * settings->rolloff) / 4;
    const double offset = 2 * settings->cfo / (settings->fft * settings->sps);
    const double stop = fmax(flat + TRANSITION, edge) + offset;
    if (stop > 0.48)
        return;
    self->stop_edge = stop;
    const float cutoff = (float)(stop - TRANSITION / 2);
    liquid_firdes_kaiser(TAPS, cutoff, (float)STOP_BAND_DB, 0, self->taps);
    for (size_t k = 0; k < TAPS; k++)
        self->taps[k] *= 2 * cutoff;
}

void dstc_conditioner_init(dstc_conditioner *conditioner, dstc_pool *pool,
                           const dstc_format *format, size_t history, size_t longest)
{
    const size_t slack = 8 * (history + DSTC_PAGE);
    const size_t capacity = slack + history + longest + 2 * DSTC_PAGE + TAPS;
    *conditioner = (dstc_conditioner){
        .samples = DSTC_NEW(pool, dstc_cf32, capacity),
        .history = history,
        .slack = slack,
        .capacity = capacity,
        .own_lines = FOR_A_BURST * fmaxf(1, DSTC_PAGE / (float)format->schedule.slot),
        .monitor = dstc_spectrum_monitor_create(pool),
        .taps = DSTC_NEW(pool, float, TAPS),
        .line = DSTC_NEW(pool, dstc_cf32, 2 * REACH + DSTC_PAGE)};
    dstc_tone_canceller_init(&conditioner->canceller);
    if (dstc_pool_ok(pool))
        design_filter(conditioner, format);
}

void dstc_conditioner_start(dstc_conditioner *conditioner, int64_t time)
{
    memset(conditioner->samples, 0, conditioner->history * sizeof *conditioner->samples);
    conditioner->first = time - (int64_t)conditioner->history;
    conditioner->now = conditioner->page_time = time;
    conditioner->fill = conditioner->pages = conditioner->filtered_pages = 0;
    conditioner->outside = 0;
    conditioner->suspects.count = 0;
    conditioner->mean = NAN;
    conditioner->canceller.count = 0;
    conditioner->canceller.energy = 0;
}

int64_t dstc_conditioner_settled(const dstc_conditioner *conditioner)
{
    return conditioner->pages % PAGES_A_LOOK ? conditioner->now
                                             : DSTC_MIN(conditioner->now, conditioner->page_time);
}

/* Where the page that is coming in lies. Without the filter, that is in the clean stream itself. */
static dstc_cf32 *page_of(const dstc_conditioner *self)
{
    return self->filtered_pages ? self->line + 2 * REACH
                                : dstc_conditioner_at(self, self->page_time);
}

/* Brings the clean stream up to date from `now` on. */
static void pass_on(dstc_conditioner *self)
{
    const int64_t end = dstc_conditioner_input_time(self) - (self->filtered_pages ? REACH : 0);
    if (self->filtered_pages)
        self->canceller.dsp->filter(dstc_conditioner_at(self, self->now),
                                    page_of(self) + (self->now - self->page_time) - REACH,
                                    self->taps, TAPS, (size_t)(end - self->now));
    self->now = end;
}

static bool is_tracked(const dstc_tone_canceller *canceller, double frequency)
{
    for (size_t t = 0; t < canceller->count; t++)
        if (fabs(remainder(dstc_tone_frequency(&canceller->tone[t]) - frequency, 1)) < SAME_TONE)
            return true;
    return false;
}

static bool is_suspected(const dstc_suspects *suspects, double frequency)
{
    for (size_t s = 0; s < suspects->count; s++)
        if (fabs(remainder(suspects->frequency[s] - frequency, 1)) < SAME_TONE / 4)
            return true;
    return false;
}

static void measure(dstc_conditioner *self, const dstc_cf32 *page, dstc_cf32 earlier_mean)
{
    self->mean = earlier_mean;
    dstc_spectrum_measure(self->monitor, page,
                          dstc_steady_offset(&self->canceller, page, &self->mean));
}

/* Strongest first, since each may hide others. Leaves the monitor with the spectrum of the rest. */
static bool acquire_tones(dstc_conditioner *self, dstc_cf32 *page)
{
    const size_t before = self->canceller.count;
    const dstc_cf32 earlier_mean = self->mean;
    dstc_spectral_peak peak;
    measure(self, page, earlier_mean);
    dstc_suspects refused = {0};
    while (refused.count < DSTC_COUNT(refused.frequency) &&
           self->canceller.count < DSTC_MAX_TONES &&
           dstc_spectrum_next_peak(self->monitor, &peak)) {
        const float least =
            self->own_lines +
            (is_suspected(&self->suspects, peak.frequency) ? ON_SECOND_SIGHT : AT_FIRST_SIGHT);
        if (!is_tracked(&self->canceller, peak.frequency) &&
            dstc_acquire_tone(&self->canceller, page, peak.frequency, least * least * peak.floor))
            measure(self, page, earlier_mean);
        else
            refused.frequency[refused.count++] = peak.frequency;
    }
    self->suspects = refused;
    return self->canceller.count > before;
}

/* Returns true if the page has changed. */
static bool look_at_page(dstc_conditioner *self)
{
    dstc_cf32 *page = page_of(self);
    bool changed = acquire_tones(self, page);
    self->outside = self->stop_edge > 0 ? dstc_spectrum_outside(self->monitor, self->stop_edge) : 0;
    dstc_meter_span *span = &self->meter.now;
    span->uneven = span->uneven || dstc_conditioner_removing(self) > 0 ||
                   dstc_spectrum_is_uneven(self->monitor);
    if (self->outside > 0) {
        if (!self->filtered_pages) {
            memcpy(self->line + 2 * REACH, page, DSTC_PAGE * sizeof *page);
            changed = true;
        }
        self->filtered_pages = FILTER_HOLD;
    }
    if (changed && self->filtered_pages) {
        self->now = self->page_time + REACH;
        pass_on(self);
    }
    return changed;
}

static void turn_page(dstc_conditioner *self)
{
    self->meter.now.removed += DSTC_PAGE * dstc_conditioner_removing(self);
    self->page_time += DSTC_PAGE;
    self->fill = 0;
    self->pages++;
    if (!self->filtered_pages)
        return;
    memcpy(self->line, self->line + DSTC_PAGE, 2 * REACH * sizeof *self->line);
    if (--self->filtered_pages == 0) {
        memcpy(dstc_conditioner_at(self, self->now), self->line + REACH,
               REACH * sizeof *self->line);
        self->now += REACH;
    }
}

static void drop_before(dstc_conditioner *self, int64_t keep)
{
    keep = DSTC_MIN(keep, self->page_time - REACH) - (int64_t)self->history;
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
    if (conditioner->fill == DSTC_PAGE) {
        if (conditioner->pages % PAGES_A_LOOK == 0 && look_at_page(conditioner))
            *revised = conditioner->page_time;
        turn_page(conditioner);
        return 0;
    }
    count = DSTC_MIN(count, DSTC_PAGE - conditioner->fill);
    assert((size_t)(dstc_conditioner_input_time(conditioner) - conditioner->first) + count <=
           conditioner->capacity);
    dstc_cf32 *out = page_of(conditioner) + conditioner->fill;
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
    return fabs(dstc_tone_frequency(tone)) > AT_DC ? dstc_norm(tone->amplitude) : 0;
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
