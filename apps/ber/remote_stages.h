/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The user's relay rule or detector, which runs in the Python process that started dstc_ber. This
 * is the other end of lib/python/dstc/lab/stages.py, which describes their messages. */
#pragma once

#include "sim/own_stages.h"

typedef struct {
    /* NAME#HASH, where the hash is of the function's text and parameters; NULL if the stage is
     * ours. */
    const char *relay, *detector;
    int socket;
    bool broken; /* the other end has gone, so frames since then mean nothing */
    dstc_stage_shape shape;
} remote_stages;

static inline bool has_remote_stages(const remote_stages *self)
{
    return self->relay || self->detector;
}

/* For dstc_sim_create_with(). */
dstc_user_stages remote_stages_of(remote_stages *self);

/* Announces the point whose simulation is about to be created. */
void remote_stages_begin(remote_stages *self, const dstc_profile *profile);

/* Such as "relay=clip", with or without the hashes. Empty if both stages are ours. */
void remote_stages_name(const remote_stages *self, bool hashes, char *text, size_t size);
