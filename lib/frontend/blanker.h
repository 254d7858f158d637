/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Zeroes the stretches of a frame that an impulse, a short and strong foreign signal, has covered.
 * Zeros give the decoder erasures in place of confident errors, and a relay nothing to pass on. */
#pragma once

#include "burst/format.h"

typedef struct dstc_blanker dstc_blanker;

typedef struct {
    size_t samples;
    float energy;
} dstc_blanked;

/* For stretches of up to `longest` samples. */
dstc_blanker *dstc_blanker_create(dstc_pool *pool, size_t longest);

/* From now on, the last `length` samples of every `period` are neither measured nor blanked,
 * counted from the first that dstc_blanker_find() gets. That is for midambles, which may be louder
 * than the data. A period of 0 spares none. */
void dstc_blanker_spare(dstc_blanker *blanker, size_t period, size_t length);

/* True if some of `count` samples stand out of the others by more than a frame's own peaks do.
 * `offset` is their DC, and `power` roughly what they should have. */
bool dstc_blanker_find(dstc_blanker *blanker, const dstc_cf32 *samples, size_t count,
                       dstc_cf32 offset, float power);

/* Sets the stretches that dstc_blanker_find() marked to `offset`, in a copy of its samples. */
dstc_blanked dstc_blanker_apply(const dstc_blanker *blanker, dstc_cf32 *samples, dstc_cf32 offset);
