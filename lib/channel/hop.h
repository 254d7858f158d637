/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The aligned channel of dstc/channel.h: one hop, a whole frame at a time. */
#pragma once

#include "dstc/channel.h"
#include "settings/settings.h"

/* What a hop must know of the frames that cross it. Lengths are in samples. */
typedef struct {
    size_t samples; /* of the hop's phase */
    size_t period;  /* from one frame to the next: both phases */
    /* For `redraw = half-block`: the channel changes at first + k period, for k = 1, 2... */
    ptrdiff_t redraw_first;
    size_t redraw_period;
    double unit_noise; /* N0 at an `snr` of 0 dB */
} dstc_hop_shape;

/* NULL if the pool has failed. dstc_channel_destroy() destroys the pool. */
dstc_channel *dstc_hop_create(dstc_pool *pool, const dstc_settings *settings,
                              const dstc_hop_shape *shape, dstc_hop hop);

/* dstc_channel_follow(), for settings that are known to be valid. */
bool dstc_hop_follow(dstc_channel *channel, const dstc_settings *settings, dstc_error *error);

/* A link's power gain, over the band and with its mean gain, `age` symbols before the hop
 * carries that frame. */
double dstc_channel_link_power(dstc_channel *channel, unsigned input, unsigned output,
                               uint64_t seed, uint64_t frame, double age);

/* dstc_channel_execute() with the same fading and delays, and no noise. */
void dstc_channel_execute_quietly(dstc_channel *channel, uint64_t seed, uint64_t frame,
                                  const dstc_cf32 *const *in, dstc_cf32 *const *out);
