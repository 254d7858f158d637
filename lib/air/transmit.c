/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmit queue: timed bursts, late packets, underflows and the reports of each. */
#include "air/transmit.h"

#include <assert.h>

#include "air/sleep.h"
#include "air/state.h"

static dstc_station *own_station(const dstc_radio *radio)
{
    return &radio->medium.memory->stations[radio->medium.station];
}

static dstc_emission *emission_at(const dstc_radio *radio, uint64_t number)
{
    return dstc_air_emission(&radio->medium, radio->medium.station, number);
}

/* Before the first burst this is an empty one. */
static dstc_emission *newest(const dstc_radio *radio)
{
    return emission_at(radio, own_station(radio)->emitted - 1);
}

static double queue_end(const dstc_radio *radio)
{
    return radio->tx.oldest < own_station(radio)->emitted ? dstc_emission_end(newest(radio)) : 0;
}

void dstc_radio_clear_queue(dstc_radio *radio)
{
    uint64_t emitted = own_station(radio)->emitted;
    double now = dstc_air_now(&radio->medium);
    for (uint64_t back = 1; back <= DSTC_MIN(emitted, DSTC_RING_BURSTS); back++) {
        dstc_emission *emission = emission_at(radio, emitted - back);
        if (dstc_emission_end(emission) > now)
            emission->length = (uint64_t)fmax((now - emission->start) * emission->rate, 0);
    }
    dstc_radio_transmitter *tx = &radio->tx;
    tx->oldest = emitted;
    tx->taken = tx->posted;
    tx->open = tx->dropping = false;
    dstc_radio_set_barrier(radio, DSTC_RADIO_TX, INFINITY);
}

static void post(dstc_radio_transmitter *tx, dstc_event_kind kind, double time)
{
    if (tx->posted - tx->taken == DSTC_MAX_EVENTS)
        tx->taken++;
    tx->events[tx->posted % DSTC_MAX_EVENTS].kind = kind;
    tx->events[tx->posted++ % DSTC_MAX_EVENTS].time = time;
}

static void close_burst(dstc_radio *radio, dstc_event_kind kind)
{
    radio->tx.open = false;
    post(&radio->tx, kind, dstc_emission_end(newest(radio)));
    dstc_radio_set_barrier(radio, DSTC_RADIO_TX, INFINITY);
}

static void notice_underflow(dstc_radio *radio, double now)
{
    if (radio->tx.open && dstc_emission_end(newest(radio)) < now) {
        close_burst(radio, DSTC_BURST_UNDERFLOW);
        radio->tx.dropping = radio->tx.drop_whole;
    }
}

static bool has_room(dstc_radio *radio, double now)
{
    uint64_t emitted = own_station(radio)->emitted, *oldest = &radio->tx.oldest;
    while (*oldest + 1 < emitted && dstc_emission_end(emission_at(radio, *oldest)) <= now)
        ++*oldest;
    if (*oldest == emitted)
        return true;
    const dstc_emission *first = emission_at(radio, *oldest), *last = newest(radio);
    double queued = (double)(last->position + last->length - first->position) -
                    fmax((now - first->start) * first->rate, 0);
    return queued < DSTC_RING_SAMPLES / 2.0 && emitted - *oldest < DSTC_RING_BURSTS / 2;
}

static double pipeline_samples(const dstc_radio *radio)
{
    if (!isnan(radio->options.pipeline))
        return radio->options.pipeline;
    return dstc_radio_model_pipeline(radio->options.model, radio->tuning[DSTC_RADIO_TX][0].rate);
}

static bool is_due(uint64_t count, double period)
{
    return period > 0 && count % (uint64_t)period == 0;
}

/* What `underflows` and `seq_errors` make of the `count`th burst. */
static dstc_event_kind outcome_of(const dstc_radio_options *options, uint64_t count)
{
    if (is_due(count, options->underflow_period))
        return DSTC_BURST_UNDERFLOW;
    return is_due(count, options->sequence_error_period) ? DSTC_BURST_SEQUENCE_ERROR
                                                         : DSTC_BURST_SENT;
}

