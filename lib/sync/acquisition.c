/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/acquisition.h"

#include "sync/carrier_clock.h"

/* Foreign signals must not swamp the processor. So the search earns one failed try at an STF, and
 * one at recovery, for each so many samples, and may save up a few. The rates were chosen so that
 * the signals of tests/python/busy_band.py cost about as much time as a stream of our own bursts.
 */
static const float SAMPLES_PER_STF_TRY = 8192, SAMPLES_PER_RECOVERY_TRY = 32768;
static const float MAX_SAVED_TRIES = 8;

void dstc_acquisition_init(dstc_acquisition *acquisition, dstc_pool *pool,
                           const dstc_analyser *analyser, dstc_delay_profile *profile,
                           dstc_header_reader *headers, const bool wanted[2])
{
    const dstc_format *format = analyser->format;
    *acquisition =
        (dstc_acquisition){.format = format,
                           .recovery = dstc_recovery_create(pool, analyser, profile, headers),
                           .presence = dstc_presence_create(pool, analyser, profile, headers)};
    /* A postamble cannot stand in for a signal field. */
    for (dstc_phase phase = 0; phase < 2; phase++)
        acquisition->awaits_postamble[phase] = wanted[phase] && !dstc_has_signal_field(format);
    dstc_stf_search_init(&acquisition->search, pool, format);
}

void dstc_acquisition_reset(dstc_acquisition *acquisition)
{
    dstc_stf_search_forget_offset(&acquisition->search);
    acquisition->stf_tries = acquisition->recovery_tries = MAX_SAVED_TRIES;
}

void dstc_acquisition_resume(dstc_acquisition *acquisition, int64_t time)
{
    acquisition->stage = DSTC_SEARCHING;
    acquisition->finished = time;
    acquisition->watch.count = 0;
    dstc_stf_search_forget_falls(&acquisition->search, time);
    dstc_stf_search_restart(&acquisition->search, time);
}

void dstc_acquisition_reject(dstc_acquisition *acquisition)
{
    acquisition->stf_tries = fmaxf(0, acquisition->stf_tries - 1);
    acquisition->stage = DSTC_SEARCHING;
}

void dstc_acquisition_earn(dstc_acquisition *acquisition, size_t samples)
{
    acquisition->stf_tries =
        DSTC_MIN(MAX_SAVED_TRIES, acquisition->stf_tries + (float)samples / SAMPLES_PER_STF_TRY);
    acquisition->recovery_tries = DSTC_MIN(
        MAX_SAVED_TRIES, acquisition->recovery_tries + (float)samples / SAMPLES_PER_RECOVERY_TRY);
}

int64_t dstc_acquisition_horizon(const dstc_acquisition *acquisition)
{
    const dstc_format *format = acquisition->format;
    const int64_t searched = DSTC_MIN(dstc_stf_search_horizon(&acquisition->search),
                                      dstc_postamble_watch_horizon(&acquisition->watch));
    const int64_t stf =
        acquisition->origin + (int64_t)(DSTC_LEAD_SEGMENTS * format->segment + format->stf);
    return acquisition->stage == DSTC_SEARCHING ? searched : DSTC_MIN(searched, stf);
}

size_t dstc_acquisition_lookback(const dstc_format *format)
{
    const size_t after_header = (DSTC_RECOVERY_BEFORE + DSTC_RECOVERY_AFTER) * format->segment;
    return DSTC_MAX(dstc_preamble_reach(format) + DSTC_RECOVERY_BEFORE * format->segment,
                    dstc_ltf_start(format, 0) + after_header) +
           2 * format->segment;
}

/* What each way of finding a burst gives. */
typedef struct {
    int64_t start;
    double carrier, carrier_variance;
    double likely_carrier; /* the whole cycles a segment that are tried first */
} rough_burst;

static void wait_for(dstc_acquisition *self, size_t reach)
{
    self->needed = self->origin + self->state.windows + (int64_t)reach;
}

static void start_confirming(dstc_acquisition *self, rough_burst burst)
{
    self->state =
        (dstc_sync_state){.offset = dstc_stf_search_offset(&self->search),
                          .carrier = burst.carrier,
                          .carrier_variance = burst.carrier_variance,
                          .windows = (ptrdiff_t)(DSTC_LEAD_SEGMENTS * self->format->segment)};
    self->origin = burst.start - self->state.windows;
    self->likely_carrier = burst.likely_carrier;
    self->stage = DSTC_CONFIRMING;
    wait_for(self, dstc_preamble_reach(self->format));
}

