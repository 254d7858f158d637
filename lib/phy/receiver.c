/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/receiver.h"

#include <assert.h>
#include <stdio.h>

#include "burst/header.h"
#include "monitor/link_monitor.h"
#include "phy/own_bursts.h"
#include "sync/acquisition.h"
#include "sync/frame_extractor.h"
#include "sync/signal_reader.h"

/* Signal fields in a row that fail their CRC in the same way, which shows another profile. Noise
 * repeats one of the code's likeliest errors about once in 500 times. */
enum { MISMATCH_SYNDROMES = 4 };

typedef struct {
    dstc_conditioner stream;
    dstc_acquisition acquisition;
    dstc_frame_extractor *extractor;
    float usual_noise; /* in the last burst */
    bool usable;       /* it has estimates of the burst in hand */
} antenna;

struct dstc_receiver {
    const dstc_format *format;
    bool wanted[2];
    dstc_analyser analyser;
    dstc_link_estimator *estimator;
    dstc_signal_reader *signal_reader; /* NULL if the format has no signal field */
    dstc_link_monitor links;
    dstc_own_bursts own;
    size_t antennas;
    antenna antenna[DSTC_MAX_ANTENNAS];

    double usual_carrier; /* crystals wander slowly, so the last burst's is the best first guess */
    dstc_sender_memory memory[DSTC_SENDERS][2]; /* by sender and phase */
    unsigned syndrome, syndrome_count;          /* of the last signal fields that failed */

    enum { FINDING, AWAITING_LAYOUT, EXTRACTING } stage;
    /* Of the burst in hand: */
    dstc_reception reception[DSTC_MAX_ANTENNAS];
    size_t best;                    /* the antenna with the highest SNR */
    const dstc_phase_layout *frame; /* NULL if it has none */
    dstc_sender_memory *sender;
    int64_t needed; /* how far the streams must reach for its extraction */

    dstc_node_counts counts;
    char mismatch[DSTC_MISMATCH_SIZE];
    dstc_node_status status;
};

#define EACH_ANTENNA(name, receiver)                                                               \
    for (antenna *name = (receiver)->antenna; name < (receiver)->antenna + (receiver)->antennas;   \
         name++)

/* How much of a burst it takes to find it. */
static size_t finding_reach(const dstc_format *format)
{
    const size_t field_end = DSTC_MAX(format->burst[0].frame, format->burst[1].frame);
    return DSTC_MAX(dstc_preamble_reach(format), dstc_has_signal_field(format) ? field_end : 0);
}

dstc_receiver *dstc_receiver_create(dstc_pool *pool, const dstc_format *format,
                                    const bool wanted[2], size_t antennas)
{
    assert(antennas >= 1 && antennas <= DSTC_MAX_ANTENNAS);
    dstc_receiver *self = DSTC_NEW(pool, dstc_receiver, 1);
    if (!self)
        return NULL;
    self->format = format;
    self->antennas = antennas;
    memcpy(self->wanted, wanted, sizeof self->wanted);
    const dstc_analyser *analyser = &self->analyser;
    dstc_analyser_init(&self->analyser, pool, format);
    dstc_delay_profile *profile = dstc_delay_profile_create(pool, analyser);
    dstc_header_reader *headers = dstc_header_reader_create(pool, analyser, profile);
    if (!dstc_pool_ok(pool))
        return NULL;
    self->estimator = dstc_link_estimator_create(pool, analyser, profile, headers);
    if (dstc_has_signal_field(format))
        self->signal_reader =
            dstc_signal_reader_create(pool, analyser, profile, headers, self->estimator);
    dstc_link_monitor_init(&self->links, pool, analyser,
                           wanted[DSTC_PHASE_RELAYS] && format->layout.settings.relays);
    dstc_own_bursts_init(&self->own, pool, format);

    const size_t lead = DSTC_LEAD_SEGMENTS * format->segment;
    const size_t longest = format->schedule.slot + 2 * lead + DSTC_RECOVERY_AFTER * format->segment;
    const size_t history = dstc_acquisition_lookback(format) + lead + 2 * DSTC_RANGING_REACH;
    for (size_t a = 0; a < antennas; a++) {
        antenna *each = &self->antenna[a];
        /* A false candidate may come just before a postamble is due. */
        dstc_conditioner_init(&each->stream, pool, format, history,
                              longest + finding_reach(format));
        dstc_acquisition_init(&each->acquisition, pool, analyser, profile, headers, wanted);
        each->extractor = dstc_frame_extractor_create(pool, analyser, longest);
        for (size_t position = 0; position < dstc_positions(format); position++)
            self->reception[a].state.response[position] = DSTC_NEW(pool, dstc_cf32, format->period);
    }
    if (!dstc_pool_ok(pool))
        return NULL;
    dstc_receiver_reset(self);
    return self;
}

