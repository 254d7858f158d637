/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A virtual radio's device arguments. docs/virtual-usrp.md describes them. */
#pragma once

#include "air/model.h"
#include "air/shared.h"
#include "layout/layout.h"

typedef struct {
    char air[DSTC_AIR_NAME_SIZE];
    unsigned station;
    dstc_profile *profile; /* the caller destroys it; `layout` points into it */
    dstc_layout layout;    /* for the links into this radio, and the bounds of its errors */
    const dstc_radio_model *model;
    double seed;
    bool direct_path;
    char obstacle[DSTC_VALUE_SIZE]; /* a file that blocks the direct path while it exists */
    bool connected[2];              /* whether each dstc_radio_port has an antenna */
    double leak_db, dc;
    double underflow_period, sequence_error_period; /* in bursts; 0 means never */
    double cfo_hz, clock_ppm;                       /* NAN: drawn from the seed */
    double pipeline;  /* samples by which bursts leave late; NAN: the model's */
    double lock_time; /* seconds; NAN: the model's */
    double usb_frames, usb_frame_bytes, socket_bytes; /* the receive buffer */
    bool lockstep;
    double window, patience; /* seconds */
} dstc_radio_options;

/* The amplitude gain from a port to the air. Without an antenna, only the port's isolation counts:
 * 50 dB, by Ettus's figures for the B210. */
static inline double dstc_port_gain(const dstc_radio_options *options, dstc_radio_port port)
{
    return options->connected[port] ? 1 : dstc_from_db(-50.0 / 2);
}

bool dstc_radio_options_parse(dstc_radio_options *options, const dstc_radio_argument *arguments,
                              size_t count, dstc_error *error);
