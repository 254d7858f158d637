/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Remembers the stretches of interference after which no LTF or header was found. If a burst with a
 * single transmitter began under one, its postamble is still to come, and can stand in for both. */
#pragma once

#include "burst/format.h"

typedef struct {
    int64_t interference_end;
    int64_t time; /* around which to seek the postamble */
    dstc_phase phase;
} dstc_awaited;

typedef struct {
    size_t count;
    dstc_awaited awaited[8]; /* by `time` */
} dstc_postamble_watch;

/* Does nothing if the phase has several transmitters, or if the watch is full. */
void dstc_await_postamble(dstc_postamble_watch *watch, const dstc_format *format, dstc_phase phase,
                          int64_t interference_end);

/* Takes out the first one. There must be one. */
dstc_awaited dstc_postamble_watch_take(dstc_postamble_watch *watch);

/* The earliest `interference_end` among them, or INT64_MAX. */
int64_t dstc_postamble_watch_horizon(const dstc_postamble_watch *watch);
