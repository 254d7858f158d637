/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A profile file is refused with a message, or its values read back to the same settings. */
#include "dstc/node.h"
#include "fuzz.h"
#include "text/text.h"

/* `code-file` and `channel-file` would have the fuzzer open whatever path it makes up. */
static bool may_name_a_file(const char *path)
{
    char *text = dstc_text_read(path, "input", 1 << 20, NULL);
    bool found = false;
    for (const char *at = text; at && *at && !found; at++) {
        char word[sizeof "-file"] = "";
        dstc_text_append(word, sizeof word, "%.5s", at);
        found = dstc_text_same(word, "-file");
    }
    free(text);
    return found;
}

static void check_round_trip(const dstc_profile *profile)
{
    dstc_profile *copy = dstc_profile_create("paper", NULL);
    char value[DSTC_VALUE_SIZE], again[DSTC_VALUE_SIZE];
    const char *key;
    for (unsigned i = 0; (key = dstc_key_info(i, DSTC_KEY_NAME)); i++) {
        REQUIRE(dstc_profile_get(profile, key, value, sizeof value, NULL));
        REQUIRE(dstc_profile_set(copy, key, value, NULL));
    }
    for (unsigned i = 0; (key = dstc_key_info(i, DSTC_KEY_NAME)); i++) {
        REQUIRE(dstc_profile_get(profile, key, value, sizeof value, NULL));
        REQUIRE(dstc_profile_get(copy, key, again, sizeof again, NULL));
        REQUIRE(strcmp(value, again) == 0);
    }
    for (unsigned i = 0; dstc_profile_warning(profile, i, value, sizeof value); i++)
        REQUIRE(*value);
    dstc_profile_destroy(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = fuzz_file(data, size);
    if (may_name_a_file(path))
        return 0;
    dstc_error error = {0};
    dstc_profile *profile = dstc_profile_create(path, &error);
    if (profile && dstc_profile_check(profile, &error)) {
        size_t slot = 0;
        check_round_trip(profile);
        REQUIRE(!dstc_node_timing(profile, DSTC_TIMING_SLOT, &slot, NULL) || slot > 0);
    } else {
        REQUIRE(error.kind && *error.message);
    }
    dstc_profile_destroy(profile);
    return 0;
}
