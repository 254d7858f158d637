/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/radio.h"

#include "air/state.h"
#include "air/transmit.h"

static void destroy_profile(void *profile)
{
    dstc_profile_destroy(profile);
}

dstc_radio *dstc_radio_open(const dstc_radio_argument *arguments, size_t count, dstc_error *error)
{
    dstc_radio_options options;
    if (!dstc_kernels(error) || !dstc_radio_options_parse(&options, arguments, count, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    if (!dstc_pool_adopt(pool, options.profile, destroy_profile)) {
        dstc_pool_check(pool, error);
        return NULL;
    }
    dstc_radio *radio = DSTC_NEW(pool, dstc_radio, 1);
    dstc_idle_watch *watch = dstc_idle_watch_create(pool);
    for (unsigned channel = 0; radio && channel < options.model->rx_channels; channel++)
        radio->links[channel] = dstc_links_create(pool, &options, channel);
    dstc_front_end *front_end = dstc_front_end_create(pool, &options, DSTC_RADIO_TX, 0);
    dstc_cf32 *packet = DSTC_NEW(pool, dstc_cf32, options.model->tx_packet);
    if (!dstc_pool_check(pool, error))
        return NULL;
    if (!dstc_air_join(&radio->medium, options.air, options.station, error)) {
        dstc_air_leave(&radio->medium);
        dstc_pool_destroy(pool);
        return NULL;
    }
    radio->pool = pool;
    radio->options = options;
    radio->watch = watch;
    radio->rx.channel_count = 1;
    radio->tx.front_end = front_end;
    radio->tx.packet = packet;
    pthread_mutex_init(&radio->mutex, NULL);
    dstc_radio_lock(radio, false);
    dstc_radio_clear_queue(radio);
    for (dstc_radio_side side = DSTC_RADIO_RX; side <= DSTC_RADIO_TX; side++) {
        for (unsigned channel = 0; channel < DSTC_RADIO_RX_CHANNELS; channel++)
            radio->tuning[side][channel] = (dstc_tuning){.rate = options.layout.settings.rate};
        dstc_air_set_barrier(&radio->medium, side, INFINITY, 0);
    }
    return radio;
}

void dstc_radio_close(dstc_radio *radio)
{
    if (!radio)
        return;
    dstc_radio_set_barrier(radio, DSTC_RADIO_RX, INFINITY);
    dstc_radio_set_barrier(radio, DSTC_RADIO_TX, INFINITY);
    dstc_air_leave(&radio->medium);
    pthread_mutex_destroy(&radio->mutex);
    dstc_pool_destroy(radio->pool);
}

const dstc_radio_model *dstc_radio_model_of(const dstc_radio *radio)
{
    return radio->options.model;
}

static double own_time(dstc_radio *radio, double medium_time)
{
    pthread_mutex_lock(&radio->mutex);
    double time = dstc_radio_own_time(radio, medium_time);
    pthread_mutex_unlock(&radio->mutex);
    return time;
}

double dstc_radio_now(dstc_radio *radio)
{
    return own_time(radio, dstc_air_now(&radio->medium));
}

double dstc_radio_pps(dstc_radio *radio, unsigned ahead)
{
    return own_time(radio, floor(dstc_air_now(&radio->medium)) + ahead);
}

void dstc_radio_lock(dstc_radio *radio, bool locked)
{
    const dstc_radio_options *options = &radio->options;
    const dstc_settings *settings = &options->layout.settings;
    dstc_oscillator drawn =
        dstc_oscillator_draw(settings, (uint64_t)options->seed, 0, options->station);
    double ppm = isnan(options->clock_ppm) ? 1e6 * drawn.clock : options->clock_ppm;
    double offset_hz = isnan(options->cfo_hz) ? drawn.carrier * settings->rate : options->cfo_hz;
    pthread_mutex_lock(&radio->mutex);
    radio->speed = 1 + (locked ? 0 : 1e-6 * ppm);
    radio->offset_hz = locked ? 0 : offset_hz;
    pthread_mutex_unlock(&radio->mutex);
}

void dstc_radio_tune(dstc_radio *radio, dstc_radio_side side, unsigned channel, dstc_tuning tuning)
{
    pthread_mutex_lock(&radio->mutex);
    const dstc_tuning *old = &radio->tuning[side][channel];
    if (side == DSTC_RADIO_RX && channel == radio->rx.channels[0] && tuning.rate != old->rate) {
        radio->rx.start += (double)radio->rx.given / old->rate;
        radio->rx.given = 0;
    }
    if (fabs(tuning.frequency + tuning.lo_offset - old->frequency - old->lo_offset) > 1e-3)
        radio->tuned_at[side] = dstc_wall_time();
    radio->tuning[side][channel] = tuning;
    pthread_mutex_unlock(&radio->mutex);
}

bool dstc_radio_lo_locked(dstc_radio *radio, dstc_radio_side side)
{
    const dstc_radio_options *options = &radio->options;
    double needed = isnan(options->lock_time) ? options->model->lock_time : options->lock_time;
    pthread_mutex_lock(&radio->mutex);
    bool locked = dstc_wall_time() >= radio->tuned_at[side] + needed;
    pthread_mutex_unlock(&radio->mutex);
    return locked;
}
