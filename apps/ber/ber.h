/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dstc_ber's own flags, and its two jobs. Both give up soon after a signal. */
#pragma once

#include "ber/remote_stages.h"
#include "lab/program.h"
#include "sim/tally.h"

typedef struct {
    dstc_stopping_rule rule;
    bool replay;
    bool find_frame; /* replay the first frame with errors, not `frame` */
    uint64_t frame;
    const char *save; /* the folder for a replay's traces; NULL if not given */
    remote_stages *stages;
} ber_flags;

static inline const ber_flags *flags_of(const options *given)
{
    return given->own;
}

bool run_sweep(const job *work, dstc_error *error);
bool run_replay(const job *work, dstc_error *error);