/* Everything before `time` has been dealt with. */
static void resume(dstc_receiver *self, int64_t time)
{
    self->stage = FINDING;
    EACH_ANTENNA(each, self)
    dstc_acquisition_resume(&each->acquisition, time);
}

/* The stream goes on at `time`, after a gap that costs the burst in hand. */
static void restart_stream(dstc_receiver *self, int64_t time)
{
    self->counts.heard += self->stage == EXTRACTING;
    self->counts.failed += self->stage == EXTRACTING;
    EACH_ANTENNA(each, self)
    dstc_conditioner_start(&each->stream, time);
    resume(self, time);
}

void dstc_receiver_reset(dstc_receiver *receiver)
{
    EACH_ANTENNA(each, receiver)
    {
        dstc_acquisition_reset(&each->acquisition);
        dstc_level_meter_init(&each->stream.meter, receiver->format->schedule.slot);
        each->usual_noise = INFINITY;
    }
    restart_stream(receiver, 0);
    dstc_link_monitor_reset(&receiver->links);
    dstc_link_monitor_start(&receiver->links, 0);
    dstc_own_bursts_clear(&receiver->own);
    receiver->usual_carrier = 0;
    for (size_t sender = 0; sender < DSTC_SENDERS; sender++)
        receiver->memory[sender][0] = receiver->memory[sender][1] = DSTC_UNKNOWN_SENDER;
    receiver->syndrome_count = 0;
    receiver->mismatch[0] = '\0';
    receiver->counts = (dstc_node_counts){.mismatch = receiver->mismatch};
}

int64_t dstc_receiver_time(const dstc_receiver *receiver)
{
    return dstc_conditioner_input_time(&receiver->antenna[0].stream);
}

void dstc_receiver_set_time(dstc_receiver *receiver, int64_t time)
{
    time = DSTC_MAX(-DSTC_MAX_TIME, DSTC_MIN(time, DSTC_MAX_TIME));
    if (time == dstc_receiver_time(receiver))
        return;
    if (time < dstc_receiver_time(receiver))
        dstc_own_bursts_clear(&receiver->own);
    restart_stream(receiver, time);
    dstc_link_monitor_start(&receiver->links, time);
}

void dstc_receiver_ignore(dstc_receiver *receiver, int64_t time, size_t length)
{
    dstc_own_bursts_add(&receiver->own, time, length);
}

/* No candidate of any antenna, in hand or to come, has an earlier time. */
static int64_t earliest_candidate(const dstc_receiver *self)
{
    int64_t earliest = INT64_MAX;
    for (size_t a = 0; a < self->antennas; a++)
        earliest = DSTC_MIN(earliest, dstc_acquisition_horizon(&self->antenna[a].acquisition));
    return earliest;
}

int64_t dstc_receiver_horizon(const dstc_receiver *receiver)
{
    const dstc_format *format = receiver->format;
    int64_t candidate = earliest_candidate(receiver);
    for (size_t a = 0; a < receiver->antennas; a++)
        candidate = DSTC_MIN(candidate, dstc_conditioner_settled(&receiver->antenna[a].stream));
    return DSTC_MAX(candidate - (int64_t)dstc_acquisition_lookback(format),
                    receiver->antenna[0].acquisition.finished - (int64_t)format->stf);
}

dstc_node_counts *dstc_receiver_counts(dstc_receiver *receiver)
{
    return &receiver->counts;
}

void dstc_receiver_note_mismatch(dstc_receiver *receiver, const char *description)
{
    snprintf(receiver->mismatch, sizeof receiver->mismatch, "%s", description);
    receiver->counts.mismatched++;
}

