/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A virtual radio's transmit queue. Times and threads are as in types.h. */
#pragma once

#include "air/types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Withdraws the bursts that an earlier process or stream left in this station's queue. */
void dstc_radio_clear_queue(dstc_radio *radio);

/* Clears the queue. With `drop_whole`, a late packet or an underflow costs the rest of its burst
 * too, unless the model ignores that policy. An AD9361 calibrates its quadrature now, and fails to
 * if one of its analog filters has been narrowed. */
bool dstc_radio_enable_transmitter(dstc_radio *radio, bool drop_whole, dstc_error *error);

/* The radio's time register has been set `seconds` ahead, or back if negative. Queued bursts wait
 * for their time stamps by the new time, and those that it has passed are late. */
void dstc_radio_retime_queue(dstc_radio *radio, double seconds);

/* Returns how many samples were taken: fewer than `count` if the queue stayed full. As on a USRP,
 * `time` counts only where no burst is under way, and a late packet is dropped. */
size_t dstc_radio_send(dstc_radio *radio, const dstc_cf32 *samples, size_t count,
                       const double *time, bool end_of_burst, double timeout);

typedef struct {
    dstc_event_kind kind;
    double time;
} dstc_radio_event;

bool dstc_radio_next_event(dstc_radio *radio, dstc_radio_event *event, double timeout);

#ifdef __cplusplus
}
#endif