static void open_burst(dstc_radio *radio, const double *time, double now)
{
    dstc_tuning tuning = dstc_radio_true_tuning(radio, DSTC_RADIO_TX, 0);
    double pipeline = pipeline_samples(radio) / tuning.rate;
    /* An untimed burst starts a window from now, so that a receiver in the same flowgraph can feed
     * it without running dry. */
    double start = time ? dstc_radio_medium_time(radio, *time) + pipeline
                        : fmax(now + radio->options.window, queue_end(radio));
    /* The half sample forgives rounding where one burst follows another at once. */
    if (time && start < fmax(now + pipeline, queue_end(radio) - 0.5 / tuning.rate)) {
        post(&radio->tx, DSTC_BURST_LATE, now);
        radio->tx.dropping = radio->tx.drop_whole;
        return;
    }
    radio->tx.outcome = outcome_of(&radio->options, ++radio->tx.opened);
    const double amplitude = sqrt(dstc_from_db(tuning.gain_db)) *
                             dstc_analog_filter_gain(&tuning, tuning.frequency) *
                             dstc_port_gain(&radio->options, DSTC_PORT_TX_RX);
    const dstc_emission *last = newest(radio);
    *emission_at(radio, own_station(radio)->emitted) =
        (dstc_emission){start,
                        tuning.rate,
                        tuning.frequency,
                        radio->tx.outcome == DSTC_BURST_SENT ? amplitude : 0,
                        last->position + last->length,
                        0};
    own_station(radio)->emitted++;
    radio->tx.open = true;
}

/* Adds a packet to the open burst. Nothing leaves until the front end has settled. */
static void append(dstc_radio *radio, const dstc_cf32 *samples, size_t count)
{
    assert(count <= radio->options.model->tx_packet);
    const dstc_tuning *tuning = &radio->tuning[DSTC_RADIO_TX][0];
    dstc_emission *emission = newest(radio);
    dstc_cf32 *packet = radio->tx.packet;
    const uint64_t length = emission->length;
    const uint64_t settled = (uint64_t)rint(radio->options.model->settling * tuning->rate);
    memcpy(packet, samples, count * sizeof *packet);
    dstc_front_end_mix(radio->tx.front_end, tuning, packet, count);
    if (length < settled)
        memset(packet, 0, DSTC_MIN(settled - length, count) * sizeof *packet);
    dstc_air_write(&radio->medium, emission->position + length, packet, count);
    emission->length += count;
}

/* The transmitter switches off with the burst's last samples still in its filters. In lockstep no
 * receiver has read them yet, since it stays DSTC_LOOK_AHEAD samples behind an open burst's end. */
static void cut_off_end(dstc_radio *radio)
{
    assert(radio->options.model->cut_off < DSTC_LOOK_AHEAD);
    const dstc_emission *emission = newest(radio);
    const uint64_t length = emission->length;
    const size_t count = DSTC_MIN(radio->options.model->cut_off, length);
    memset(radio->tx.packet, 0, count * sizeof *radio->tx.packet);
    dstc_air_write(&radio->medium, emission->position + length - count, radio->tx.packet, count);
}

/* False if the queue is full. */
static bool send_packet(dstc_radio *radio, const dstc_cf32 *samples, size_t count,
                        const double *time)
{
    dstc_radio_transmitter *tx = &radio->tx;
    double now = dstc_air_now(&radio->medium);
    notice_underflow(radio, now);
    bool room = has_room(radio, now);
    if (room && !tx->open && !tx->dropping)
        open_burst(radio, time, now);
    if (!tx->open)
        return room;
    if (room && count)
        append(radio, samples, count);
    /* In lockstep the medium waits for the rest of a burst. */
    dstc_radio_set_barrier(radio, DSTC_RADIO_TX, dstc_emission_end(newest(radio)));
    return room;
}

size_t dstc_radio_send(dstc_radio *radio, const dstc_cf32 *samples, size_t count,
                       const double *time, bool end_of_burst, double timeout)
{
    double deadline = dstc_wall_time() + timeout;
    size_t done = 0;
    pthread_mutex_lock(&radio->mutex);
    if (!count && time && !end_of_burst) /* sets the time of the samples that follow */
        send_packet(radio, samples, 0, time);
    while (done < count) {
        size_t packet = DSTC_MIN(count - done, radio->options.model->tx_packet);
        double at = time ? *time + (double)done / radio->tuning[DSTC_RADIO_TX][0].rate : 0;
        if (send_packet(radio, samples + done, packet, time ? &at : NULL)) {
            done += packet;
            continue;
        }
        double left = deadline - dstc_wall_time();
        if (left <= 0)
            break;
        pthread_mutex_unlock(&radio->mutex);
        dstc_wall_sleep(fmin(left, radio->options.window));
        pthread_mutex_lock(&radio->mutex);
    }
    if (end_of_burst && done == count) {
        radio->tx.dropping = false;
        if (radio->tx.open) {
            cut_off_end(radio);
            close_burst(radio, radio->tx.outcome);
        }
    }
    pthread_mutex_unlock(&radio->mutex);
    return done;
}

