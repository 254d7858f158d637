/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver and transmitter inside a relay that decodes: from the source's frame as heard to a
 * clean copy of it. */
#pragma once

#include "layout/layout.h"
#include "layout/truth.h"

typedef struct dstc_regenerator dstc_regenerator;

/* The layout's frame must hold a packet. NULL if the pool has failed. */
dstc_regenerator *dstc_regenerator_create(dstc_pool *pool, const dstc_layout *layout);

/* For `detector = coherent`, before each frame. */
void dstc_regenerator_reveal(dstc_regenerator *regenerator, const dstc_truth *truth);

/* The frame as the source sent it, until the next call; NULL if its CRC fails.
 *   noise  N0, in the units of `heard` */
const dstc_cf32 *dstc_regenerate(dstc_regenerator *regenerator, const dstc_cf32 *heard,
                                 float noise);
