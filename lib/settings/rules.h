/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which keys do not go together. Private to this folder. */
#pragma once

#include "settings/implied.h"

/* Refuses a conflict, and names the nearest values that cure it. */
bool dstc_check_rules(const dstc_decision *decision, const dstc_given *given, dstc_error *error);
