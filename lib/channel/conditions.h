/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What changes while a channel runs: the controls of dstc/channel.h, and the live keys. */
#pragma once

#include "channel/link_state.h"

/* The settings as controls and later profiles have left them. */
typedef struct {
    dstc_settings settings;
    dstc_settings followed; /* the latest profile's, without the controls */
    struct {
        double offset; /* subcarriers */
        bool silenced;
    } relay[DSTC_MAX_USERS * DSTC_MAX_COLUMNS];
} dstc_conditions;

void dstc_conditions_init(dstc_conditions *conditions, const dstc_settings *settings);

/* Takes over each live key whose value is not that of the profile before. Fails, and changes
 * nothing, if the running channel cannot follow one. */
bool dstc_conditions_follow(dstc_conditions *conditions, const dstc_settings *settings,
                            dstc_error *error);

bool dstc_conditions_control(dstc_conditions *conditions, dstc_control control, unsigned relay,
                             double value, dstc_error *error);

/* dstc_link_state_of() under the controls. A silenced relay has a gain of 0. */
dstc_link_state dstc_conditions_link(const dstc_conditions *conditions, dstc_hop hop,
                                     unsigned input, unsigned output, uint64_t seed,
                                     uint64_t frame);

/* The same link from the hop's output to its input. Controls act where a relay sends. */
dstc_link_state dstc_conditions_reverse_link(const dstc_conditions *conditions, dstc_hop hop,
                                             unsigned input, unsigned output, uint64_t seed,
                                             uint64_t frame);
