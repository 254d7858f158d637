/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/receiver.h"

#include "burst/header.h"
#include "monitor/link_monitor.h"
#include "sync/carrier_clock.h"
#include "sync/frame_extractor.h"
#include "sync/hit_recovery.h"
#include "sync/link_estimate.h"
#include "sync/postamble_watch.h"
#include "sync/presence.h"
#include "sync/stf_search.h"

/* Segments that a reception keeps before the first guess at its burst's start. Presence detection
 * may move the FFT windows by two segments, and link estimation the start by as much again. */
enum { LEAD = 6 };

/* Foreign signals must not swamp the processor. So the receiver earns a try at an STF for each so
 * many samples, and one at recovering from a hit, and may save up a few. Only failures use them. */
static const float SAMPLES_AN_STF = 8192, SAMPLES_A_RECOVERY = 32768, MOST_TRIES = 8;

typedef enum { SEARCHING, OPENING, ESTIMATING, COLLECTING } stage;

struct dstc_receiver {
    const dstc_format *format;
    bool wanted[2];
    dstc_analyser analyser;
    dstc_conditioner stream;
    dstc_stf_search search;
    dstc_hit_recovery *recovery;
    dstc_postamble_watch watch;
    dstc_presence *presence;
    dstc_link_estimator *estimator;
    dstc_frame_extractor *extractor;
    dstc_link_monitor links;

    stage stage;
    int64_t needed;   /* the time at which the stage can go on */
    int64_t finished; /* the bursts before this time have been dealt with */
    double likely_carrier;
    float stf_tries, recovery_tries;
    struct {
        double carrier, step;
        float noise;
    } usual; /* in the bursts before */

    dstc_reception reception;
    dstc_node_counts counts;
    char mismatch[DSTC_MISMATCH_SIZE];
    dstc_node_status status;
};

/* How long before a candidate's time its burst may have started. */
static size_t lookback(const dstc_format *format)
{
    const size_t after_header = (DSTC_BEFORE_HIT + DSTC_AFTER_HIT) * format->segment;
    return DSTC_MAX(dstc_opening_reach(format) + DSTC_BEFORE_HIT * format->segment,
                    dstc_ltf_start(format, 0) + after_header) +
           2 * format->segment;
}

dstc_receiver *dstc_receiver_create(dstc_pool *pool, const dstc_format *format,
                                    const bool wanted[2], size_t antennas)
{
    (void)antennas;
    dstc_receiver *self = DSTC_NEW(pool, dstc_receiver, 1);
    if (!self)
        return NULL;
    self->format = format;
    memcpy(self->wanted, wanted, sizeof self->wanted);
    const dstc_analyser *analyser = &self->analyser;
    dstc_analyser_init(&self->analyser, pool, format);
    dstc_delay_profile *profile = dstc_delay_profile_create(pool, analyser);
    dstc_header_reader *headers = dstc_header_reader_create(pool, analyser, profile);
    if (!dstc_pool_ok(pool))
        return NULL;
    const size_t longest = format->schedule.slot + (2 * LEAD + DSTC_AFTER_HIT) * format->segment;
    const size_t history = lookback(format) + LEAD * format->segment + 2 * DSTC_RANGING_REACH;
    /* A false candidate may be opened just before a postamble is due. */
    dstc_conditioner_init(&self->stream, pool, format, history,
                          longest + dstc_opening_reach(format));
    self->recovery = dstc_hit_recovery_create(pool, analyser, profile, headers);
    self->presence = dstc_presence_create(pool, analyser, profile, headers);
    self->estimator = dstc_link_estimator_create(pool, analyser, profile, headers);
    self->extractor = dstc_frame_extractor_create(pool, analyser, longest);
    dstc_link_monitor_init(&self->links, pool, analyser,
                           wanted[DSTC_PHASE_RELAYS] && format->layout.settings.relays);
    for (size_t position = 0; position < dstc_positions(format); position++)
        self->reception.state.response[position] = DSTC_NEW(pool, dstc_cf32, format->period);
    if (!dstc_pool_ok(pool))
        return NULL;
    dstc_receiver_reset(self);
    return self;
}

static void search_from(dstc_receiver *self, int64_t time)
{
    self->stage = SEARCHING;
    dstc_stf_search_restart(&self->search, time);
}

/* Everything before `time` has been dealt with. */
static void finish_until(dstc_receiver *self, int64_t time)
{
    self->finished = time;
    self->watch.count = 0;
    dstc_stf_search_forget_hits(&self->search, time);
    search_from(self, time);
}

