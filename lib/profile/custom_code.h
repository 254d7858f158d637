/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Giving a profile a code of its own: from a file, from text or from arrays. The profile keeps the
 * text too, so that a saved profile reads back to the same numbers. Private to this folder. */
#pragma once

#include "settings/preset.h"

/* An empty `path` takes the code away. A failure leaves the profile as it was. */
bool dstc_profile_read_code(dstc_profile *profile, const char *path, dstc_error *error);