/* Levels are those of the first antenna, but either may clip. */
const dstc_node_status *dstc_receiver_status(dstc_receiver *receiver)
{
    dstc_node_status *status = &receiver->status;
    uint64_t clipped = 0;
    float peak_db = -INFINITY;
    for (size_t a = receiver->antennas; a-- > 0;) {
        dstc_conditioner_status(&receiver->antenna[a].stream,
                                receiver->format->layout.settings.rate, status);
        status->clipped = clipped = DSTC_MAX(clipped, status->clipped);
        status->peak_db = peak_db = fmaxf(peak_db, status->peak_db);
    }
    dstc_link_monitor_status(&receiver->links, status);
    return status;
}

void dstc_receiver_observe(dstc_receiver *receiver, dstc_burst_observer observer, void *context)
{
    receiver->links.observer = observer;
    receiver->links.context = context;
}

void dstc_receiver_stop_ranging(dstc_receiver *receiver)
{
    receiver->links.ranging = NULL;
    receiver->links.due.pending = false;
}

void dstc_receiver_unwrap_delays(const dstc_receiver *receiver,
                                 dstc_relay_report relay[DSTC_MAX_RELAYS])
{
    dstc_link_monitor_unwrap(&receiver->links, relay);
}

/* Finding a burst */

/* The stream's time at `place` samples into a burst: by the rough timing that placed the FFT
 * windows, and by the final timing and clock. */
static int64_t window_time(const dstc_reception *burst, size_t place)
{
    return burst->origin + burst->state.windows + (int64_t)place;
}

static int64_t burst_time(const dstc_reception *burst, size_t place)
{
    return burst->origin + llrint(burst->state.start + (double)place * burst->state.step);
}

static const dstc_cf32 *samples_of(const dstc_receiver *self, size_t a)
{
    return dstc_conditioner_at(&self->antenna[a].stream, self->reception[a].origin);
}

/* Copies all but the room for the responses. */
static void copy_state(dstc_sync_state *to, const dstc_sync_state *from)
{
    dstc_sync_state copy = *from;
    memcpy(copy.response, to->response, sizeof copy.response);
    *to = copy;
}

static bool is_finite(const dstc_sync_state *state)
{
    double sum = state->start + state->carrier + state->carrier_variance + state->noise;
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS; link++)
        sum += link->power + link->delay;
    return isfinite(sum);
}

static float snr_of(const dstc_sync_state *state)
{
    float power = 0;
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS; link++)
        power += link->power;
    return power / state->noise;
}

/* Gives antenna `a` its own view of a burst that another has found, if it can see the burst at all.
 * Its FFT windows stay where they are, since the stream may reach no further. */
static bool detect_too(dstc_receiver *self, size_t a)
{
    dstc_sync_state *state = &self->reception[a].state, own = *state;
    if (dstc_detect_presence(self->antenna[a].acquisition.presence, samples_of(self, a),
                             state->carrier, &own) != DSTC_CERTAIN_BURST ||
        own.phase != state->phase || own.carrier != state->carrier)
        return false;
    memcpy(state->link, own.link, sizeof own.link);
    return true;
}

/* Estimates the links at every antenna, and picks the best. False if none has finite samples. */
static bool estimate_links(dstc_receiver *self, size_t finder)
{
    const dstc_acquisition *found = &self->antenna[finder].acquisition;
    bool seen[DSTC_MAX_ANTENNAS], any = false;
    self->best = finder;
    for (size_t a = 0; a < self->antennas; a++) {
        antenna *each = &self->antenna[a];
        dstc_sync_state *state = &self->reception[a].state;
        self->reception[a].origin = found->origin;
        copy_state(state, &found->state);
        state->offset =
            a == finder ? state->offset : dstc_stf_search_offset(&each->acquisition.search);
        seen[a] = a == finder || detect_too(self, a);
        dstc_estimate_links(self->estimator, samples_of(self, a), each->usual_noise, state);
        each->usable = is_finite(state) && snr_of(state) > 0;
        if (each->usable && seen[a] &&
            (!any || snr_of(state) > snr_of(&self->reception[self->best].state))) {
            self->best = a;
            any = true;
        }
    }
    for (size_t a = 0; a < self->antennas; a++)
        if (!seen[a])
            self->reception[a].state.start = self->reception[self->best].state.start;
    return any;
}

static void note_mismatch(dstc_receiver *self, size_t position, unsigned differing)
{
    const dstc_phase phase = self->reception[self->best].state.phase;
    dstc_describe_mismatch(self->mismatch, self->format, dstc_transmitter(phase, position),
                           differing);
}

static void count_mismatch(dstc_receiver *self)
{
    self->counts.mismatched++;
    self->antenna[0].stream.meter.now.mismatches++;
}

