/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings/preset.h"

#include "settings/value.h"
#include "text/text.h"

enum { MOST_CHANGES = 16 };

typedef struct {
    const char *name;
    struct {
        const char *key, *value;
    } changes[MOST_CHANGES]; /* from `radio` */
} preset;

/* clang-format off */
#define FAST {"fft", "256"}, {"carriers", "52"}, {"sps", "1"}, {"sampling", "single"},          \
             {"detector", "training"}, {"mod", "64qam"}, {"fec", "ldpc"}, {"fec-rate", "3/4"},  \
             {"payload", "4000"}, {"forward", "hybrid"}, {"freq", "2.45G"}, {"pad", "128"}

static const preset presets[] = {
    {"radio", {{NULL, NULL}}},
    {"paper", {{"mod", "bpsk"}, {"gain", "fixed"}, {"blocks", "2"}, {"payload", "0"},
               {"fec", "none"}, {"carriers", "64"}, {"cp", "12"}, {"rolloff", "0.9"},
               {"sampling", "single"}, {"direct", "off"}, {"smoothing", "off"},
               {"forward", "amplify"}, {"weighting", "mean"}}},
    {"compact", {{"carriers", "52"}, {"sps", "1"}, {"sampling", "single"}}},
    {"robust", {{"detector", "training"}, {"fec", "ldpc"}, {"forward", "hybrid"},
                {"freq", "2.45G"}, {"pad", "128"}}},
    {"fast", {FAST}},
    {"link", {FAST, {"duplex", "on"}}},
};
/* clang-format on */

static const char *value_in(const preset *self, dstc_key_id key)
{
    for (size_t i = 0; i < MOST_CHANGES && self->changes[i].key; i++)
        if (strcmp(self->changes[i].key, dstc_keys[key].name) == 0)
            return self->changes[i].value;
    return dstc_keys[key].radio;
}

bool dstc_preset_apply(dstc_given *given, const char *name)
{
    for (size_t i = 0; i < DSTC_COUNT(presets); i++) {
        if (!dstc_text_same(name, presets[i].name))
            continue;
        for (dstc_key_id key = 0; key < dstc_key_count; key++) {
            char text[32] = "";
            dstc_text_append(text, sizeof text, "%s", value_in(&presets[i], key));
            if (!given->set[key])
                dstc_value_parse(&given->values, key, text, NULL);
        }
        given->preset = presets[i].name;
        return true;
    }
    return false;
}
