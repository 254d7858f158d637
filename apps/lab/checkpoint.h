/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The file beside a result file that says how far its run has come. */
#pragma once

#include "dsp/base.h"

/* The part of a growing file that is known to be whole. */
typedef struct {
    uint64_t bytes, hash;
} extent;

typedef enum {
    FIELD_COUNT,     /* uint64_t */
    FIELD_NEW_COUNT, /* the same, but earlier releases did not write it: it is 0 if absent */
    FIELD_REAL,      /* double */
    FIELD_TEXT       /* a line of text in FIELD_TEXT_SIZE bytes */
} field_type;
enum { FIELD_TEXT_SIZE = 24 };

/* A member of a point's measurements. A NULL name ends a list of them. */
typedef struct {
    const char *name;
    size_t offset;
    field_type type;
} checkpoint_field;

typedef struct {
    const char *program;
    uint64_t rows;  /* finished points in the result file */
    extent csv;     /* those rows and the header */
    void *measured; /* of the next point, which may be finished too */
    const checkpoint_field *fields;
} checkpoint;

/* The one line of the settings that only some runs have. */
#define OWN_STAGE "own-stage"

/* Replaces the file in one step. `settings` comes from validate_run(). */
bool checkpoint_write(const char *path, const checkpoint *state, const char *settings,
                      dstc_error *error);

/* Marks, by their index, the keys that came after the release that wrote the file. A file that
 * cannot be read marks none, and is left for checkpoint_read() to refuse. */
void checkpoint_find_absent(const char *path, const char *program, bool *absent);

/* Matches lines by name. Refuses a file that is damaged, or of another format or other settings. */
bool checkpoint_read(const char *path, checkpoint *state, const char *settings, dstc_error *error);
