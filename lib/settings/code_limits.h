/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What each space-time code can carry. */
#pragma once

#include "settings/settings.h"

/* The most relays that the settings' code has columns for. */
unsigned dstc_code_capacity(const dstc_settings *settings);

/* Why the code cannot carry the settings' `mod`; NULL if it can. */
const char *dstc_code_refuses_mod(const dstc_settings *settings);
