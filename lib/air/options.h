/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A virtual radio's device arguments. docs/virtual-usrp.md describes them. */
#pragma once

#include "air/model.h"
#include "air/shared.h"
#include "layout/layout.h"

typedef struct {
    char air[DSTC_AIR_NAME_SIZE];
    unsigned station;
    dstc_layout layout; /* for the links into this radio, and the bounds of its errors */
    const dstc_radio_model *model;
    double seed;
    bool direct_path;
    double leak_db, dc;
    double cfo_hz, clock_ppm; /* NAN: drawn from the seed */
    double pipeline;          /* samples by which bursts leave late; NAN: the model's */
    double lock_time;         /* seconds; NAN: the model's */
    double usb_frames, usb_frame_bytes, socket_bytes; /* the receive buffer */
    bool lockstep;
    double window, patience; /* seconds */
} dstc_radio_options;

bool dstc_radio_options_parse(dstc_radio_options *options, const dstc_radio_argument *arguments,
                              size_t count, dstc_error *error);