/* Counts and describes transmitters with another profile. True if any has ours. */
static bool check_profiles(dstc_receiver *self)
{
    const dstc_sync_state *state = &self->reception[self->best].state;
    bool agreeing = false, differing = false;
    for (size_t position = 0; position < self->format->burst[state->phase].transmitters;
         position++) {
        const dstc_link_estimate *link = &state->link[position];
        agreeing |= link->present && !link->differing;
        differing |= link->differing != 0;
        if (link->differing)
            note_mismatch(self, position, link->differing);
    }
    if (differing)
        count_mismatch(self);
    return agreeing;
}

/* True if the field is read. Otherwise, `*mismatched` tells whether another profile is why. */
static bool read_signal(dstc_receiver *self, bool *mismatched)
{
    dstc_sync_state *state = &self->reception[self->best].state;
    const dstc_signal_reading reading =
        dstc_read_signal(self->signal_reader, samples_of(self, self->best), state);
    for (size_t a = 0; a < self->antennas; a++)
        self->reception[a].signal = reading.bits;
    self->syndrome_count = reading.syndrome == self->syndrome ? self->syndrome_count + 1 : 1;
    self->syndrome = reading.syndrome;
    *mismatched = reading.syndrome != 0 && self->syndrome_count >= MISMATCH_SYNDROMES;
    if (*mismatched) {
        size_t position = 0;
        while (!state->link[position].present)
            position++;
        if (self->mismatch[0] == '\0') /* a header that named the keys has said more */
            note_mismatch(self, position, DSTC_UNNAMED_MISMATCH);
        count_mismatch(self);
    }
    return reading.syndrome == 0 && is_finite(state);
}

/* Whether any transmitter sends more than the signal field, as far as the headers tell. */
static bool may_have_frame(const dstc_sync_state *state)
{
    bool any = false;
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS; link++)
        any |= link->present && !link->muted;
    return any;
}

typedef enum { AFTER_PREAMBLE, AFTER_SIGNAL_FIELD, AFTER_POSTAMBLE } resumption;

static void resume_after(dstc_receiver *self, resumption where)
{
    const dstc_format *format = self->format;
    const dstc_reception *burst = &self->reception[self->best];
    const dstc_burst_shape *shape = &format->burst[burst->state.phase];
    if (where == AFTER_PREAMBLE) {
        resume(self, window_time(burst, dstc_ltf_start(format, 1)));
        return;
    }
    const size_t end = where == AFTER_POSTAMBLE ? shape->postamble + format->symbol : shape->frame;
    const int64_t time = burst_time(burst, end - format->segment);
    resume(self, time);
    /* The power falls at the burst's end, which must not pass for the end of interference. */
    EACH_ANTENNA(each, self)
    dstc_stf_search_forget_falls(&each->acquisition.search, time + 3 * (int64_t)format->segment);
}

/* The burst in hand has our profile, and is dealt with. */
static void finish_burst(dstc_receiver *self, resumption where)
{
    const dstc_reception *burst = &self->reception[self->best];
    dstc_meter_span *lately = &self->antenna[0].stream.meter.now;
    lately->bursts++;
    if (self->antenna[0].usable)
        lately->quietest =
            fminf(lately->quietest, (float)self->format->sps * self->reception[0].state.noise);
    self->usual_carrier = burst->state.carrier;
    for (size_t a = 0; a < self->antennas; a++)
        if (self->antenna[a].usable)
            self->antenna[a].usual_noise = self->reception[a].state.noise;
    resume_after(self, where);
    dstc_link_monitor_note(&self->links, burst->origin, &burst->state, where != AFTER_SIGNAL_FIELD);
    dstc_link_monitor_poll(&self->links, &self->antenna[self->best].stream);
}

