/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The presets, and what a profile holds: a preset's values and the keys set over them. */
#pragma once

#include "settings/keys.h"

#define DSTC_PRESET_NAMES "paper, radio, compact, robust, fast and link"

/* Keys as the user left them. */
typedef struct {
    dstc_settings values; /* the preset's, where not set */
    bool set[DSTC_MAX_KEYS];
    const char *preset; /* its name, a static string */
} dstc_given;

struct dstc_profile {
    dstc_given given;
    bool from_file[DSTC_MAX_KEYS];
    char code_path[DSTC_VALUE_SIZE];
    char channel_path[DSTC_VALUE_SIZE]; /* the profile holds given.values.channel_file */
    dstc_custom_code *code;             /* what given.values.custom points to */
    char *code_text;                    /* that it was read from */
};

/* The file that a key of TYPE_PATH names; NULL for any other key. */
static inline const char *dstc_profile_path(const dstc_profile *profile, dstc_key_id key)
{
    if (dstc_keys[key].type != TYPE_PATH)
        return NULL;
    return key == KEY(custom) ? profile->code_path : profile->channel_path;
}

/* A preset's `carriers` counts those of this many bins, so that the share holds at any `fft`. */
enum { DSTC_PRESET_BINS = 64 };

/* Gives the preset's values to all keys that are not set. False if there is no such preset. */
bool dstc_preset_apply(dstc_given *given, const char *name);
