/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The command line. */
#pragma once

#include <stdio.h>

#include "lab/sweep.h"

typedef struct program program;

typedef struct {
    const program *program;
    void *own; /* the values of the program's own flags */
    enum { DO_RUN, DO_HELP, DO_VERSION } action;
    const char *profile; /* a preset's name or a file's */
    sweep points;
    uint64_t seed;
    unsigned threads; /* 0 if not given */
    const char *csv;  /* NULL if not given */
    bool resume, overwrite, quiet;
} options;

/* Reads `argv` over the defaults in `self`. What the options point to belongs to the pool or to
 * `argv`. */
bool options_read(options *self, dstc_pool *pool, char **argv, dstc_error *error);

void options_print_help(const options *self, FILE *out);

typedef struct {
    char name[64];     /* without its dashes, in lower case and with - for _ */
    const char *value; /* NULL if the flag stands bare */
} argument;

/* Reads a flag's value as a whole number, such as 1500 or 2M. */
bool read_count(const argument *given, uint64_t least, uint64_t most, uint64_t *count,
                dstc_error *error);
