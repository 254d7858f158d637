/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings/channel_rules.h"

#include "settings/measured.h"
#include "settings/paths.h"
#include "settings/value.h"
#include "text/text.h"

/* "channel = eva". A key without a value to spell, such as a path, gives its name alone. */
typedef struct {
    char text[64];
} setting;

static setting spell_setting(const dstc_settings *settings, dstc_key_id key)
{
    char value[40] = "";
    setting spelt = {""};
    dstc_value_append(settings, key, value, sizeof value);
    dstc_text_append(spelt.text, sizeof spelt.text, "%s%s%s", dstc_keys[key].name,
                     *value ? " = " : "", value);
    return spelt;
}

static bool refuse(const dstc_settings *s, dstc_key_id key, dstc_key_id other, const char *reason,
                   dstc_error *error)
{
    return dstc_fail(error, "%s does not go with %s: %s; leave one of them out",
                     spell_setting(s, key).text, spell_setting(s, other).text, reason);
}

/* A profile that was written out whole holds both keys, and the symbol rate that ties them. */
static bool check_doppler(const dstc_settings *s, const dstc_given *given, dstc_error *error)
{
    if (isnan(s->doppler_hz))
        return true;
    const double doppler = dstc_doppler_from_hz(s), most = dstc_keys[KEY(doppler)].high;
    const bool written_out = given->set[KEY(rate)] && given->set[KEY(sps)] &&
                             fabs(s->doppler - doppler) <= 1e-9 * doppler;
    if (given->set[KEY(doppler)] && !written_out)
        return refuse(s, KEY(doppler), KEY(doppler_hz), "both give the Doppler shift", error);
    return doppler <= most ||
           dstc_fail(error, "doppler-hz = %s is over a tenth of the symbol rate: use at most %s",
                     dstc_spell(s->doppler_hz).text, dstc_spell(most * s->rate / s->sps).text);
}

static bool check_file(const dstc_settings *s, dstc_error *error)
{
    const dstc_key_id file = KEY(channel_file);
    static const char whole[] = "the file holds the fading as it was measured";
    if (s->channel != DSTC_CHANNEL_TAPS)
        return refuse(s, KEY(channel), file, whole, error);
    if (!isnan(s->k_factor))
        return refuse(s, KEY(k_factor), file, whole, error);
    if (s->tap_correlation > 0)
        return refuse(s, KEY(tap_correlation), file, whole, error);
    if (s->doppler > 0)
        return refuse(s, isnan(s->doppler_hz) ? KEY(doppler) : KEY(doppler_hz), file, whole, error);
    if (s->redraw == DSTC_REDRAW_HALF_BLOCK)
        return refuse(s, KEY(redraw), file, "the file has one response for a whole burst", error);
    if (s->antennas > 1)
        return refuse(s, KEY(antennas), file, "the file holds the links to one antenna", error);
    if (s->users > 1)
        return refuse(s, KEY(users), file, "the file holds the links of one user", error);
    const unsigned relays = s->channel_file->links - 1;
    return s->relays <= relays ||
           dstc_fail(error,
                     "relays = %u does not go with channel-file: it holds the direct link and %u "
                     "relay%s; use relays = %u",
                     s->relays, relays, relays == 1 ? "" : "s", relays);
}

static bool check_paths(const dstc_settings *s, dstc_error *error)
{
    const unsigned needed = dstc_taps_needed(s), most = (unsigned)dstc_keys[KEY(taps)].high;
    const dstc_key_id origin = s->channel_file ? KEY(channel_file) : KEY(channel);
    if (!needed)
        return true;
    if (s->pdp.count)
        return refuse(s, KEY(pdp), origin, "both give the paths' powers", error);
    if (needed > most)
        return dstc_fail(error, "%s spans %u symbols at rate = %s, and the limit is %u: lower %s",
                         spell_setting(s, origin).text, needed, dstc_spell(s->rate).text, most,
                         s->channel >= DSTC_TDL_A ? "delay-spread or rate" : "rate");
    return s->taps == needed ||
           dstc_fail(error, "taps = %u does not go with %s: its paths span %u; leave taps out",
                     s->taps, spell_setting(s, origin).text, needed);
}

bool dstc_check_channel(const dstc_settings *settings, const dstc_given *given, dstc_error *error)
{
    return check_doppler(settings, given, error) &&
           (!settings->channel_file || check_file(settings, error)) && check_paths(settings, error);
}
