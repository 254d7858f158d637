/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the parts of a virtual radio and the UHD device pass to each other.
 *
 * Any thread may call any function of a radio. Times are seconds on the radio's own clock, which
 * reads 0 when the medium is created; timeouts are seconds on the wall clock. */
#pragma once

#include "dstc/common.h"

typedef struct dstc_radio dstc_radio;

typedef struct {
    const char *key, *value;
} dstc_radio_argument;

enum { DSTC_RADIO_RX_PACKET = 16384 }; /* samples; large, since waking threads is the main cost */

typedef enum { DSTC_RADIO_RX, DSTC_RADIO_TX } dstc_radio_side;

enum { DSTC_RADIO_RX_CHANNELS = 2 }; /* at most; there is one transmit channel */

typedef enum { DSTC_PORT_RX2, DSTC_PORT_TX_RX } dstc_radio_port;

typedef enum {
    DSTC_BURST_SENT,
    DSTC_BURST_LATE,
    DSTC_BURST_UNDERFLOW,
    DSTC_BURST_SEQUENCE_ERROR
} dstc_event_kind;

/* The settings of one channel of a radio. */
typedef struct {
    double rate;      /* samples a second */
    double frequency; /* Hz, of the middle of the sampled band */
    double gain_db;
    double lo_offset; /* Hz by which the local oscillator lies above `frequency` */
    double bandwidth; /* Hz, of the analog filter, which is centred on the local oscillator */
    dstc_radio_port port;
} dstc_tuning;
