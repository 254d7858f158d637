/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures how late a radio sends, from its own bursts: it hears them through the leak between its
 * ports, on its own carrier and clock. */
#pragma once

#include "burst/format.h"

typedef struct dstc_own_delay dstc_own_delay;

dstc_own_delay *dstc_own_delay_create(dstc_pool *pool);

/* Notes a burst that the node will send. Its part from sample `from` on is looked for, so that must
 * not repeat itself, as a short training field does. */
void dstc_own_delay_expect(dstc_own_delay *monitor, const dstc_burst *burst, size_t from);

/* Takes the stream as the radio gave it. `time` is that of the first sample. */
void dstc_own_delay_hear(dstc_own_delay *monitor, const dstc_cf32 *samples, size_t count,
                         int64_t time);

/* In samples, from -64 to 448. NAN until two bursts agree. */
double dstc_own_delay_samples(const dstc_own_delay *monitor);
