/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "monitor/link_monitor.h"

/* Ranging costs as much as several bursts. It starts often, and then slows down. */
enum { AVERAGED = 8, INTERVAL_GROWTH = 1 << 13, LONGEST_INTERVAL = 1 << 18, SOURCE_PATIENCE = 32 };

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
    mean->bursts++;
    const float gain = 1 / (float)DSTC_MIN(mean->bursts, AVERAGED);
    mean->power += gain * (link->power - mean->power);
    mean->noise += gain * (noise - mean->noise);
    if (!isfinite(link->heard_snr))
        return;
    mean->reports = DSTC_MIN(mean->reports + 1, AVERAGED);
    mean->heard_snr_db +=
        (10 * log10f((float)link->heard_snr) - mean->heard_snr_db) / (float)mean->reports;
}

static void tell_observer(const dstc_link_monitor *self, int64_t start,
                          const dstc_sync_state *state)
{
    const dstc_format *format = self->format;
    dstc_burst_report report = {.time = start,
                                .length = format->burst[state->phase].length,
                                .phase = state->phase,
                                .mismatched = true,
                                .noise_db = 10 * log10f(state->noise),
                                .cfo_hz = (float)(state->carrier * format->layout.settings.rate)};
    for (size_t transmitter = 0; transmitter < DSTC_TRANSMITTERS; transmitter++)
        report.power_db[transmitter] = -INFINITY;
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++) {
        const dstc_link_estimate *link = &state->link[position];
        if (!link->present)
            continue;
        report.mismatched &= link->differing != 0;
        report.present[dstc_transmitter(state->phase, position)] = true;
        report.power_db[dstc_transmitter(state->phase, position)] = 10 * log10f(link->power);
    }
    self->observer(self->context, &report);
}

static void plan_ranging(dstc_link_monitor *self, int64_t start, const dstc_sync_state *state)
{
    const dstc_format *format = self->format;
    const bool from_source = state->phase == DSTC_PHASE_SOURCE;
    if (from_source)
        self->source_heard_until = start + (int64_t)(format->schedule.turnaround +
                                                     SOURCE_PATIENCE * format->schedule.slot);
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

static void unwrap_delays(const dstc_link_monitor *self, dstc_sync_state *state)
{
    const double sps = (double)self->format->sps, period = (double)self->format->period;
    float ranged[DSTC_MAX_RELAYS];
    dstc_ranging_delays(self->ranging, ranged);
    double shift = NAN; /* between the two kinds of delay, for the first relay that has both */
    for (size_t relay = 0; relay < DSTC_MAX_RELAYS; relay++) {
        dstc_link_estimate *link = &state->link[relay];
        if (!link->present || isnan(ranged[relay]))
            continue;
        const double difference = ranged[relay] / sps - link->delay;
        shift = isnan(shift) ? difference : shift;
        link->delay += period * rint((difference - shift) / period);
    }
}

void dstc_link_monitor_note(dstc_link_monitor *monitor, int64_t origin, dstc_sync_state *state)
{
    const int64_t start = origin + llrint(state->start);
    bool ours = false;
    for (size_t position = 0; position < monitor->format->burst[state->phase].transmitters;
         position++) {
        const dstc_link_estimate *link = &state->link[position];
        if (link->present && !link->differing) {
            ours = true;
            average(&monitor->link[dstc_transmitter(state->phase, position)], link, state->noise);
        }
    }
    if (monitor->observer)
        tell_observer(monitor, start, state);
    if (!monitor->ranging || !ours)
        return;
    plan_ranging(monitor, start, state);
    if (state->phase == DSTC_PHASE_RELAYS)
        unwrap_delays(monitor, state);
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
