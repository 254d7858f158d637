/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/conditions.h"

#include "text/text.h"

#define LIVE(name, member)                                                                         \
    {                                                                                              \
        name, offsetof(dstc_settings, member), sizeof((dstc_settings *)0)->member                  \
    }

/* The keys that a channel reads anew for each frame or burst. */
static const struct {
    const char *name;
    size_t offset, size;
} live_keys[] = {LIVE("snr", snr),
                 LIVE("tau", tau),
                 LIVE("doppler", doppler),
                 LIVE("doppler-hz", doppler_hz),
                 LIVE("gains1", gains1),
                 LIVE("gains2", gains2),
                 LIVE("direct-gain", direct_gain),
                 LIVE("relay-position", relay_position),
                 LIVE("path-loss", path_loss),
                 LIVE("interference", interference),
                 LIVE("sir", sir)};

bool dstc_key_is_live(const char *key)
{
    for (size_t i = 0; key && i < DSTC_COUNT(live_keys); i++)
        if (dstc_text_same(key, live_keys[i].name))
            return true;
    return false;
}

void dstc_conditions_init(dstc_conditions *conditions, const dstc_settings *settings)
{
    *conditions = (dstc_conditions){.settings = *settings, .followed = *settings};
}

static bool can_move(const dstc_conditions *conditions, double doppler, dstc_error *error)
{
    return doppler == 0 || !conditions->settings.channel_file ||
           dstc_fail(error, "a channel that replays a channel-file has no Doppler shift");
}

bool dstc_conditions_follow(dstc_conditions *conditions, const dstc_settings *settings,
                            dstc_error *error)
{
    if (!can_move(conditions, settings->doppler, error))
        return false;
    for (size_t i = 0; i < DSTC_COUNT(live_keys); i++) {
        const size_t offset = live_keys[i].offset, size = live_keys[i].size;
        const char *value = (const char *)settings + offset;
        if (memcmp((const char *)&conditions->followed + offset, value, size) != 0)
            memcpy((char *)&conditions->settings + offset, value, size);
    }
    conditions->followed = *settings;
    return true;
}

static bool set_within(double *field, const char *name, double value, double least, double most,
                       dstc_error *error)
{
    if (!(value >= least && value <= most))
        return dstc_fail(error, "%s = %s is out of range: use %s to %s", name,
                         dstc_spell(value).text, dstc_spell(least).text, dstc_spell(most).text);
    *field = value;
    return true;
}

static bool set_key(double *field, const char *name, double value, dstc_error *error)
{
    const dstc_range range = dstc_key_range(name);
    return set_within(field, name, value, range.low, range.high, error);
}

bool dstc_conditions_control(dstc_conditions *conditions, dstc_control control, unsigned relay,
                             double value, dstc_error *error)
{
    dstc_settings *settings = &conditions->settings;
    unsigned relays = settings->users * settings->relays;
    if ((control == DSTC_CONTROL_OFFSET || control == DSTC_CONTROL_ENABLED) && relay >= relays)
        return dstc_fail(error, "there is no such relay: the profile has %u", relays);
    switch (control) {
    case DSTC_CONTROL_SNR:
        return set_key(&settings->snr, "snr", value, error);
    case DSTC_CONTROL_TAU:
        if (settings->delays.count && value != 0)
            return dstc_fail(error, "tau has no effect while `delays` is set: leave that key out");
        return set_key(&settings->tau, "tau", value, error);
    case DSTC_CONTROL_DOPPLER:
        return can_move(conditions, value, error) &&
               set_key(&settings->doppler, "doppler", value, error);
    case DSTC_CONTROL_OFFSET:
        return set_within(&conditions->relay[relay].offset, "offset", value, -0.5 * settings->fft,
                          0.5 * settings->fft, error);
    case DSTC_CONTROL_ENABLED:
        if (value != 0 && value != 1)
            return dstc_fail(error, "enabled = %s is unknown: use 0 or 1", dstc_spell(value).text);
        conditions->relay[relay].silenced = value == 0;
        return true;
    }
    return dstc_fail(error, "there is no control %d: see dstc_control", (int)control);
}

static dstc_link_state sent_by_relay(const dstc_conditions *conditions, unsigned relay,
                                     dstc_link_state link)
{
    link.offset =
        conditions->relay[relay].offset / (conditions->settings.fft * conditions->settings.sps);
    link.gain = conditions->relay[relay].silenced ? 0 : link.gain;
    return link;
}

dstc_link_state dstc_conditions_link(const dstc_conditions *conditions, dstc_hop hop,
                                     unsigned input, unsigned output, uint64_t seed, uint64_t frame)
{
    const dstc_link_state link =
        dstc_link_state_of(&conditions->settings, hop, input, output, seed, frame);
    return hop == DSTC_HOP_SECOND ? sent_by_relay(conditions, input, link) : link;
}

dstc_link_state dstc_conditions_reverse_link(const dstc_conditions *conditions, dstc_hop hop,
                                             unsigned input, unsigned output, uint64_t seed,
                                             uint64_t frame)
{
    const dstc_settings *settings = &conditions->settings;
    const dstc_link_state link =
        dstc_link_reversed(settings, dstc_link_state_of(settings, hop, input, output, seed, frame));
    return hop == DSTC_HOP_FIRST ? sent_by_relay(conditions, output, link) : link;
}