static void start_at(dstc_receiver *self, int64_t time)
{
    dstc_conditioner_start(&self->stream, time);
    dstc_link_monitor_start(&self->links, time);
    finish_until(self, time);
}

void dstc_receiver_reset(dstc_receiver *receiver)
{
    dstc_stf_search_init(&receiver->search, receiver->format);
    dstc_level_meter_init(&receiver->stream.meter, receiver->format->schedule.slot);
    dstc_link_monitor_reset(&receiver->links);
    start_at(receiver, 0);
    receiver->stf_tries = receiver->recovery_tries = MOST_TRIES;
    receiver->usual.carrier = 0;
    receiver->usual.step = 1;
    receiver->usual.noise = INFINITY;
    receiver->mismatch[0] = '\0';
    receiver->counts = (dstc_node_counts){.mismatch = receiver->mismatch};
}

void dstc_receiver_set_time(dstc_receiver *receiver, int64_t time)
{
    time = DSTC_MAX(-DSTC_MAX_TIME, DSTC_MIN(time, DSTC_MAX_TIME));
    if (time == dstc_conditioner_input_time(&receiver->stream))
        return;
    receiver->counts.heard += receiver->stage == COLLECTING;
    receiver->counts.failed += receiver->stage == COLLECTING;
    start_at(receiver, time);
}

/* No candidate, in hand or to come, has an earlier time. */
static int64_t earliest_candidate(const dstc_receiver *self)
{
    const int64_t searched = DSTC_MIN(dstc_stf_search_horizon(&self->search),
                                      dstc_postamble_watch_horizon(&self->watch));
    const int64_t stf =
        self->reception.origin + (int64_t)(LEAD * self->format->segment + self->format->stf);
    return self->stage == SEARCHING ? searched : DSTC_MIN(searched, stf);
}

int64_t dstc_receiver_horizon(const dstc_receiver *receiver)
{
    const dstc_format *format = receiver->format;
    const int64_t candidate =
        DSTC_MIN(earliest_candidate(receiver), dstc_conditioner_settled(&receiver->stream));
    return DSTC_MAX(candidate - (int64_t)lookback(format),
                    receiver->finished - (int64_t)format->stf);
}

dstc_node_counts *dstc_receiver_counts(dstc_receiver *receiver)
{
    return &receiver->counts;
}

const dstc_node_status *dstc_receiver_status(dstc_receiver *receiver)
{
    dstc_conditioner_status(&receiver->stream, receiver->format->layout.settings.rate,
                            &receiver->status);
    dstc_link_monitor_status(&receiver->links, &receiver->status);
    return &receiver->status;
}

void dstc_receiver_observe(dstc_receiver *receiver, dstc_burst_observer observer, void *context)
{
    receiver->links.observer = observer;
    receiver->links.context = context;
}

/* The stream's time at `place` samples into the current burst: by the rough timing that placed the
 * FFT windows, and by the final timing and clock. */
static int64_t window_time(const dstc_receiver *self, size_t place)
{
    return self->reception.origin + self->reception.state.windows + (int64_t)place;
}

static int64_t burst_time(const dstc_receiver *self, size_t place)
{
    const dstc_sync_state *state = &self->reception.state;
    return self->reception.origin + llrint(state->start + (double)place * state->step);
}

/* The samples from `time` on have been cleaned since they were searched. */
static void search_again(dstc_receiver *self, int64_t time)
{
    if (self->stage == COLLECTING && window_time(self, dstc_opening_reach(self->format)) <= time)
        return;
    const int64_t finished = self->finished;
    dstc_stf_search_init(&self->search, self->format); /* its DC offset may have been a tone */
    finish_until(self, DSTC_MAX(finished, time - (int64_t)dstc_opening_reach(self->format)));
}

