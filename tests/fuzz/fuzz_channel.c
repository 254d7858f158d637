/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A channel file is refused with a message, or survives saving and loading. */
#include <stdlib.h>

#include "dstc/profile.h"
#include "fuzz.h"

static void check_round_trip(const dstc_profile *profile)
{
    const size_t size = dstc_profile_save(profile, NULL, 0);
    void *bytes = malloc(size);
    REQUIRE(bytes && dstc_profile_save(profile, bytes, size) == size);
    dstc_profile *copy = dstc_profile_load(bytes, size, NULL);
    REQUIRE(copy && dstc_profile_equal(profile, copy));
    dstc_profile_destroy(copy);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    dstc_error error = {0};
    dstc_profile *profile = dstc_profile_create("paper", NULL);
    if (dstc_profile_set(profile, "channel-file", fuzz_file(data, size), &error))
        check_round_trip(profile);
    else
        REQUIRE(error.kind && *error.message);
    dstc_profile_destroy(profile);
    return 0;
}
