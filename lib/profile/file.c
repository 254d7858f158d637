/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Creating a profile from a preset, or from a file with lines of `key = value`. */
#include <unistd.h>

#include "settings/preset.h"
#include "text/text.h"

enum { FILE_LIMIT = 1 << 20, PRESET = DSTC_MAX_KEYS };

typedef struct {
    dstc_profile *profile;
    const char *path;
    unsigned line;
    struct {
        unsigned line;
        const char *value;
    } seen[DSTC_MAX_KEYS + 1];
} reader;

static bool note_once(reader *self, size_t key, const char *name, const char *value,
                      dstc_error *error)
{
    if (self->seen[key].line && strcmp(self->seen[key].value, value) != 0)
        return dstc_fail(error, "%s has another value on line %u: keep one of them", name,
                         self->seen[key].line);
    self->seen[key].line = self->line;
    self->seen[key].value = value;
    return true;
}

/* A relative path starts from the profile file's folder. */
static bool set_path(reader *self, const char *name, const char *path, dstc_error *error)
{
    const char *slash = strrchr(self->path, '/');
    int folder = slash && *path && *path != '/' ? (int)(slash - self->path) + 1 : 0;
    char joined[DSTC_VALUE_SIZE + 1] = "";
    dstc_text_append(joined, sizeof joined, "%.*s%s", folder, self->path, path);
    return dstc_profile_set(self->profile, name, joined, error);
}

static bool read_line(reader *self, char *line, dstc_error *error)
{
    char *mark = strpbrk(line, "=:");
    if (!mark)
        return dstc_fail(error, "'%.40s' is not of the form key = value; a comment starts with #",
                         line);
    *mark = 0;
    const char *name = dstc_text_unquote(line), *value = dstc_text_unquote(mark + 1);
    if (dstc_text_same(name, "format"))
        return dstc_check_format(value, error);
    if (dstc_text_same(name, "preset"))
        return note_once(self, PRESET, name, value, error) &&
               (dstc_preset_apply(&self->profile->given, value) ||
                dstc_fail(error, "preset cannot be '%.40s': the presets are %s", value,
                          DSTC_PRESET_NAMES));
    dstc_key_id key;
    if (!dstc_key_find(name, &key, error)) {
        if (dstc_text_slips(name, "preset") <= 2 || dstc_text_same(name, "profile"))
            dstc_fail(error, "unknown key '%.40s': did you mean preset?", name);
        return false;
    }
    if (!note_once(self, key, name, value, error))
        return false;
    return dstc_keys[key].type == TYPE_PATH ? set_path(self, name, value, error)
                                            : dstc_profile_set(self->profile, name, value, error);
}

static bool read_file(dstc_profile *profile, const char *path, dstc_error *error)
{
    reader self = {.profile = profile, .path = path};
    char *text = dstc_text_read(path, "profile file", FILE_LIMIT, error), *cursor = text;
    bool good = text, empty = true;
    for (char *line; good && (line = dstc_text_line(&cursor));) {
        self.line++;
        line = dstc_text_uncomment(line);
        empty &= !*line;
        good = !*line || read_line(&self, line, error) || dstc_fail_at(error, path, self.line);
    }
    free(text);
    memcpy(profile->from_file, profile->given.set, sizeof profile->from_file);
    if (good && empty)
        return dstc_fail(error, "%.600s has no settings: write at least preset = radio", path);
    return good;
}

dstc_profile *dstc_profile_create(const char *base, dstc_error *error)
{
    dstc_profile *profile = calloc(1, sizeof *profile);
    if (!profile) {
        dstc_fail_system(error, "out of memory");
        return NULL;
    }
    dstc_preset_apply(&profile->given, "radio");
    if (!base || dstc_preset_apply(&profile->given, base))
        return profile;
    if (access(base, F_OK) != 0)
        dstc_fail(error, "the profile '%.600s' is neither a file nor a preset: %s", base,
                  "the presets are " DSTC_PRESET_NAMES);
    else if (read_file(profile, base, error))
        return profile;
    dstc_profile_destroy(profile);
    return NULL;
}
