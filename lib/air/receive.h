/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A virtual radio's receive stream. Times and threads are as in types.h. */
#pragma once

#include "air/types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    DSTC_RECEIVED,
    DSTC_RECEIVED_LAST, /* these samples complete a finite request */
    DSTC_RECEIVE_TIMEOUT,
    DSTC_RECEIVE_OVERFLOW,
    DSTC_RECEIVE_LATE /* the start time had passed */
} dstc_receive_status;

typedef struct {
    dstc_receive_status status;
    size_t count;
    double time; /* of the first sample */
} dstc_reception;

/* The stream's channels, which the model must have. It starts with channel 0 alone. */
void dstc_radio_choose_channels(dstc_radio *radio, const unsigned *channels, unsigned count);

/* `time` may be NULL, for now. `count` is UINT64_MAX for an endless stream. */
void dstc_radio_start(dstc_radio *radio, const double *time, uint64_t count);
void dstc_radio_stop(dstc_radio *radio);

/* Gives at most a packet. `samples` has a buffer for each of the stream's channels. */
dstc_reception dstc_radio_receive(dstc_radio *radio, dstc_cf32 *const *samples, size_t count,
                                  double timeout);

#ifdef __cplusplus
}
#endif
