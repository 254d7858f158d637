/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Presence detection: decides whether a candidate is a burst of ours, of which phase, and which
 * transmitters are in it. It goes by their LTFs and headers, which no other signal holds. */
#pragma once

#include "sync/header_reader.h"

/* Significances, as in sync/significance.h. From the first, one known symbol alone proves a burst.
 * From the second, a further relay counts as present in a burst: an absent one does so about once
 * in 50,000 bursts. */
static const float DSTC_CONCLUSIVE = 45, DSTC_LINK_THRESHOLD = 14;

typedef enum {
    DSTC_NO_BURST,
    DSTC_POSSIBLE_BURST, /* its signal field's CRC must decide */
    DSTC_CERTAIN_BURST
} dstc_verdict;

typedef struct dstc_presence dstc_presence;

dstc_presence *dstc_presence_create(dstc_pool *pool, const dstc_analyser *analyser,
                                    dstc_delay_profile *profile, dstc_header_reader *headers);

/* Takes the state's `offset` and its rough `windows` and `carrier`. The carrier may be off by whole
 * cycles a segment, and `likely_carrier` is tried first. If there is a burst, improves both, and
 * sets `phase` and each link's `present`, `certain` and `usable`. */
dstc_verdict dstc_detect_presence(dstc_presence *presence, const dstc_cf32 *samples,
                                  double likely_carrier, dstc_sync_state *state);
