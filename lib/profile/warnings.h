/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Remarks on settings that are allowed but doubtful. burst/warnings.c adds those that need a
 * burst's size, and has the public functions. */
#pragma once

#include "settings/settings.h"

/* Passes over `skip` remarks, and keeps the next. */
typedef struct {
    unsigned skip;
    char *text;
    size_t size;
    bool found;
} dstc_remarks;

void dstc_remark_if(dstc_remarks *remarks, bool condition, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* `settings` are the profile's, resolved for the use in question. */
void dstc_remark_on_keys(dstc_remarks *out, const dstc_profile *profile,
                         const dstc_settings *settings);

/* What real radios need of `pad` and `freq`. */
void dstc_remark_on_radios(dstc_remarks *out, const dstc_settings *settings);
