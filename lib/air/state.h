/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A virtual radio's state, which radio.c, receive.c and transmit.c share. */
#pragma once

#include <pthread.h>

#include "air/clock.h"
#include "air/front_end.h"
#include "air/idle.h"
#include "air/links.h"
#include "air/options.h"

enum { DSTC_MAX_EVENTS = DSTC_RING_BURSTS };

/* Seconds after which a waiting thread looks for what other threads have changed. */
static const double DSTC_RECHECK = 0.025;

typedef struct {
    unsigned channel_count, channels[DSTC_RADIO_RX_CHANNELS]; /* the first gives the rate */
    uint64_t wanted; /* samples still to give; 0 when stopped */
    bool late;
    double start;   /* on the radio's clock */
    uint64_t given; /* samples since `start` */
    double barrier;
    uint64_t oldest[DSTC_STATIONS]; /* the first burst of each that may still be heard */
} dstc_radio_receiver;

typedef struct {
    bool enabled, drop_whole;
    bool open;               /* the newest burst takes more samples */
    bool dropping;           /* until the burst ends */
    uint64_t oldest;         /* the first burst that is not over */
    uint64_t opened;         /* bursts so far */
    dstc_event_kind outcome; /* of the open burst, unless it runs dry */
    struct {
        dstc_event_kind kind;
        double time; /* on the medium's clock */
    } events[DSTC_MAX_EVENTS];
    uint64_t posted, taken;
    dstc_front_end *front_end;
    dstc_cf32 *packet; /* room for the model's `tx_packet` */
} dstc_radio_transmitter;

struct dstc_radio {
    dstc_pool *pool;
    dstc_radio_options options;
    dstc_shared_medium medium;
    dstc_idle_watch *watch; /* the receiving thread's alone */

    pthread_mutex_t mutex; /* guards the rest; never held while waiting */
    dstc_links *links[DSTC_RADIO_RX_CHANNELS];
    double speed;                                  /* of its clock against the medium's */
    double offset_hz;                              /* of its carrier */
    dstc_tuning tuning[2][DSTC_RADIO_RX_CHANNELS]; /* by side and channel */
    double tuned_at[2]; /* when each local oscillator last moved, on the wall clock */
    dstc_radio_receiver rx;
    dstc_radio_transmitter tx;
};

static inline double dstc_radio_medium_time(const dstc_radio *radio, double own_time)
{
    return own_time / radio->speed;
}

static inline double dstc_radio_own_time(const dstc_radio *radio, double medium_time)
{
    return medium_time * radio->speed;
}

/* A channel's tuning as the medium sees it. Its gain counts from the nominal one. */
dstc_tuning dstc_radio_true_tuning(const dstc_radio *radio, dstc_radio_side side, unsigned channel);

/* Does nothing unless the radio is in lockstep. */
void dstc_radio_set_barrier(const dstc_radio *radio, dstc_radio_side side, double until);
