/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "monitor/link_monitor.h"

enum {
    AVERAGED_BURSTS = 8,
    /* Samples. Ranging costs as much as several bursts, so it starts often and then slows down. */
    INTERVAL_GROWTH = 1 << 13,
    LONGEST_INTERVAL = 1 << 18,
    /* Time slots without a burst of the source, after which the relays are ranged against each
       other. */
    SOURCE_TIMEOUT_SLOTS = 32,
    /* A relay that was never certain counts as heard after so many weak detections in 32 bursts. At
     * one false detection in 50,000 bursts, chance does that once in 1e15. */
    CONFIRMING_DETECTIONS = 4
};

void dstc_link_monitor_init(dstc_link_monitor *monitor, dstc_pool *pool,
                            const dstc_analyser *analyser, bool with_ranging)
{
    *monitor =
        (dstc_link_monitor){.format = analyser->format,
                            .ranging = with_ranging ? dstc_ranging_create(pool, analyser) : NULL};
}

void dstc_link_monitor_reset(dstc_link_monitor *monitor)
{
    memset(monitor->link, 0, sizeof monitor->link);
    monitor->interval = 0;
    if (monitor->ranging)
        dstc_ranging_reset(monitor->ranging);
}

void dstc_link_monitor_start(dstc_link_monitor *monitor, int64_t time)
{
    const int64_t before = time - (int64_t)monitor->format->schedule.slot;
    monitor->due.pending = false;
    monitor->next_ranging = monitor->source_heard_until = before;
}

static void average(dstc_link_average *mean, const dstc_link_estimate *link, float noise)
{
    mean->doubtful = mean->doubtful << 1 | link->present;
    if (!link->present || link->differing ||
        (mean->bursts == 0 && !link->certain &&
         __builtin_popcount(mean->doubtful) < CONFIRMING_DETECTIONS))
        return;
    mean->bursts++;
    const float gain = 1 / (float)DSTC_MIN(mean->bursts, AVERAGED_BURSTS);
    mean->power += gain * (link->power - mean->power);
    mean->noise += gain * (noise - mean->noise);
    if (!isfinite(link->heard_snr))
        return;
    mean->reports = DSTC_MIN(mean->reports + 1, AVERAGED_BURSTS);
    mean->heard_snr_db +=
        (10 * log10f((float)link->heard_snr) - mean->heard_snr_db) / (float)mean->reports;
}

static void tell_observer(const dstc_link_monitor *self, int64_t start,
                          const dstc_sync_state *state, bool has_frame, bool mismatched)
{
    const dstc_format *format = self->format;
    const dstc_burst_shape *shape = &format->burst[state->phase];
    if (!self->observer)
        return;
    dstc_burst_report report = {.time = start,
                                .length = has_frame ? shape->length : shape->bare_length,
                                .phase = state->phase,
                                .mismatched = mismatched,
                                .noise_db = 10 * log10f(state->noise),
                                .cfo_hz = (float)(state->carrier * format->layout.settings.rate)};
    for (size_t transmitter = 0; transmitter < DSTC_TRANSMITTERS; transmitter++)
        report.power_db[transmitter] = -INFINITY;
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++) {
        const dstc_link_estimate *link = &state->link[position];
        if (!link->present)
            continue;

        report.present[dstc_transmitter(state->phase, position)] = true;
        report.power_db[dstc_transmitter(state->phase, position)] = 10 * log10f(link->power);
    }
    self->observer(self->context, &report);
}

