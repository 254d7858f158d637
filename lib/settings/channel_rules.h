/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Conflicts between the keys that describe the channel's paths and motion. */
#pragma once

#include "settings/preset.h"

/* `settings` are those that dstc_decide() made of `given`. */
bool dstc_check_channel(const dstc_settings *settings, const dstc_given *given, dstc_error *error);
