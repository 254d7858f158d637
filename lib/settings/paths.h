/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paths of a link, as `channel`, `taps`, `pdp` and `k-factor` describe them. */
#pragma once

#include "settings/settings.h"

typedef struct {
    unsigned count;
    double delay[DSTC_MAX_LIST]; /* symbols after the first path */
    double power[DSTC_MAX_LIST]; /* mean; they sum to 1 */
    double line_of_sight;        /* the share of the first path's power that does not fade */
} dstc_paths;

void dstc_paths_of(const dstc_settings *settings, dstc_paths *paths);

/* Whether paths lie between the symbol times, as those of the 3GPP models do. */
static inline bool dstc_has_fractional_paths(const dstc_settings *settings)
{
    return settings->channel != DSTC_CHANNEL_TAPS;
}

/* The `taps` that cover a 3GPP model or a channel file. 0 with neither. */
unsigned dstc_taps_needed(const dstc_settings *settings);
