/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the tests of tracking, branches and modes share. */
#pragma once

#include "support.h"

#include "dstc/sim.h"
#include "scheme/scheme.h"

/* Of the simulator's first `frames` frames with seed 1. */
static inline unsigned lost_frames(const char *base, const char *keys, unsigned frames)
{
    dstc_profile *profile = test_profile(base, keys);
    dstc_error error = {0};
    dstc_sim *sim = dstc_sim_create(profile, &error);
    ck_assert_msg(sim, "%s", error.message);
    unsigned lost = 0;
    for (unsigned frame = 0; frame < frames; frame++)
        lost += dstc_sim_execute(sim, 1, frame)->bit_errors > 0;
    dstc_sim_destroy(sim);
    dstc_profile_destroy(profile);
    return lost;
}

/* For a profile without a code file. */
static inline dstc_layout layout_of(const char *base, const char *keys)
{
    dstc_profile *profile = test_profile(base, keys);
    dstc_layout layout;
    dstc_error error = {0};
    ck_assert_msg(dstc_layout_init(&layout, profile, &error), "%s", error.message);
    dstc_profile_destroy(profile);
    return layout;
}
