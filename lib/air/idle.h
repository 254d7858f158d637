/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Waits for this process to finish the work that it has in hand.
 *
 * Between a relay's recv() and its send() lie threads that the device knows nothing of, and on a
 * busy host any of them may wait long for a processor. But while a burst is on its way through
 * them, one of them is runnable, and the kernel says so in /proc. */
#pragma once

#include "dsp/base.h"

typedef struct dstc_idle_watch dstc_idle_watch;

dstc_idle_watch *dstc_idle_watch_create(dstc_pool *pool);

/* Returns true once all other threads sleep. Some never do, so it returns false when the process
 * has used `processor_time` more seconds of CPU, or after `timeout`, which may be 0. */
bool dstc_idle_watch_wait(dstc_idle_watch *watch, double processor_time, double timeout);
