/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A look at every point before the first is run, so that a bad one is refused at once. */
#pragma once

#include "lab/options.h"

/* What the points of a run share, and where they differ. */
typedef struct {
    char *settings; /* all that decides the results, as lines of "name = value" */
    struct {
        bool differs; /* between points, whether set or implied */
        int width;    /* of its longest value */
    } key[MAX_KEYS];
    char **input; /* the files that the run reads */
    size_t inputs;
} run_summary;

/* Checks each point, and prints each distinct warning to `warnings`, unless that is NULL. Call
 * run_summary_free() either way. */
bool validate_run(run_summary *summary, const options *given, FILE *warnings, dstc_error *error);
void run_summary_free(run_summary *summary);

/* Refuses to write `output` if it is one of the run's inputs, under any name. "-" is stdout. */
bool protect_inputs(const run_summary *summary, const char *output, dstc_error *error);
