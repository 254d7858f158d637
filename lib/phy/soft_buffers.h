/* SPDX-License-Identifier: GPL-3.0-or-later */
/* HARQ with Chase combining: the sum of the soft bits of each frame's failed copies. */
#pragma once

#include "burst/schedule.h"
#include "dstc/mac.h"

typedef struct {
    bool in_use;
    unsigned frame, mode;
    int64_t time; /* of the latest burst that carried the frame */
    bool passed;  /* a copy of that burst was decoded, so a further one is of no use */
    double snr;   /* of the copies in `soft`, added as power ratios; 0 if there are none */
    float *soft;
} dstc_soft_buffer;

typedef struct dstc_soft_buffers dstc_soft_buffers;

/* Without `combining`, only the direct and the relayed copy of one burst share a buffer. */
dstc_soft_buffers *dstc_soft_buffers_create(dstc_pool *pool, const dstc_schedule *schedule,
                                            size_t coded_bits, bool combining);

/* The buffer for a copy of the burst that began at `time`. It is empty unless earlier copies had
 * the same bytes. If all are taken, the one that has waited longest is given up. */
dstc_soft_buffer *dstc_soft_buffer_for(dstc_soft_buffers *buffers, const dstc_signal_field *field,
                                       int64_t time);
