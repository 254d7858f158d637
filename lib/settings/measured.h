/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The impulse responses of a `channel-file`. They may be large and never change, so profiles and
 * channels share one copy, from any thread. */
#pragma once

#include <stdatomic.h>

#include "dsp/base.h"

typedef struct dstc_measured_channel {
    atomic_size_t holders;
    size_t bursts;
    unsigned links, taps; /* link 0 is the direct one, and link 1 + r passes relay r */
    uint64_t hash;        /* of the shape and the gains; never 0 */
    dstc_cf32 gains[];    /* [burst][link][tap] */
} dstc_measured_channel;

/* Both accept NULL. The last holder to release it frees it. */
static inline dstc_measured_channel *dstc_measured_hold(dstc_measured_channel *measured)
{
    if (measured)
        measured->holders++;
    return measured;
}

static inline void dstc_measured_release(void *measured)
{
    if (measured && --((dstc_measured_channel *)measured)->holders == 0)
        free(measured);
}

static inline size_t dstc_measured_count(const dstc_measured_channel *measured)
{
    return measured->bursts * measured->links * measured->taps;
}
