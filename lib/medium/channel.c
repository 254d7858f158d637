/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The aligned channel, made from a profile. channel/hop.c has the rest of it. */
#include "channel/hop.h"
#include "channel/link_state.h"
#include "scheme/scheme.h"

static bool lay_out(dstc_layout *layout, const dstc_profile *profile, dstc_error *error)
{
    if (!dstc_layout_init(layout, profile, error))
        return false;
    return layout->settings.interference == DSTC_INTERFERENCE_NONE ||
           dstc_fail(error, "an aligned channel has no interference, since it carries frames and "
                            "no continuous stream: use the free-running channel or "
                            "interference = none");
}

dstc_channel *dstc_channel_create(const dstc_profile *profile, dstc_hop hop, dstc_error *error)
{
    dstc_layout layout;
    if (!lay_out(&layout, profile, error) || !dstc_hop_check(&layout.settings, hop, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_channel *channel = dstc_channel_new(pool, &layout, hop);
    return dstc_pool_check(pool, error) ? channel : NULL;
}

bool dstc_channel_follow(dstc_channel *channel, const dstc_profile *profile, dstc_error *error)
{
    dstc_layout layout;
    return lay_out(&layout, profile, error) && dstc_hop_follow(channel, &layout.settings, error);
}
