/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Implied defaults: what each key means for those that were not set. */
#pragma once

#include "settings/preset.h"

typedef struct {
    dstc_settings settings;
    bool firm[DSTC_MAX_KEYS];         /* set, or implied by a key that is */
    dstc_key_id cause[DSTC_MAX_KEYS]; /* the set key behind a value, or else the key itself */
} dstc_decision;

/* Fits the keys that were not set to those that were. Conflicts between set keys remain. */
void dstc_decide(dstc_decision *decision, const dstc_given *given);
