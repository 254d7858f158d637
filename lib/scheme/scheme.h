/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a profile to its scheme's functions and its frame's layout. settings/traits.h has the rest
 * of what is known of a scheme. */
#pragma once

#include "layout/methods.h"

typedef struct {
    /* Fills the rest of a layout whose settings are there, or refuses them. */
    bool (*lay_out)(dstc_layout *layout, dstc_error *error);
    const dstc_source_methods *source;
    const dstc_relay_methods *relay;
    const dstc_destination_methods *destination;
} dstc_scheme;

const dstc_scheme *dstc_scheme_of(const dstc_settings *settings);

/* Resolves the profile and lays its frame out. The second acts as if `radio = on` were set. */
bool dstc_layout_init(dstc_layout *layout, const dstc_profile *profile, dstc_error *error);
bool dstc_layout_init_radio(dstc_layout *layout, const dstc_profile *profile, dstc_error *error);

/* Both count from 0, and fail if the profile has too few. */
bool dstc_has_user(const dstc_layout *layout, unsigned user, dstc_error *error);
bool dstc_has_relay(const dstc_layout *layout, unsigned index, dstc_error *error);
