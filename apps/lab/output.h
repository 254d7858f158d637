/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A file that only ever gains whole lines, and that a later run can continue. A pipe, a device or
 * stdout gets the same lines, and cannot be continued. */
#pragma once

#include "lab/checkpoint.h"
#include "lab/options.h"

typedef struct {
    const char *name;
    int descriptor; /* -1 if there is no such output */
    bool regular;   /* a file of its own */
    bool is_stdout;
    bool continued;  /* it has content, and --resume was given */
    extent *written; /* the owner's, who keeps it in the checkpoint */
} output;

/* Opens and locks `path`, which `flag` gave or which is NULL, and changes no content. Refuses a
 * file with content, unless --resume or --overwrite was given. Call output_close() either way. */
bool output_open(output *self, const options *given, const char *flag, const char *path,
                 extent *written, dstc_error *error);
void output_close(const output *self);

/* Whether the file starts with what `written` describes, and has after that at most the start of
 * `pending`, which a killed run may have been writing. With NULL, anything may follow. */
bool output_is_unchanged(const output *self, const char *pending);

/* Drops whatever follows the part that `written` describes. */
bool output_trim(const output *self, dstc_error *error);

/* Writes all of `text` to the disk, or none of it. */
bool output_append(const output *self, const char *text, dstc_error *error);
