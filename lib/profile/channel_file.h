/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The key `channel-file`: impulse responses in NumPy's .npy format. docs/channel.md describes them.
 */
#pragma once

#include "settings/measured.h"
#include "settings/preset.h"

/* An empty path removes the file. A failure leaves the profile as it was. */
bool dstc_profile_read_channel(dstc_profile *profile, const char *path, dstc_error *error);

/* The responses as a string for a saved profile: a .npy file in hexadecimal. Writing returns the
 * bytes that it takes with its null, and has written them if `size` is no less. */
size_t dstc_measured_to_text(const dstc_measured_channel *measured, char *text, size_t size);
bool dstc_profile_set_channel_text(dstc_profile *profile, const char *text, dstc_error *error);
