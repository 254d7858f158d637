/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Progress on stderr: a bar for the whole run on a terminal, and now and then a plain line in a
 * log. `state` describes the point in hand, as in "BER 1.20e-03, 800 frames". */
#pragma once

#include "lab/options.h"

typedef struct {
    const options *given;
    bool terminal, drawn;
    double due; /* when to show something next */
} progress;

progress progress_start(const options *given);

/* Whether it is time for progress_show(). */
bool progress_is_due(const progress *self);

/* `done` is the share of the whole run, from 0 to 1. */
void progress_show(progress *self, double done, double seconds_left, size_t point,
                   const char *state);

/* Removes the bar, before anything else is printed. */
void progress_clear(progress *self);

/* In a log, gives a finished point a line. */
void progress_finish_point(progress *self, size_t point, const char *state);