/* Starts on the burst that a known symbol near `time` belongs to, if there is one. */
static bool recover(dstc_acquisition *self, const dstc_conditioner *stream, dstc_sought sought,
                    int64_t time)
{
    dstc_recovered burst;
    if (!dstc_recover_burst(self->recovery, sought, dstc_conditioner_at(stream, time),
                            dstc_stf_search_offset(&self->search), &self->recovery_tries, &burst) ||
        time + burst.start + (int64_t)dstc_ltf_start(self->format, 0) <= self->finished)
        return false;
    start_confirming(self,
                     (rough_burst){time + burst.start, burst.carrier, INFINITY, burst.carrier});
    return true;
}

static void from_stf(dstc_acquisition *self, const dstc_candidate *stf, double usual_carrier)
{
    start_confirming(self, (rough_burst){stf->time - (int64_t)self->format->stf, stf->carrier,
                                         stf->carrier_variance, usual_carrier});
    dstc_stf_search_restart(&self->search, stf->time + (int64_t)self->format->segment);
}

static void from_interference(dstc_acquisition *self, const dstc_conditioner *stream, int64_t end)
{
    if (recover(self, stream, DSTC_SEEK_PREAMBLE, end))
        return;
    for (dstc_phase phase = 0; phase < 2; phase++)
        if (self->awaits_postamble[phase])
            dstc_await_postamble(&self->watch, self->format, phase, end);
}

/* Recovery takes a postamble only if that is conclusive, so there is nothing left to confirm. */
static void from_postamble(dstc_acquisition *self, const dstc_conditioner *stream)
{
    const dstc_awaited awaited = dstc_postamble_watch_take(&self->watch);
    const dstc_sought sought =
        awaited.phase == DSTC_PHASE_SOURCE ? DSTC_SEEK_SOURCE_POSTAMBLE : DSTC_SEEK_RELAY_POSTAMBLE;
    if (!recover(self, stream, sought, awaited.time))
        return;
    self->state.phase = awaited.phase;
    self->state.link[0] =
        (dstc_link_estimate){.present = true, .certain = true, .usable = DSTC_USE_POSTAMBLE};
    self->verdict = DSTC_CERTAIN_BURST;
    self->stage = DSTC_FOUND;
    wait_for(self, dstc_carrier_clock_reach(self->format, awaited.phase));
}

/* Takes the next candidate or awaited postamble in order of time, however the stream is cut. False
 * if the stream holds no more. */
static bool search(dstc_acquisition *self, const dstc_conditioner *stream, double usual_carrier)
{
    const int64_t reach = (int64_t)(DSTC_RECOVERY_AFTER * self->format->segment);
    const int64_t due = self->watch.count ? self->watch.awaited[0].time + reach : INT64_MAX;
    const int64_t end = DSTC_MIN(due, stream->now), next = self->search.next;
    dstc_candidate candidate;
    self->search.strict = self->stf_tries < 1;
    if (next < end &&
        dstc_stf_search_scan(&self->search, dstc_conditioner_at(stream, next), end, &candidate)) {
        if (candidate.kind == DSTC_FOUND_STF)
            from_stf(self, &candidate, usual_carrier);
        else
            from_interference(self, stream, candidate.time);
        return true;
    }
    if (end == due)
        from_postamble(self, stream);
    return end == due;
}

static void confirm(dstc_acquisition *self, const dstc_conditioner *stream)
{
    const dstc_format *format = self->format;
    self->verdict = dstc_detect_presence(self->presence, dstc_conditioner_at(stream, self->origin),
                                         self->likely_carrier, &self->state);
    if (self->verdict == DSTC_NO_BURST) {
        dstc_acquisition_reject(self);
        return;
    }
    self->stage = DSTC_FOUND;
    if (dstc_has_signal_field(format))
        wait_for(self, format->burst[self->state.phase].frame);
}

bool dstc_acquire(dstc_acquisition *acquisition, const dstc_conditioner *stream,
                  double usual_carrier)
{
    for (;;) {
        if (acquisition->stage == DSTC_SEARCHING) {
            if (!search(acquisition, stream, usual_carrier))
                return false;
        } else if (stream->now < acquisition->needed) {
            return false;
        } else if (acquisition->stage == DSTC_CONFIRMING) {
            confirm(acquisition, stream);
        } else {
            return true;
        }
    }
}
