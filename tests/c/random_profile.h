/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Profiles for property tests. */
#pragma once

#include "settings/settings.h"

enum { TEST_KEYS_SIZE = 1024 };

/* A valid profile with small frames, drawn with test_uniform(). `keys` gets its description. */
dstc_profile *test_random_profile(char keys[TEST_KEYS_SIZE]);

/* Whether both are valid and every key has the same value. */
bool test_same_settings(const dstc_profile *a, const dstc_profile *b);
