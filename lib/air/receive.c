/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's stream, and the barrier with which it holds the medium's clock back.
 *
 * A receiver lets the medium run one `window` past the samples that it has given out. If its radio
 * also transmits, it first waits until the process has dealt with those samples. So a relay burst
 * that is due more than a window after its cause is on time, however slow the host. */
#include "air/receive.h"

#include "air/state.h"

static const double IDEAL_BUFFER = 0.25; /* seconds */
/* The processor time that a process may take to react to a window of samples. */
static const double CPU_SECONDS_PER_WINDOW = 0.02;

enum { LEAST_WINDOW = 256, MOST_BACKLOG = DSTC_RING_SAMPLES / 2 - (1 << 16) };

static double rate_of(const dstc_radio *radio)
{
    return radio->tuning[DSTC_RADIO_RX][radio->rx.channels[0]].rate;
}

/* The samples by which a host may fall behind before an overflow. Each is four bytes on the wire,
 * and a USB frame has a header of 16. */
static double buffer_samples(const dstc_radio *radio)
{
    const dstc_radio_options *options = &radio->options;
    double samples = IDEAL_BUFFER * rate_of(radio);
    if (options->model->buffer == DSTC_BUFFER_USB)
        samples = options->usb_frames * (options->usb_frame_bytes - 16) / 4;
    else if (options->model->buffer == DSTC_BUFFER_SOCKET)
        samples = options->socket_bytes / 4;
    return fmin(fmax(samples, 2 * LEAST_WINDOW), MOST_BACKLOG);
}

/* It fits the buffer, so that a receiver in lockstep never overflows. */
static double window_samples(const dstc_radio *radio)
{
    return fmin(fmax(radio->options.window * rate_of(radio), LEAST_WINDOW),
                buffer_samples(radio) / 2);
}

/* On the radio's clock. */
static double sample_time(const dstc_radio *radio, double ahead)
{
    return radio->rx.start + ((double)radio->rx.given + ahead) / rate_of(radio);
}

/* When the medium will have carried that many more samples. */
static double ready_time(const dstc_radio *radio, double count)
{
    return dstc_radio_medium_time(radio, sample_time(radio, count + DSTC_LOOK_AHEAD));
}

static void move_barrier(dstc_radio *radio)
{
    radio->rx.barrier = radio->rx.wanted ? ready_time(radio, window_samples(radio)) : INFINITY;
    dstc_radio_set_barrier(radio, DSTC_RADIO_RX, radio->rx.barrier);
}

void dstc_radio_choose_channels(dstc_radio *radio, const unsigned *channels, unsigned count)
{
    pthread_mutex_lock(&radio->mutex);
    radio->rx.channel_count = count;
    memcpy(radio->rx.channels, channels, count * sizeof *channels);
    pthread_mutex_unlock(&radio->mutex);
}

void dstc_radio_start(dstc_radio *radio, const double *time, uint64_t count)
{
    pthread_mutex_lock(&radio->mutex);
    dstc_radio_receiver *rx = &radio->rx;
    double now = dstc_radio_own_time(radio, dstc_air_now(&radio->medium));
    rx->late = time && *time < now;
    rx->wanted = rx->late ? 0 : count;
    rx->start = time ? *time : ceil(now * rate_of(radio)) / rate_of(radio);
    rx->given = 0;
    move_barrier(radio);
    pthread_mutex_unlock(&radio->mutex);
}

void dstc_radio_stop(dstc_radio *radio)
{
    dstc_radio_start(radio, NULL, 0);
}

static void hear_station(dstc_radio *radio, dstc_links *links, unsigned station,
                         const dstc_rx_packet *packet)
{
    uint64_t emitted = radio->medium.memory->stations[station].emitted;
    uint64_t *oldest = &radio->rx.oldest[station];
    if (emitted - *oldest >= DSTC_RING_BURSTS)
        *oldest = emitted - (DSTC_RING_BURSTS - 1);
    for (uint64_t number = *oldest; number < emitted; number++) {
        dstc_passage passage = dstc_links_add(links, &radio->medium, station, number, packet);
        if (passage == DSTC_YET_TO_COME)
            break;
        if (passage == DSTC_OVER && number == *oldest &&
            number + 1 < emitted) /* else it may grow */
            ++*oldest;
    }
}