/* A burst that is late from now on is withdrawn, and its report becomes that of a late one. */
static void retime_burst(dstc_radio *radio, dstc_emission *emission, double shift, double now)
{
    dstc_radio_transmitter *tx = &radio->tx;
    const double end = dstc_emission_end(emission), start = emission->start - shift;
    const bool late = start < now;
    if (late)
        emission->length = 0;
    emission->start = fmax(start, now);
    for (uint64_t event = tx->taken; event < tx->posted; event++) {
        if (tx->events[event % DSTC_MAX_EVENTS].time != end)
            continue;
        tx->events[event % DSTC_MAX_EVENTS].time = dstc_emission_end(emission);
        if (late)
            tx->events[event % DSTC_MAX_EVENTS].kind = DSTC_BURST_LATE;
    }
}

void dstc_radio_retime_queue(dstc_radio *radio, double seconds)
{
    dstc_radio_transmitter *tx = &radio->tx;
    pthread_mutex_lock(&radio->mutex);
    const double now = dstc_air_now(&radio->medium), shift = dstc_radio_medium_time(radio, seconds);
    for (uint64_t number = tx->oldest; number < own_station(radio)->emitted; number++)
        if (emission_at(radio, number)->start > now)
            retime_burst(radio, emission_at(radio, number), shift, now);
    if (tx->open && newest(radio)->start == now) {
        close_burst(radio, DSTC_BURST_LATE);
        tx->dropping = tx->drop_whole;
    } else if (tx->open) {
        dstc_radio_set_barrier(radio, DSTC_RADIO_TX, dstc_emission_end(newest(radio)));
    }
    pthread_mutex_unlock(&radio->mutex);
}

static bool is_narrowed(const dstc_radio *radio, dstc_radio_side side)
{
    return radio->tuning[side][0].bandwidth < radio->options.model->bandwidth.preset;
}

bool dstc_radio_enable_transmitter(dstc_radio *radio, bool drop_whole, dstc_error *error)
{
    if (!dstc_air_reserve_samples(&radio->medium, error))
        return false;
    pthread_mutex_lock(&radio->mutex);
    dstc_radio_clear_queue(radio);
    radio->tx.enabled = true;
    dstc_front_end_calibrate(radio->tx.front_end, radio->options.model->has_ad9361 &&
                                                      (is_narrowed(radio, DSTC_RADIO_RX) ||
                                                       is_narrowed(radio, DSTC_RADIO_TX)));
    radio->tx.drop_whole = drop_whole && !radio->options.model->ignores_policy;
    pthread_mutex_unlock(&radio->mutex);
    return true;
}

static bool take_event(dstc_radio *radio, dstc_radio_event *event)
{
    dstc_radio_transmitter *tx = &radio->tx;
    pthread_mutex_lock(&radio->mutex);
    double now = dstc_air_now(&radio->medium);
    notice_underflow(radio, now);
    size_t next = tx->taken % DSTC_MAX_EVENTS;
    bool due = tx->taken < tx->posted && tx->events[next].time <= now;
    if (due) {
        *event = (dstc_radio_event){tx->events[next].kind,
                                    dstc_radio_own_time(radio, tx->events[next].time)};
        tx->taken++;
    }
    pthread_mutex_unlock(&radio->mutex);
    return due;
}

bool dstc_radio_next_event(dstc_radio *radio, dstc_radio_event *event, double timeout)
{
    for (double deadline = dstc_wall_time() + timeout; !take_event(radio, event);) {
        double left = deadline - dstc_wall_time();
        if (left <= 0)
            return false;
        dstc_wall_sleep(fmin(left, DSTC_RECHECK));
    }
    return true;
}
