/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rayleigh multipath with the profile's taps, a symbol apart, constant or with Jakes's spectrum.
 * Moving taps are sums of plane waves, after Clarke, "A Statistical Theory of Mobile-Radio
 * Reception". One fader serves any number of links, one after another. */
#pragma once

#include "channel/link_state.h"

typedef struct dstc_fader dstc_fader;

dstc_fader *dstc_fader_create(dstc_pool *pool, const dstc_settings *settings);

/* The last tap's lag, in samples. */
static inline size_t dstc_fader_memory(const dstc_settings *settings)
{
    return (size_t)(settings->taps - 1) * settings->sps;
}

/* Takes on a link's fading, gain and Doppler shift. Each `part` of a frame fades independently. */
void dstc_fader_draw(dstc_fader *fader, const dstc_link_state *link, uint64_t part);

/* Adds `in`, filtered by the taps, to `out`, whose first sample is at `time`. The
 * dstc_fader_memory() samples before `in` are read too. */
void dstc_fader_add(dstc_fader *fader, const dstc_cf32 *in, dstc_cf32 *out, uint64_t time,
                    size_t count);

/* The drawn link's power gain at `time`, summed over its paths. Times wrap, so one before 0 will
 * do. */
double dstc_fader_power(dstc_fader *fader, uint64_t time);
