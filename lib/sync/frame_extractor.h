/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a whole burst to its frame: blanks interference, estimates carrier and clock, and takes both
 * out. */
#pragma once

#include "frontend/blanker.h"
#include "sync/carrier_clock.h"

typedef struct dstc_frame_extractor dstc_frame_extractor;

typedef struct {
    const dstc_cf32
        *frame; /* NULL if there is none or bad samples spoil it; lasts until the next call */
    bool has_postamble;
    dstc_blanked blanked;
} dstc_extracted;

/* `longest` bounds the samples of any one call. */
dstc_frame_extractor *dstc_frame_extractor_create(dstc_pool *pool, const dstc_analyser *analyser,
                                                  size_t longest);

/* Improves `carrier`, `step` and `start`. The `count` samples reach as far as
 * dstc_carrier_clock_reach() asks, unless `frame` is NULL. `frame` and `sender` are as in
 * sync/carrier_clock.h. With a NULL `sender`, the state's carrier and clock are taken as final. */
dstc_extracted dstc_extract_frame(dstc_frame_extractor *extractor, const dstc_cf32 *samples,
                                  size_t count, const dstc_phase_layout *frame,
                                  dstc_sender_memory *sender, dstc_sync_state *state);
