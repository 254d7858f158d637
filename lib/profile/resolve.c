/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a profile to settings. */
#include "settings/channel_rules.h"
#include "settings/rules.h"
#include "settings/waveform.h"

static bool resolve(const dstc_given *given, dstc_settings *settings, dstc_error *error)
{
    dstc_decision decision;
    dstc_decide(&decision, given);
    *settings = decision.settings;
    return dstc_kernels(error) && dstc_check_channel(settings, given, error) &&
           dstc_check_rules(&decision, given, error) &&
           dstc_fit_waveform(settings, given->set, error);
}

bool dstc_profile_resolve(const dstc_profile *profile, dstc_settings *settings, dstc_error *error)
{
    if (!profile)
        return dstc_fail(error, "the profile is NULL: see why dstc_profile_create() failed");
    return resolve(&profile->given, settings, error);
}

bool dstc_profile_resolve_radio(const dstc_profile *profile, dstc_settings *settings,
                                dstc_error *error)
{
    if (!profile)
        return dstc_profile_resolve(profile, settings, error);
    dstc_given given = profile->given;
    given.values.radio = given.set[KEY(radio)] = true;
    return resolve(&given, settings, error);
}
