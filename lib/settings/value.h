/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One key's value: where it lies in the settings, what it may be, and how it is spelt. */
#pragma once

#include "settings/keys.h"

/* From and to text. `text` is trimmed and may be cut up. Paths are not handled. */
bool dstc_value_parse(dstc_settings *settings, dstc_key_id key, char *text, dstc_error *error);
void dstc_value_append(const dstc_settings *settings, dstc_key_id key, char *text, size_t size);

/* The value of a choice, switch, integer or number. */
double dstc_value_get(const dstc_settings *settings, dstc_key_id key);
void dstc_value_put(dstc_settings *settings, dstc_key_id key, double value);
bool dstc_value_allowed(dstc_key_id key, double value);
