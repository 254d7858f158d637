/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiver has learnt of each transmitter over many bursts, for dstc/status.h: its level,
 * its SNR and, at the destination, its delay. It decides when the relays are ranged. It only
 * observes: nothing that is decoded depends on it. */
#pragma once

#include "frontend/conditioner.h"
#include "monitor/ranging.h"

typedef struct {
    uint64_t bursts;
    unsigned doubtful; /* while `bursts` is 0: its weak detections, one bit a burst */
    unsigned reports;  /* headers that were read, up to the length of the means */
    float power, noise, heard_snr_db; /* running means */
} dstc_link_average;

typedef struct {
    const dstc_format *format;
    dstc_link_average link[DSTC_TRANSMITTERS];
    dstc_burst_observer observer;
    void *context;

    dstc_ranging *ranging; /* NULL if this receiver does not use the relays */
    int64_t next_ranging;  /* no burst before this time is ranged */
    int64_t interval;
    int64_t
        source_heard_until; /* until then, only the source's bursts say where the relays are due */
    struct {
        bool pending, from_source;
        int64_t start;
        double carrier;
        dstc_cf32 offset;
    } due;
} dstc_link_monitor;

void dstc_link_monitor_init(dstc_link_monitor *monitor, dstc_pool *pool,
                            const dstc_analyser *analyser, bool with_ranging);
void dstc_link_monitor_reset(dstc_link_monitor *monitor);

/* The stream starts anew at `time`. */
void dstc_link_monitor_start(dstc_link_monitor *monitor, int64_t time);

/* Each takes note of a burst whose state counts its times from `origin`: one in which some
 * transmitter has our profile, and one in which none has. */
void dstc_link_monitor_note(dstc_link_monitor *monitor, int64_t origin,
                            const dstc_sync_state *state, bool has_frame);
void dstc_link_monitor_note_mismatch(const dstc_link_monitor *monitor, int64_t origin,
                                     const dstc_sync_state *state);

/* As dstc_receiver_unwrap_delays(). */
void dstc_link_monitor_unwrap(const dstc_link_monitor *monitor,
                              dstc_relay_report relay[DSTC_MAX_RELAYS]);

/* Ranges the relays, if that is due and the stream has come far enough. */
void dstc_link_monitor_poll(dstc_link_monitor *monitor, const dstc_conditioner *stream);

/* Fills the links. */
void dstc_link_monitor_status(const dstc_link_monitor *monitor, dstc_node_status *status);