/* Takes up the burst that antenna `finder` has found. True if it is one to extract. */
static bool examine(dstc_receiver *self, size_t finder)
{
    dstc_acquisition *found = &self->antenna[finder].acquisition;
    const bool certain = found->verdict == DSTC_CERTAIN_BURST;
    const bool estimated = estimate_links(self, finder);
    const dstc_reception *burst = &self->reception[self->best];
    bool mismatched = estimated && certain && !check_profiles(self);
    const bool readable =
        estimated && !mismatched && (!self->signal_reader || read_signal(self, &mismatched));
    if (mismatched) {
        dstc_link_monitor_note_mismatch(&self->links, burst->origin, &burst->state);
        resume_after(self, AFTER_PREAMBLE);
    } else if (!readable && !certain) {
        dstc_acquisition_reject(found);
    } else if (!readable) {
        self->counts.failed++;
        resume_after(self, AFTER_PREAMBLE);
    } else if (!self->wanted[burst->state.phase]) {
        finish_burst(self, may_have_frame(&burst->state) ? AFTER_POSTAMBLE : AFTER_SIGNAL_FIELD);
    } else {
        /* No antenna searches during the burst, so none needs what came before it. */
        const int64_t stf = window_time(burst, self->format->stf);
        EACH_ANTENNA(each, self)
        {
            each->acquisition.watch.count = 0;
            if (&each->acquisition != found)
                dstc_acquisition_resume(&each->acquisition,
                                        DSTC_MAX(stf, each->acquisition.finished));
        }
        return true;
    }
    return false;
}

/* True if the streams so far hold another burst to extract. */
static bool find_burst(dstc_receiver *self)
{
    for (;;) {
        /* The first that could be found, however the streams are cut. */
        size_t finder = self->antennas;
        int64_t first = INT64_MAX, now = INT64_MAX;
        for (size_t a = 0; a < self->antennas; a++) {
            antenna *each = &self->antenna[a];
            now = DSTC_MIN(now, each->stream.now);
            if (dstc_acquire(&each->acquisition, &each->stream, self->usual_carrier) &&
                each->acquisition.needed < first) {
                first = each->acquisition.needed;
                finder = a;
            }
        }
        if (now < first)
            return false;
        if (examine(self, finder))
            return true;
    }
}

/* Extracting its frame */

void dstc_receiver_extract(dstc_receiver *receiver, const dstc_layout *layout, unsigned sender)
{
    assert(receiver->stage == AWAITING_LAYOUT && sender < DSTC_SENDERS);
    const dstc_reception *burst = &receiver->reception[receiver->best];
    const dstc_phase phase = burst->state.phase;
    receiver->stage = EXTRACTING;
    receiver->frame = layout && may_have_frame(&burst->state) ? &layout->phase[phase] : NULL;
    /* A relay's copy has the sender's clock only as well as the relay measured it, so a link keeps
     * the two apart. */
    receiver->sender = &receiver->memory[sender][receiver->signal_reader ? phase : 0];
    receiver->needed =
        window_time(burst, receiver->frame ? dstc_carrier_clock_reach(receiver->format, phase) : 0);
}

void dstc_receiver_skip(dstc_receiver *receiver, bool has_frame)
{
    assert(receiver->stage == AWAITING_LAYOUT);
    const dstc_sync_state *state = &receiver->reception[receiver->best].state;
    resume_after(receiver,
                 has_frame && may_have_frame(state) ? AFTER_POSTAMBLE : AFTER_SIGNAL_FIELD);
}

static dstc_extracted extract_at(dstc_receiver *self, size_t a, dstc_sender_memory *sender)
{
    antenna *each = &self->antenna[a];
    dstc_reception *burst = &self->reception[a];
    const size_t count = (size_t)(self->needed - burst->origin);
    const dstc_extracted result = dstc_extract_frame(each->extractor, samples_of(self, a), count,
                                                     self->frame, sender, &burst->state);
    burst->frame = result.frame;
    burst->interference =
        dstc_conditioner_removing(&each->stream) + result.blanked.energy / (float)count;
    each->stream.meter.blanked += result.blanked.samples;
    each->stream.meter.now.removed += result.blanked.energy;
    return result;
}

/* The antennas share a clock and a carrier, which the best one measures. True if there is a frame.
 */
static bool extract_frames(dstc_receiver *self)
{
    const dstc_sync_state *best = &self->reception[self->best].state;
    const double rough_start = best->start;
    const dstc_extracted result = extract_at(self, self->best, self->sender);
    bool any = result.frame != NULL;
    for (size_t a = 0; a < self->antennas; a++) {
        dstc_reception *burst = &self->reception[a];
        burst->complete = true;
        if (a == self->best || !self->antenna[a].usable)
            continue;
        burst->state.carrier = best->carrier;
        burst->state.step = best->step;
        burst->state.start += best->start - rough_start;
        any |= extract_at(self, a, NULL).frame != NULL;
    }
    self->counts.heard++;
    self->counts.failed += self->frame && !any;
    /* Without its postamble a burst may have lost samples, and then the next starts inside it. */
    finish_burst(self, !self->frame           ? AFTER_SIGNAL_FIELD
                       : result.has_postamble ? AFTER_POSTAMBLE
                                              : AFTER_PREAMBLE);
    return any;
}

