/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A point's measurements in the checkpoint, the result file, the table and the trace. */
#pragma once

#include "link/link.h"

/* A point is run in one piece, so a checkpoint holds either all of its result or none. */
typedef struct {
    uint64_t finished; /* 0 or 1 */
    dstc_link_result result;
    extent trace; /* up to the last finished point; it outlasts the members before it */
} link_point;

/* lab/program.h describes these. */
extern const checkpoint_field point_fields[];
bool point_is_finished(const void *measured);
bool write_row(FILE *out, const options *given, const dstc_profile *profile, const void *measured,
               dstc_error *error);
void write_table(FILE *out, const void *measured);

/* As --at takes it. */
void spell_event(const dstc_link_event *event, char *text, size_t size);

/* A line of the trace is a step's cells, then its point's number and the keys that vary. A NULL
 * `step` writes the header's cells. */
void write_step(FILE *out, const dstc_link_step *step, size_t point);
