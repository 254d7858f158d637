/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures each relay's delay far beyond what a burst can hold, so that the relays can be trimmed
 * before any frame decodes. It slides each relay's LTF along the stream, around where it is due. */
#pragma once

#include "sync/analyser.h"

/* Samples to each side. Two relays at opposite ends of +-256 are twice that far apart. */
enum { DSTC_RANGING_REACH = 560 };

typedef struct dstc_ranging dstc_ranging;

dstc_ranging *dstc_ranging_create(dstc_pool *pool, const dstc_analyser *analyser);
void dstc_ranging_reset(dstc_ranging *ranging);

/* How far past a relay burst's start the samples must reach. They must also reach
 * DSTC_RANGING_REACH before it. */
size_t dstc_ranging_reach(const dstc_format *format);

/* `samples` points at the start of a relay burst: where the source's burst makes it due if
 * `from_source`, and else where one was found. `offset` and `carrier` are as in the sync state. */
void dstc_ranging_measure(dstc_ranging *ranging, const dstc_cf32 *samples, dstc_cf32 offset,
                          double carrier, bool from_source);

/* Gives each relay's delay in samples, or NaN. Returns true if they count from the source's burst,
 * and false if from their own mean. */
bool dstc_ranging_delays(const dstc_ranging *ranging, float delays[DSTC_MAX_RELAYS]);
