/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What dstc_ber and dstc_link share: keys and sweeps on the command line, checking every point
 * first, result files that resume, MPI, signals and exit codes. Each program fills a `program` and
 * calls program_main(). */
#pragma once

#include <signal.h>

#include "lab/checkpoint.h"
#include "lab/cluster.h"
#include "lab/validation.h"

/* A run whose points have all been checked. */
typedef struct {
    const options *given;
    const run_summary *summary;
    const cluster *ranks;
    const volatile sig_atomic_t *interrupted; /* set by Ctrl-C, SIGTERM and SIGHUP */
} job;

struct program {
    const char *name, *preset;
    const char *usage; /* --help, up to the flags that all programs have */

    /* Its own flags, which all take a value. NULL ends the list. */
    const char *const *flags;
    bool (*set_flag)(options *given, unsigned index, const argument *flag, dstc_error *error);
    bool (*check_flags)(const options *given, dstc_error *error);
    /* Writes those that decide the results, as lines of "name = value". */
    void (*describe)(const options *given, FILE *out);

    bool (*check_point)(const options *given, const dstc_profile *profile, dstc_error *error);
    /* Called on every rank. Only the leader's result counts. */
    bool (*run)(const job *work, dstc_error *error);

    /* The measurements of one point. A checkpoint keeps these fields of them. */
    const checkpoint_field *fields;
    bool (*has_result)(const void *measured);
    /* A line of the result file, and the columns that follow the keys in the table on stdout. With
     * a NULL `profile` or `measured`, each writes its header. */
    bool (*write_row)(FILE *out, const options *given, const dstc_profile *profile,
                      const void *measured, dstc_error *error);
    void (*write_table)(FILE *out, const void *measured);
};

/* `own` holds the defaults of the program's own flags. Returns the exit code. */
int program_main(const program *self, void *own, char **argv);