static size_t append(dstc_receiver *self, const dstc_cf32 *samples, size_t count)
{
    if (self->stage != SEARCHING)
        count = DSTC_MIN(count, (size_t)(self->needed - self->stream.now));
    int64_t revised = INT64_MAX;
    const int64_t keep =
        DSTC_MIN(earliest_candidate(self),
                 self->stream.page_time - (int64_t)dstc_opening_reach(self->format));
    const int64_t page_time = self->stream.page_time;
    count = dstc_conditioner_take(&self->stream, samples, count, keep, &revised);
    /* Tries are earned a page at a time, so that the cut of the stream does not matter. */
    const float passed = (float)(self->stream.page_time - page_time);
    self->stf_tries = DSTC_MIN(MOST_TRIES, self->stf_tries + passed / SAMPLES_AN_STF);
    self->recovery_tries = DSTC_MIN(MOST_TRIES, self->recovery_tries + passed / SAMPLES_A_RECOVERY);
    if (revised != INT64_MAX)
        search_again(self, revised);
    dstc_link_monitor_poll(&self->links, &self->stream);
    return count;
}

static void start_opening(dstc_receiver *self, int64_t start, double carrier, double likely_carrier)
{
    dstc_sync_state *state = &self->reception.state;
    state->windows = (ptrdiff_t)(LEAD * self->format->segment);
    state->carrier = carrier;
    state->offset = dstc_stf_search_offset(&self->search);
    self->reception.origin = start - state->windows;
    self->likely_carrier = likely_carrier;
    self->stage = OPENING;
    self->needed = window_time(self, dstc_opening_reach(self->format));
}

/* Starts on the burst that a known symbol near `time` belongs to, if there is one. */
static bool recover(dstc_receiver *self, dstc_sought sought, int64_t time)
{
    dstc_recovered burst;
    if (!dstc_recover_burst(self->recovery, sought, dstc_conditioner_at(&self->stream, time),
                            dstc_stf_search_offset(&self->search), &self->recovery_tries, &burst) ||
        time + burst.start + (int64_t)dstc_ltf_start(self->format, 0) <= self->finished)
        return false;
    start_opening(self, time + burst.start, burst.carrier, burst.carrier);
    return true;
}

static void follow_up(dstc_receiver *self, const dstc_candidate *candidate)
{
    const dstc_format *format = self->format;
    if (candidate->kind == DSTC_FOUND_STF) {
        /* Crystals wander slowly, so the last burst's carrier is the best first guess. */
        start_opening(self, candidate->time - (int64_t)format->stf, candidate->carrier,
                      self->usual.carrier);
        dstc_stf_search_restart(&self->search, candidate->time + (int64_t)format->segment);
    } else if (!recover(self, DSTC_SEEK_OPENING, candidate->time)) {
        for (dstc_phase phase = 0; phase < 2; phase++)
            if (self->wanted[phase])
                dstc_await_postamble(&self->watch, format, phase, candidate->time);
    }
}

static void seek_postamble(dstc_receiver *self)
{
    const dstc_awaited awaited = dstc_postamble_watch_take(&self->watch);
    const dstc_sought sought =
        awaited.phase == DSTC_PHASE_SOURCE ? DSTC_SEEK_SOURCE_POSTAMBLE : DSTC_SEEK_RELAY_POSTAMBLE;
    if (!recover(self, sought, awaited.time))
        return;
    dstc_sync_state *state = &self->reception.state;
    state->phase = awaited.phase;
    memset(state->link, 0, sizeof state->link);
    state->link[0] = (dstc_link_estimate){.present = true, .usable = DSTC_USE_POSTAMBLE};
    self->stage = ESTIMATING;
    self->needed = window_time(self, dstc_carrier_clock_reach(self->format, awaited.phase));
}

/* Takes candidates and awaited postambles in order of time, however the stream is cut. */
static void scan(dstc_receiver *self)
{
    dstc_stf_search *search = &self->search;
    const int64_t reach = (int64_t)(DSTC_AFTER_HIT * self->format->segment);
    dstc_candidate candidate;
    search->wary = self->stf_tries < 1;
    while (self->stage == SEARCHING) {
        const int64_t due = self->watch.count ? self->watch.awaited[0].time + reach : INT64_MAX;
        const int64_t end = DSTC_MIN(due, self->stream.now);
        if (search->next < end &&
            dstc_stf_search_scan(search, dstc_conditioner_at(&self->stream, search->next), end,
                                 &candidate))
            follow_up(self, &candidate);
        else if (end == due)
            seek_postamble(self);
        else
            return;
    }
}

/* Counts and describes transmitters with another profile. True if any has ours. */
static bool check_profiles(dstc_receiver *self)
{
    const dstc_sync_state *state = &self->reception.state;
    bool agreeing = false, differing = false;
    for (size_t position = 0; position < self->format->burst[state->phase].transmitters;
         position++) {
        const dstc_link_estimate *link = &state->link[position];
        agreeing |= link->present && !link->differing;
        differing |= link->differing != 0;
        if (link->differing)
            dstc_describe_mismatch(self->mismatch, dstc_transmitter(state->phase, position),
                                   link->differing);
    }
    self->counts.mismatched += differing;
    self->stream.meter.now.mismatches += differing;
    return agreeing;
}

