/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where results go: a result file with a checkpoint beside it, and a table on stdout. */
#pragma once

#include <limits.h>

#include "lab/output.h"
#include "lab/program.h"

typedef struct {
    const job *work;
    output csv;
    char checkpoint_path[PATH_MAX]; /* empty if there is none */
    bool table;                     /* stdout is free for a table */
    checkpoint state;
} store;

/* With --resume, fills `absent` of the sweep from the run that there is to continue. */
void store_find_absent_keys(options *given);

/* Opens the result file, and changes no content. `measured` is the caller's point in progress; with
 * --resume it is filled from the checkpoint. Call store_close() either way. */
bool store_open(store *self, const job *work, void *measured, dstc_error *error);
void store_close(const store *self);

/* Starts the files afresh, or where the run that is resumed had stopped. */
bool store_start(store *self, dstc_error *error);

/* Whether `path` is the result file or its checkpoint, under any name. */
bool store_writes_to(const options *given, const char *path);

/* Writes the checkpoint. */
bool store_save(store *self, dstc_error *error);

/* Writes the point's row, clears the first `size` bytes of its measurements, and moves on. */
bool store_finish_point(store *self, size_t size, dstc_error *error);

/* Saves the run after a signal. Returns false, with the error that says how to continue. */
bool store_give_up(store *self, dstc_error *error);
