/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a simulation reveals about one frame to a receiver that is told its channel. */
#pragma once

#include "dsp/base.h"

/* What a relay did with a frame. */
typedef struct {
    bool decoded; /* it sent a clean copy */
    double gate;  /* its amplitude over the usual: from 1 down to 0, which is silence */
    double boost; /* a further factor on the frame alone, which brings a copy to full power */
} dstc_forwarding;

typedef struct {
    uint64_t seed, frame;          /* as dstc_channel_execute() gets them */
    unsigned listener;             /* 0 is the destination, and 1 + index a relay that decodes */
    const dstc_forwarding *relays; /* for each relay; NULL if all amplified */
} dstc_truth;
