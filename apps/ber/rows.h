/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A point's tally in the checkpoint, the result file and the table. lab/program.h describes each.
 */
#pragma once

#include "lab/program.h"

extern const checkpoint_field tally_fields[];
bool tally_has_frames(const void *measured);

bool write_row(FILE *out, const options *given, const dstc_profile *profile, const void *measured,
               dstc_error *error);
void write_table(FILE *out, const void *measured);
