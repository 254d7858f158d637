/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The protocol's configuration, checked, and the times that follow from it. */
#pragma once

#include "dsp/base.h"
#include "dstc/mac.h"

typedef enum { DSTC_PATH_DIRECT, DSTC_PATH_RELAYED, DSTC_PATHS } dstc_path;

/* A time before all others. Differences from it do not overflow. */
#define DSTC_LONG_AGO (-(INT64_C(1) << 61))

typedef struct {
    dstc_mac_config config; /* its `modes` points to those below */
    dstc_mode modes[DSTC_MAX_MODES];
    unsigned safest; /* the mode of last resort */
    size_t largest;  /* bytes of the largest frame that may carry packets */
    int64_t turnaround_slots;

    /* In samples. */
    int64_t idle_interval; /* between the bursts of an end that has nothing to say */
    int64_t doubt_time; /* without an answer, after which an end takes the safest mode and path */
    int64_t down_time;  /* likewise, after which the link is down */
} dstc_mac_setup;

bool dstc_mac_setup_init(dstc_mac_setup *setup, const dstc_mac_config *config, dstc_error *error);

/* Whether `mode`, which may be any number, is in the table and holds a frame's header. */
static inline bool dstc_mode_usable(const dstc_mac_setup *setup, unsigned mode)
{
    return mode < setup->config.mode_count && setup->modes[mode].bytes >= DSTC_MIN_FRAME;
}

static inline bool dstc_mode_carries_packets(const dstc_mac_setup *setup, unsigned mode)
{
    return dstc_mode_usable(setup, mode) &&
           (!setup->config.fixed || mode == setup->config.fixed_mode);
}

/* Whether mode `a` needs no more SNR than `b`, and has its pilots no further apart. */
bool dstc_mode_no_harder(const dstc_mac_setup *setup, unsigned a, unsigned b);

static inline int64_t dstc_slots(const dstc_mac_setup *setup, int64_t count)
{
    return count * setup->config.slot;
}

/* Whether two bursts that began at these times are in the same time slot. */
static inline bool dstc_same_slot(const dstc_mac_setup *setup, int64_t a, int64_t b)
{
    return llabs(a - b) <= setup->config.slot / 2;
}