static void plan_ranging(dstc_link_monitor *self, int64_t start, const dstc_sync_state *state)
{
    const dstc_format *format = self->format;
    const bool from_source = state->phase == DSTC_PHASE_SOURCE;
    if (from_source && dstc_has_signal_field(format))
        return; /* the relays answer only some of a link's bursts */
    if (from_source)
        self->source_heard_until = start + (int64_t)(format->schedule.turnaround +
                                                     SOURCE_TIMEOUT_SLOTS * format->schedule.slot);
    if (self->due.pending || start < self->next_ranging ||
        (!from_source && start < self->source_heard_until))
        return;
    self->interval = DSTC_MIN(self->interval + INTERVAL_GROWTH, LONGEST_INTERVAL);
    self->next_ranging = start + self->interval;
    self->due.pending = true;
    self->due.from_source = from_source;
    self->due.start =
        start + (from_source ? llrint((double)format->schedule.turnaround * state->step) : 0);
    self->due.carrier = state->carrier;
    self->due.offset = state->offset;
}

void dstc_link_monitor_unwrap(const dstc_link_monitor *monitor,
                              dstc_relay_report relay[DSTC_MAX_RELAYS])
{
    if (!monitor->ranging)
        return;
    const float sps = (float)monitor->format->sps, period = (float)monitor->format->period;
    float ranged[DSTC_MAX_RELAYS], earliest = INFINITY;
    dstc_ranging_delays(monitor->ranging, ranged);
    float shift = NAN; /* between the two kinds of delay, for the first relay that has both */
    for (size_t i = 0; i < DSTC_MAX_RELAYS; i++) {
        if (relay[i].present && !isnan(ranged[i])) {
            const float difference = ranged[i] / sps - relay[i].delay;
            shift = isnan(shift) ? difference : shift;
            relay[i].delay += period * rintf((difference - shift) / period);
        }
        if (relay[i].present)
            earliest = fminf(earliest, relay[i].delay);
    }
    for (size_t i = 0; i < DSTC_MAX_RELAYS; i++)
        relay[i].delay -= relay[i].present ? earliest : 0;
}

void dstc_link_monitor_note(dstc_link_monitor *monitor, int64_t origin,
                            const dstc_sync_state *state, bool has_frame)
{
    const int64_t start = origin + llrint(state->start);
    for (size_t position = 0; position < monitor->format->burst[state->phase].transmitters;
         position++)
        average(&monitor->link[dstc_transmitter(state->phase, position)], &state->link[position],
                state->noise);
    tell_observer(monitor, start, state, has_frame, false);
    if (monitor->ranging)
        plan_ranging(monitor, start, state);
}

void dstc_link_monitor_note_mismatch(const dstc_link_monitor *monitor, int64_t origin,
                                     const dstc_sync_state *state)
{
    tell_observer(monitor, origin + llrint(state->start), state, true, true);
}

void dstc_link_monitor_poll(dstc_link_monitor *monitor, const dstc_conditioner *stream)
{
    const int64_t start = monitor->due.start;
    if (!monitor->due.pending || stream->now < start + (int64_t)dstc_ranging_reach(monitor->format))
        return;
    monitor->due.pending = false;
    if (start - DSTC_RANGING_REACH >= stream->first)
        dstc_ranging_measure(monitor->ranging, dstc_conditioner_at(stream, start),
                             monitor->due.offset, monitor->due.carrier, monitor->due.from_source);
}

void dstc_link_monitor_status(const dstc_link_monitor *monitor, dstc_node_status *status)
{
    float ranged[DSTC_MAX_RELAYS];
    status->delays_from_source = monitor->ranging && dstc_ranging_delays(monitor->ranging, ranged);
    for (size_t transmitter = 0; transmitter < DSTC_TRANSMITTERS; transmitter++) {
        const dstc_link_average *mean = &monitor->link[transmitter];
        status->link[transmitter] = (dstc_link_status){
            .bursts = mean->bursts,
            .power_db = 10 * log10f(mean->power),
            .snr_db = mean->bursts ? 10 * log10f(mean->power / mean->noise) : -INFINITY,
            .heard_snr_db = transmitter && mean->reports ? mean->heard_snr_db : NAN,
            .delay = transmitter && monitor->ranging ? ranged[transmitter - 1] : NAN};
    }
}
