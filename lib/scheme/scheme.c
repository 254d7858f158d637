/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/scheme.h"

#include <assert.h>

#include "scheme/cdsts.h"
#include "scheme/ofdm.h"

/* Every stage holds a few frames, so this keeps each under about a gigabyte. */
enum { MAX_FRAME_SAMPLES = 1 << 24 };

#define FUNCTIONS(name)                                                                            \
    dstc_##name##_lay_out, &dstc_##name##_source, &dstc_##name##_relay, &dstc_##name##_destination

const dstc_scheme *dstc_scheme_of(const dstc_settings *settings)
{
    static const dstc_scheme schemes[] = {
        [DSTC_CIRCULAR] = {FUNCTIONS(ofdm)}, [DSTC_SINGLE_CARRIER] = {FUNCTIONS(ofdm)},
        [DSTC_LI_XIA] = {FUNCTIONS(ofdm)},   [DSTC_LI_XIA_LEE] = {FUNCTIONS(ofdm)},
        [DSTC_LEE] = {FUNCTIONS(ofdm)},      [DSTC_CDSTS] = {FUNCTIONS(cdsts)}};
    assert(settings->scheme < DSTC_COUNT(schemes) && "each scheme needs its functions here");
    return &schemes[settings->scheme];
}

static bool lay_out(dstc_layout *layout, dstc_error *error)
{
    if (!dstc_scheme_of(&layout->settings)->lay_out(layout, error))
        return false;
    size_t samples = DSTC_MAX(layout->phase[0].samples, layout->phase[1].samples);
    if (samples > MAX_FRAME_SAMPLES)
        return dstc_fail(error, "a frame would last %zu samples, over the limit of %d: lower %s",
                         samples, MAX_FRAME_SAMPLES,
                         layout->settings.payload ? "payload" : "blocks");
    return true;
}

bool dstc_layout_init(dstc_layout *layout, const dstc_profile *profile, dstc_error *error)
{
    memset(layout, 0, sizeof *layout);
    return dstc_profile_resolve(profile, &layout->settings, error) && lay_out(layout, error);
}

bool dstc_layout_init_radio(dstc_layout *layout, const dstc_profile *profile, dstc_error *error)
{
    memset(layout, 0, sizeof *layout);
    return dstc_profile_resolve_radio(profile, &layout->settings, error) && lay_out(layout, error);
}

bool dstc_has_user(const dstc_layout *layout, unsigned user, dstc_error *error)
{
    return user < layout->settings.users ||
           dstc_fail(error, "there is no user %lu (index %u): the profile has users = %u",
                     user + 1UL, user, layout->settings.users);
}

bool dstc_has_relay(const dstc_layout *layout, unsigned index, dstc_error *error)
{
    unsigned count = layout->settings.users * layout->settings.relays;
    return index < count ||
           dstc_fail(error, "there is no relay %lu (index %u): the profile has %u relays",
                     index + 1UL, index, count);
}
