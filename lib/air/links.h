/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What one channel of a radio hears: each station's bursts through their link, then noise and its
 * front end. */
#pragma once

#include "air/options.h"
#include "channel/propagator.h"

/* A sample depends on what is sent up to this many samples later, by interpolation. */
enum { DSTC_LOOK_AHEAD = 64 };

typedef struct dstc_links dstc_links;

dstc_links *dstc_links_create(dstc_pool *pool, const dstc_radio_options *options, unsigned channel);

/* One packet of the receiver's samples. */
typedef struct {
    dstc_tuning tuning; /* the true one, with the gain counted from the nominal */
    double offset_hz;   /* the carrier error that `tuning` includes */
    double time;        /* of the first sample, on the medium's clock */
    dstc_span span;     /* among all samples of this receiver, lost ones too */
    dstc_cf32 *samples;
} dstc_rx_packet;

/* Starts a packet, of at most DSTC_RADIO_RX_PACKET samples, with silence. */
void dstc_links_begin(dstc_links *links, const dstc_rx_packet *packet);

typedef enum { DSTC_YET_TO_COME, DSTC_PASSING, DSTC_OVER } dstc_passage;

/* Adds what arrives of a station's burst. */
dstc_passage dstc_links_add(dstc_links *links, const dstc_shared_medium *medium, unsigned station,
                            uint64_t burst, const dstc_rx_packet *packet);

/* Adds noise and interference, and passes the packet through the front end and the converter. */
void dstc_links_finish(dstc_links *links, const dstc_rx_packet *packet);
