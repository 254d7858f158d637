/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "random_profile.h"

#include "support.h"
#include "text/text.h"

/* Each key, and the values to draw from. */
static const char *const menu[][7] = {
    {"scheme", "circular", "single-carrier", "li-xia", "li-xia-lee", "lee", "cdsts"},
    {"code", "alamouti", "circulant", "qod", "clifford", "pciod"},
    {"relays", "0", "1", "2", "3", "5", "8"},
    {"mod", "bpsk", "qpsk", "8psk", "16qam", "64qam"},
    {"detector", "differential", "training", "coherent"},
    {"sampling", "single", "double", "alias"},
    {"fec", "none", "rep2", "rep4", "conv"},
    {"interleave", "0", "1", "7"},
    {"gain", "fixed", "auto"},
    {"split", "0.2", "0.8"},
    {"fft", "16", "30", "48", "128"},
    {"carriers", "2", "10", "16", "30"},
    {"cp", "15", "23", "30"},
    {"cp1", "7", "16"},
    {"sps", "1", "2"},
    {"rolloff", "0.35", "0.75", "1"},
    {"direct", "off", "on"},
    {"feedback", "off", "on"},
    {"smoothing", "off", "on"},
    {"pilot-boost", "0", "0.4"},
    {"users", "1", "1", "3"},
    {"taps", "1", "2", "4"},
    {"pdp", "0/-3", "-10/-inf/0/-6"},
    {"tap-correlation", "0.5"},
    {"max-delay", "0", "2", "7"},
    {"tau", "0.1", "0.5", "1"},
    {"gains2", "0/-6", "3/0/-3/0"},
    {"redraw", "frame", "frame", "half-block", "never"},
    {"noise", "matched", "independent"},
};

static size_t draw(size_t count)
{
    return (size_t)(test_uniform() * (double)count);
}

dstc_profile *test_random_profile(char keys[TEST_KEYS_SIZE])
{
    static const char *const presets[] = {"paper", "radio", "compact"};
    static const char *const sizes[] = {"blocks=1", "blocks=2", "blocks=5", "payload=17"};
    const char *preset = presets[draw(DSTC_COUNT(presets))];
    const char *size = sizes[draw(DSTC_COUNT(sizes))];
    dstc_profile *profile = test_profile(preset, size);
    keys[0] = 0;
    dstc_text_append(keys, TEST_KEYS_SIZE, "%s: %s", preset, size);
    /* Keys that would conflict are left out, so the early ones are set most often. */
    for (size_t i = 0; i < DSTC_COUNT(menu); i++) {
        size_t choices = 1;
        while (choices + 1 < DSTC_COUNT(*menu) && menu[i][choices + 1])
            choices++;
        const char *value = menu[i][1 + draw(choices)];
        if (test_uniform() > (i < 6 ? 0.7 : 0.3))
            continue;
        dstc_settings settings;
        dstc_profile *trial = dstc_profile_copy(profile, NULL);
        ck_assert(dstc_profile_set(trial, menu[i][0], value, NULL));
        bool valid = dstc_profile_resolve(trial, &settings, NULL);
        dstc_profile_destroy(valid ? profile : trial);
        if (valid) {
            profile = trial;
            dstc_text_append(keys, TEST_KEYS_SIZE, " %s=%s", menu[i][0], value);
        }
    }
    return profile;
}

bool test_same_settings(const dstc_profile *a, const dstc_profile *b)
{
    char first[DSTC_VALUE_SIZE], second[DSTC_VALUE_SIZE];
    const char *key;
    for (unsigned i = 0; (key = dstc_key_info(i, DSTC_KEY_NAME)); i++)
        if (!dstc_profile_get(a, key, first, sizeof first, NULL) ||
            !dstc_profile_get(b, key, second, sizeof second, NULL) || strcmp(first, second) != 0)
            return false;
    return true;
}
