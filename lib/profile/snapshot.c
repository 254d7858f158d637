/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Profiles as values: saving, loading and comparing them whole.
 *
 * A saved profile is a run of strings, each with its null. They come in pairs of a name and a
 * value: the preset, each key that was set, and these three. */
#include <stdio.h>

#include "dstc/code.h"
#include "profile/channel_file.h"
#include "settings/preset.h"
#include "settings/value.h"

static const char CODE_TEXT[] = "code text";       /* comes before the key `code-file` */
static const char CHANNEL_TEXT[] = "channel text"; /* and this before `channel-file` */
static const char FROM_FILE[] = "from file";       /* its value is a key that a profile file set */

typedef struct {
    char *bytes;
    size_t size, used;
} writer;

static void write_string(writer *out, const char *string)
{
    const size_t length = strlen(string) + 1;
    if (out->used + length <= out->size)
        memcpy(out->bytes + out->used, string, length);
    out->used += length;
}

static void write_pair(writer *out, const char *name, const char *value)
{
    write_string(out, name);
    write_string(out, value);
}

static void write_channel(writer *out, const dstc_measured_channel *measured)
{
    write_string(out, CHANNEL_TEXT);
    const size_t room = out->size - DSTC_MIN(out->used, out->size);
    out->used += dstc_measured_to_text(measured, room ? out->bytes + out->used : NULL, room);
}

size_t dstc_profile_save(const dstc_profile *profile, void *bytes, size_t size)
{
    writer out = {bytes, size, 0};
    write_pair(&out, "preset", profile->given.preset);
    if (profile->code)
        write_pair(&out, CODE_TEXT, profile->code_text);
    if (profile->given.values.channel_file)
        write_channel(&out, profile->given.values.channel_file);
    for (dstc_key_id key = 0; key < dstc_key_count; key++) {
        char value[DSTC_VALUE_SIZE] = "";
        dstc_value_append(&profile->given.values, key, value, sizeof value);
        const char *path = dstc_profile_path(profile, key);
        if (profile->given.set[key])
            write_pair(&out, dstc_keys[key].name, path ? path : value);
    }
    /* Last, since these change how later keys are set. */
    for (dstc_key_id key = 0; key < dstc_key_count; key++)
        if (profile->from_file[key])
            write_pair(&out, FROM_FILE, dstc_keys[key].name);
    return out.used;
}

static bool read_pair(dstc_profile *profile, const char *name, const char *value, dstc_error *error)
{
    dstc_key_id key;
    if (strcmp(name, "preset") == 0)
        return dstc_preset_apply(&profile->given, value) ||
               dstc_fail(error, "the saved profile has the unknown preset '%.40s'", value);
    if (strcmp(name, CODE_TEXT) == 0)
        return dstc_profile_set_code_text(profile, value, error);
    if (strcmp(name, CHANNEL_TEXT) == 0)
        return dstc_profile_set_channel_text(profile, value, error);
    const bool from_file = strcmp(name, FROM_FILE) == 0;
    if (!dstc_key_find(from_file ? value : name, &key, error))
        return false;
    if (from_file)
        profile->from_file[key] = true;
    else if (key == KEY(custom)) /* the file may be gone, and is not needed */
        snprintf(profile->code_path, sizeof profile->code_path, "%s", value);
    else if (key == KEY(channel_file))
        snprintf(profile->channel_path, sizeof profile->channel_path, "%s", value);
    else
        return dstc_profile_set(profile, name, value, error);
    return true;
}

dstc_profile *dstc_profile_load(const void *bytes, size_t size, dstc_error *error)
{
    const char *at = bytes;
    size_t strings = 0;
    for (size_t i = 0; at && i < size; i++)
        strings += at[i] == 0;
    if (strings == 0 || strings % 2 || at[size - 1] != 0 || strcmp(at, "preset") != 0) {
        dstc_fail(error, "these bytes are not a whole profile as dstc_profile_save() writes it");
        return NULL;
    }
    dstc_profile *profile = dstc_profile_create(NULL, error);
    for (; profile && strings; strings -= 2) {
        const char *name = at, *value = name + strlen(name) + 1;
        at = value + strlen(value) + 1;
        if (!read_pair(profile, name, value, error)) {
            dstc_profile_destroy(profile);
            return NULL;
        }
    }
    return profile;
}

static bool same_values(const dstc_settings *first, const dstc_settings *second)
{
    for (dstc_key_id key = 0; key < dstc_key_count; key++) {
        char a[DSTC_VALUE_SIZE] = "", b[DSTC_VALUE_SIZE] = "";
        dstc_value_append(first, key, a, sizeof a);
        dstc_value_append(second, key, b, sizeof b);
        if (strcmp(a, b) != 0)
            return false;
    }
    return first->custom_hash == second->custom_hash && first->channel_hash == second->channel_hash;
}

bool dstc_profile_equal(const dstc_profile *first, const dstc_profile *second)
{
    dstc_settings a, b;
    if (!dstc_profile_resolve(first, &a, NULL) || !dstc_profile_resolve(second, &b, NULL) ||
        !same_values(&a, &b))
        return false;
    const bool runs_free = dstc_profile_resolve_radio(first, &a, NULL);
    return runs_free == dstc_profile_resolve_radio(second, &b, NULL) &&
           (!runs_free || same_values(&a, &b));
}
