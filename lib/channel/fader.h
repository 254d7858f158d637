/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Multipath: the paths of settings/paths.h, constant or with Jakes's spectrum, or the responses of
 * a channel file. Moving paths are sums of plane waves, after Clarke, "A Statistical Theory of
 * Mobile-Radio Reception". One fader serves any number of links, one after another. */
#pragma once

#include "channel/kernels.h"
#include "channel/link_state.h"
#include "settings/paths.h"

typedef struct dstc_fader dstc_fader;

dstc_fader *dstc_fader_create(dstc_pool *pool, const dstc_settings *settings);

/* The samples to each side that a fractional delay draws on. For a pulse that leaves a quarter of
 * the band empty, the shorter filter errs by -59 dB. */
static inline unsigned dstc_interpolation_reach(const dstc_settings *settings)
{
    return (1 + settings->rolloff) / settings->sps <= 0.75 ? 6 : 16;
}

/* The samples by which the fader delays even the first path, to make room for the precursors of
 * fractional delays. Its caller must give the input that much earlier. */
static inline size_t dstc_fader_latency(const dstc_settings *settings)
{
    return dstc_has_fractional_paths(settings) ? dstc_interpolation_reach(settings) - 1 : 0;
}

/* The last tap's lag, in samples. */
static inline size_t dstc_fader_memory(const dstc_settings *settings)
{
    return (size_t)(settings->taps - 1) * settings->sps + 2 * dstc_fader_latency(settings);
}

/* Takes on a link's fading, gain and Doppler shift. Each `part` of a frame fades independently. */
void dstc_fader_draw(dstc_fader *fader, const dstc_link_state *link, uint64_t part);

/* Adds `in`, filtered by the taps, to `out`, whose first sample is at `time`. The
 * dstc_fader_memory() samples before `in` are read too. */
void dstc_fader_add(dstc_fader *fader, const dstc_cf32 *in, dstc_cf32 *out, uint64_t time,
                    size_t count);

/* The same with what is added turned by `carrier`, whose phase is that at `out`. NULL turns
 * nothing.
 */
void dstc_fader_add_turning(dstc_fader *fader, const dstc_cf32 *in, dstc_cf32 *out, uint64_t time,
                            const dstc_carrier *carrier, size_t count);

/* The drawn link's power gain at `time`, as a mean over the band. Times wrap, so one before 0 will
 * do. */
double dstc_fader_power(dstc_fader *fader, uint64_t time);