/* The stream */

/* The front end has cleaned this antenna's samples from `time` on since they were searched. */
static void search_again(dstc_receiver *self, antenna *revised, int64_t time)
{
    const size_t reach = finding_reach(self->format);
    if (self->stage == EXTRACTING && window_time(&self->reception[self->best], reach) <= time)
        return;
    dstc_stf_search_forget_offset(&revised->acquisition.search); /* it may have been a tone */
    resume(self, DSTC_MAX(self->antenna[0].acquisition.finished, time - (int64_t)reach));
}

/* How many more samples the stage under way waits for. */
static size_t samples_awaited(const dstc_receiver *self)
{
    int64_t now = INT64_MAX, needed = INT64_MAX;
    for (size_t a = 0; a < self->antennas; a++) {
        const antenna *each = &self->antenna[a];
        now = DSTC_MIN(now, each->stream.now);
        if (each->acquisition.stage != DSTC_SEARCHING)
            needed = DSTC_MIN(needed, each->acquisition.needed);
    }
    if (self->stage == EXTRACTING)
        needed = self->needed;
    return needed == INT64_MAX ? SIZE_MAX : (size_t)DSTC_MAX(needed - now, 0);
}

/* Takes samples from `first` on, and returns how many. All antennas take the same. */
static size_t append(dstc_receiver *self, const dstc_cf32 *const samples[], size_t first,
                     size_t count)
{
    const int64_t time = dstc_receiver_time(self);
    if (dstc_own_bursts_cover(&self->own, time, &count)) {
        restart_stream(self, time + (int64_t)count);
        self->antenna[0].stream.meter.samples += count;
        return count;
    }
    count = DSTC_MIN(count, samples_awaited(self));
    const int64_t interval_start = self->antenna[0].stream.interval_start;
    const int64_t keep =
        DSTC_MIN(earliest_candidate(self), interval_start - (int64_t)finding_reach(self->format));
    size_t taken = 0;
    static const dstc_cf32 silence[256];
    for (size_t a = 0; a < self->antennas; a++)
        count = samples[a] ? count : DSTC_MIN(count, DSTC_COUNT(silence));
    for (size_t a = 0; a < self->antennas; a++) {
        antenna *each = &self->antenna[a];
        int64_t revised = INT64_MAX;
        taken = dstc_conditioner_take(&each->stream, samples[a] ? samples[a] + first : silence,
                                      count, keep, &revised);
        /* Tries are earned an analysis interval at a time, so that the cut of the stream does not
         * matter. */
        dstc_acquisition_earn(&each->acquisition,
                              (size_t)(each->stream.interval_start - interval_start));
        if (revised != INT64_MAX)
            search_again(self, each, revised);
    }
    dstc_link_monitor_poll(&self->links, &self->antenna[self->best].stream);
    return taken;
}

size_t dstc_receiver_take_antennas(dstc_receiver *receiver, const dstc_cf32 *const samples[],
                                   size_t count, const dstc_reception **receptions)
{
    assert(receiver->stage != AWAITING_LAYOUT);
    *receptions = receiver->reception;
    for (size_t taken = 0;;) {
        if (receiver->stage == FINDING && find_burst(receiver)) {
            receiver->stage = AWAITING_LAYOUT;
            for (size_t a = 0; a < receiver->antennas; a++) {
                receiver->reception[a].complete = false;
                receiver->reception[a].frame = NULL;
            }
            if (receiver->signal_reader)
                return taken;
            dstc_receiver_extract(receiver, &receiver->format->layout, 0);
        } else if (receiver->stage == EXTRACTING && samples_awaited(receiver) == 0) {
            if (extract_frames(receiver) || receiver->signal_reader)
                return taken;
        } else if (taken < count) {
            taken += append(receiver, samples, taken, count - taken);
        } else {
            *receptions = NULL;
            return taken;
        }
    }
}

size_t dstc_receiver_take(dstc_receiver *receiver, const dstc_cf32 *samples, size_t count,
                          const dstc_reception **reception)
{
    assert(receiver->antennas == 1);
    return dstc_receiver_take_antennas(receiver, &samples, count, reception);
}
