/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How many frames a whole run will take, guessed from the points so far. */
#pragma once

#include "ber/ber.h"

typedef struct {
    double done, left; /* frames */
} forecast;

/* `frames` has the counts of the points before `point`, with 0 for one that ended before a resume.
 * The entries from `point` on are overwritten with guesses. `tally` is that of `point`. */
forecast forecast_run(const options *given, double *frames, size_t point, const dstc_tally *tally);
