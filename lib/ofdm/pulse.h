/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The root-raised-cosine pulse, between symbol-rate values and samples. With one sample a symbol
 * there is no pulse, and both directions copy. */
#pragma once

#include "settings/settings.h"

/* Symbol periods that the pulse lasts on each side of its peak. A frame leaves that many empty at
 * both ends. */
size_t dstc_pulse_reach(const dstc_settings *settings);

/* The raised-cosine spectrum at `frequency` cycles a symbol; 1 in the middle. */
double dstc_pulse_spectrum(double rolloff, double frequency);

typedef struct dstc_pulse dstc_pulse;

dstc_pulse *dstc_pulse_create(dstc_pool *pool, const dstc_settings *settings);

/* `count` symbols to sps * count samples of the same mean power. Symbol m peaks at sample sps * m.
 * In both directions the input is zero outside its length. */
void dstc_pulse_shape(dstc_pulse *pulse, const dstc_cf32 *symbols, dstc_cf32 *samples,
                      size_t count);

/* The matched filter, of unit gain: sps * count samples to `count` symbols. `doubled` adds the
 * value half a symbol later: Avendi and Jafarkhani, eq. (37). */
void dstc_pulse_match(dstc_pulse *pulse, const dstc_cf32 *samples, dstc_cf32 *symbols, size_t count,
                      bool doubled);
