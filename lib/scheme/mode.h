/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames of one length in different modes, and the SNR that each needs. */
#pragma once

#include "layout/layout.h"

typedef struct {
    dstc_mod_id mod;
    dstc_fec_rate_id fec_rate;
    unsigned midamble;
} dstc_frame_mode;

/* Lays out the longest frame in `mode` that is no longer than `base` in either phase. It is sized
 * by blocks and holds whole bytes, which end in a CRC (packet/packet.h), so relays can decode it.
 * The profile of `base` must still exist. Fails, with the reason, if the code, the FEC or the
 * detector rules the mode out, or if too few bytes would fit. */
bool dstc_layout_derive(dstc_layout *layout, const dstc_layout *base, dstc_frame_mode mode,
                        dstc_error *error);

/* As dstc_profile_needed_snr(), in dB. It takes a little memory from the pool, and gives NAN if
 * that has failed. */
double dstc_layout_needed_snr_db(dstc_pool *pool, const dstc_layout *layout);