static dstc_reception take_packet(dstc_radio *radio, dstc_cf32 *const *samples, size_t count)
{
    dstc_radio_receiver *rx = &radio->rx;
    double time = sample_time(radio, 0);
    int64_t first = (int64_t)floor(rx->start * rate_of(radio)) + (int64_t)rx->given;
    for (unsigned i = 0; i < rx->channel_count; i++) {
        dstc_links *links = radio->links[rx->channels[i]];
        dstc_rx_packet packet = {dstc_radio_true_tuning(radio, DSTC_RADIO_RX, rx->channels[i]),
                                 radio->offset_hz,
                                 dstc_radio_medium_time(radio, time),
                                 {first, first + (int64_t)count},
                                 samples[i]};
        packet.tuning.rate = rate_of(radio) * radio->speed;
        dstc_links_begin(links, &packet);
        for (unsigned station = 0; station < DSTC_STATIONS; station++)
            hear_station(radio, links, station, &packet);
        dstc_links_finish(links, &packet);
    }

    rx->given += count;
    rx->wanted -= count;
    if (!rx->wanted)
        move_barrier(radio);
    return (dstc_reception){rx->wanted ? DSTC_RECEIVED : DSTC_RECEIVED_LAST, count, time};
}

/* Skips to the present if the samples that were not fetched no longer fit the buffer. */
static bool overflows(dstc_radio *radio, double now)
{
    double behind = (dstc_radio_own_time(radio, now) - sample_time(radio, 0)) * rate_of(radio);
    if (behind <= buffer_samples(radio))
        return false;
    radio->rx.given += (uint64_t)(behind + radio->options.model->restart * rate_of(radio));
    move_barrier(radio);
    return true;
}

/* Moves the barrier once the process has dealt with the samples that it has. Waking threads is the
 * main cost of a virtual radio, so this waits for that only if the barrier keeps the next `count`
 * samples from coming. */
static void renew_barrier(dstc_radio *radio, size_t count)
{
    const bool is_needed = radio->rx.barrier < ready_time(radio, (double)count);
    bool is_idle = true;
    if (radio->options.lockstep && radio->tx.enabled) {
        pthread_mutex_unlock(&radio->mutex);
        is_idle = dstc_idle_watch_wait(radio->watch, CPU_SECONDS_PER_WINDOW,
                                       is_needed ? radio->options.patience / 2 : 0);
        pthread_mutex_lock(&radio->mutex);
    }
    if (is_idle || is_needed)
        move_barrier(radio);
}

static dstc_reception receive(dstc_radio *radio, dstc_cf32 *const *samples, size_t room,
                              double timeout)
{
    dstc_radio_receiver *rx = &radio->rx;
    for (double deadline = dstc_wall_time() + timeout;;) {
        if (rx->late) {
            rx->late = false;
            return (dstc_reception){DSTC_RECEIVE_LATE, 0, rx->start};
        }
        size_t count = DSTC_MIN(room, (size_t)(window_samples(radio) / 3));
        count = DSTC_MIN(count, rx->wanted);
        double now = dstc_air_now(&radio->medium);
        double ready = rx->wanted ? ready_time(radio, (double)count) : INFINITY;
        if (rx->wanted && (now >= ready || rx->barrier < ready))
            renew_barrier(radio, count);
        if (rx->wanted) /* shows that the radio is alive */
            dstc_radio_set_barrier(radio, DSTC_RADIO_RX, rx->barrier);
        count = DSTC_MIN(count, rx->wanted); /* another thread may have stopped the stream */
        if (rx->wanted && overflows(radio, now))
            return (dstc_reception){DSTC_RECEIVE_OVERFLOW, 0, sample_time(radio, 0)};
        if (rx->wanted && now >= ready_time(radio, (double)count))
            return take_packet(radio, samples, count);
        double left = deadline - dstc_wall_time();
        if (left <= 0)
            return (dstc_reception){DSTC_RECEIVE_TIMEOUT, 0, 0};
        pthread_mutex_unlock(&radio->mutex);
        dstc_air_wait(&radio->medium, ready, fmin(left, DSTC_RECHECK));
        pthread_mutex_lock(&radio->mutex);
    }
}

dstc_reception dstc_radio_receive(dstc_radio *radio, dstc_cf32 *const *samples, size_t count,
                                  double timeout)
{
    pthread_mutex_lock(&radio->mutex);
    dstc_reception reception =
        receive(radio, samples, DSTC_MIN(count, DSTC_RADIO_RX_PACKET), timeout);
    pthread_mutex_unlock(&radio->mutex);
    return reception;
}