/* The burst in hand has our profile, and is dealt with. Without its postamble it may have lost
 * samples, and then the next one starts inside it. */
static void finish_burst(dstc_receiver *self, bool whole)
{
    const dstc_format *format = self->format;
    dstc_sync_state *state = &self->reception.state;
    dstc_meter_span *lately = &self->stream.meter.now;
    lately->bursts++;
    lately->quietest = fminf(lately->quietest, (float)format->sps * state->noise);
    self->usual.carrier = state->carrier;
    self->usual.noise = state->noise;
    const size_t postamble = format->burst[state->phase].postamble;
    finish_until(self, whole ? burst_time(self, postamble + format->symbol - format->segment)
                             : window_time(self, dstc_ltf_start(format, 1)));
    if (whole) /* its own end is no hit */
        dstc_stf_search_forget_hits(&self->search, self->finished + 3 * (int64_t)format->segment);
    dstc_link_monitor_note(&self->links, self->reception.origin, state);
    dstc_link_monitor_poll(&self->links, &self->stream);
}

static void open_burst(dstc_receiver *self)
{
    const dstc_cf32 *samples = dstc_conditioner_at(&self->stream, self->reception.origin);
    if (dstc_detect_presence(self->presence, samples, self->likely_carrier,
                             &self->reception.state)) {
        self->stage = ESTIMATING;
    } else {
        self->stf_tries = fmaxf(0, self->stf_tries - 1);
        self->stage = SEARCHING;
    }
}

static bool is_finite(const dstc_sync_state *state)
{
    double sum = state->start + state->carrier + state->carrier_variance + state->noise;
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS; link++)
        sum += link->power + link->delay;
    return isfinite(sum);
}

static void estimate_burst(dstc_receiver *self)
{
    const dstc_format *format = self->format;
    const dstc_cf32 *samples = dstc_conditioner_at(&self->stream, self->reception.origin);
    dstc_sync_state *state = &self->reception.state;
    self->watch.count = 0;
    dstc_estimate_links(self->estimator, samples, self->usual.noise, state);
    if (!is_finite(state)) {
        self->counts.failed++;
        finish_until(self, window_time(self, dstc_ltf_start(format, 1)));
    } else if (!check_profiles(self)) {
        dstc_link_monitor_note(&self->links, self->reception.origin, state);
        finish_until(self, window_time(self, dstc_ltf_start(format, 1)));
    } else if (!self->wanted[state->phase]) {
        finish_burst(self, true);
    } else {
        self->stage = COLLECTING;
        self->needed = window_time(self, dstc_carrier_clock_reach(format, state->phase));
    }
}

static bool close_burst(dstc_receiver *self)
{
    dstc_reception *reception = &self->reception;
    const size_t count = (size_t)(self->needed - reception->origin);
    const dstc_extracted result =
        dstc_extract_frame(self->extractor, dstc_conditioner_at(&self->stream, reception->origin),
                           count, self->usual.step, &reception->state);
    reception->frame = result.frame;
    reception->interference =
        dstc_conditioner_removing(&self->stream) + result.blanked.energy / (float)count;
    self->stream.meter.blanked += result.blanked.samples;
    self->stream.meter.now.removed += result.blanked.energy;
    self->usual.step = reception->state.step;
    self->counts.heard++;
    self->counts.failed += !result.frame;
    finish_burst(self, result.has_postamble);
    return result.frame != NULL;
}

size_t dstc_receiver_take(dstc_receiver *receiver, const dstc_cf32 *samples, size_t count,
                          const dstc_reception **reception)
{
    size_t taken = 0;
    *reception = NULL;
    for (;;) {
        scan(receiver);
        if (receiver->stage == SEARCHING || receiver->stream.now < receiver->needed) {
            if (taken == count)
                return taken;
            taken += append(receiver, samples + taken, count - taken);
        } else if (receiver->stage == OPENING) {
            open_burst(receiver);
        } else if (receiver->stage == ESTIMATING) {
            estimate_burst(receiver);
        } else if (close_burst(receiver)) {
            *reception = &receiver->reception;
            return taken;
        }
    }
}
