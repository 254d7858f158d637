/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The profile object: a preset and the keys set over it. */
#include "profile/channel_file.h"
#include "profile/custom_code.h"
#include "settings/traits.h"
#include "settings/value.h"
#include "text/text.h"

dstc_profile *dstc_profile_copy(const dstc_profile *profile, dstc_error *error)
{
    dstc_profile *copy = malloc(sizeof *copy);
    if (copy) {
        *copy = *profile;
        dstc_measured_hold(copy->given.values.channel_file);
        if (!profile->code)
            return copy;
        copy->given.values.custom = copy->code = malloc(sizeof *copy->code);
        copy->code_text = strdup(profile->code_text);
        if (copy->code && copy->code_text) {
            *copy->code = *profile->code;
            return copy;
        }
    }
    dstc_profile_destroy(copy);
    dstc_fail_system(error, "out of memory");
    return NULL;
}

void dstc_profile_destroy(dstc_profile *profile)
{
    if (profile) {
        dstc_measured_release(profile->given.values.channel_file);
        free(profile->code);
        free(profile->code_text);
    }
    free(profile);
}

/* `blocks` and `payload` are one setting in two units, so a flag overrides either in a file. */
static void override_frame_size(dstc_profile *profile, dstc_key_id key)
{
    dstc_key_id other = key == KEY(blocks) ? KEY(payload) : KEY(blocks);
    if (profile->from_file[other] && dstc_value_get(&profile->given.values, key) != 0)
        dstc_value_put(&profile->given.values, other, 0);
}

/* So are `doppler` and `doppler-hz`. */
static void override_doppler(dstc_profile *profile, dstc_key_id key)
{
    const dstc_key_id other = key == KEY(doppler) ? KEY(doppler_hz) : KEY(doppler);
    if (!profile->from_file[other])
        return;
    dstc_value_put(&profile->given.values, other, other == KEY(doppler) ? 0 : NAN);
    profile->given.set[other] = profile->from_file[other] = false;
}

static bool take_value(dstc_profile *profile, dstc_key_id key, char *text, dstc_error *error)
{
    if (key == KEY(custom))
        return dstc_profile_read_code(profile, text, error);
    if (key == KEY(channel_file))
        return dstc_profile_read_channel(profile, text, error);
    return dstc_value_parse(&profile->given.values, key, text, error);
}

bool dstc_profile_set(dstc_profile *profile, const char *key, const char *value, dstc_error *error)
{
    dstc_key_id id;
    char copy[DSTC_VALUE_SIZE];
    if (!dstc_key_find(key, &id, error))
        return false;
    if (!value)
        return dstc_fail(error, "%s needs a value (%s)", dstc_keys[id].name, dstc_keys[id].values);
    if (strlen(value) >= sizeof copy)
        return dstc_fail(error, "the value of %s is too long: the limit is %zu characters",
                         dstc_keys[id].name, sizeof copy - 1);
    char *text = dstc_text_unquote(memcpy(copy, value, strlen(value) + 1));
    bool given = *text;
    if (!take_value(profile, id, text, error))
        return false;
    profile->given.set[id] = given;
    profile->from_file[id] = false;
    if (id == KEY(blocks) || id == KEY(payload))
        override_frame_size(profile, id);
    if (given && (id == KEY(doppler) || id == KEY(doppler_hz)))
        override_doppler(profile, id);
    return true;
}

bool dstc_profile_get(const dstc_profile *profile, const char *key, char *value, size_t size,
                      dstc_error *error)
{
    dstc_key_id id;
    dstc_settings settings;
    char text[DSTC_VALUE_SIZE] = "";
    if (!dstc_key_find(key, &id, error) || !dstc_profile_resolve(profile, &settings, error))
        return false;
    dstc_value_append(&settings, id, text, sizeof text);
    const char *path = dstc_profile_path(profile, id), *spelt = path ? path : text;
    if (strlen(spelt) >= size)
        return dstc_fail(error, "the value of %s needs %zu bytes, not %zu", dstc_keys[id].name,
                         strlen(spelt) + 1, size);
    memcpy(value, spelt, strlen(spelt) + 1);
    return true;
}

bool dstc_profile_is_set(const dstc_profile *profile, const char *key)
{
    dstc_key_id id;
    return profile && dstc_key_find(key, &id, NULL) && profile->given.set[id];
}

bool dstc_profile_spreads(const dstc_profile *profile)
{
    dstc_settings settings;
    return dstc_profile_resolve(profile, &settings, NULL) && dstc_traits_of(&settings)->spread;
}
