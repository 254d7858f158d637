/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination of dstc/link.h, as a part of something larger. */
#pragma once

#include "layout/detection.h"

dstc_destination *dstc_destination_new(dstc_pool *pool, const dstc_layout *layout, unsigned user);

/* dstc_destination_reveal(), with all that a simulation knows. */
void dstc_destination_reveal_truth(dstc_destination *destination, const dstc_truth *truth);

/* Writes the branches that the profile uses of one antenna's two signals, with the mean noise that
 * the profile implies. Either signal may be NULL. Returns how many it wrote: at most 2. */
size_t dstc_destination_branches(const dstc_destination *destination, const dstc_cf32 *direct,
                                 const dstc_cf32 *relayed, dstc_branch *branches);

/* dstc_destination_execute() for any list of branches, each with its own noise. */
void dstc_destination_combine(dstc_destination *destination, const dstc_branch *branches,
                              size_t count, float *soft);

/* Of the latest frame, which must have had a branch. */
dstc_tracking dstc_destination_tracking(const dstc_destination *destination);

/* If the latest frame was `followed`: estimates its channel again, given a better guess at its
 * coded bits, and writes new soft bits. Its branches' signals must still be there. */
void dstc_destination_track_again(dstc_destination *destination, const uint8_t *coded, float *soft);

/* From now on each detection also writes its symbols with their noise to `symbols`, scaled like the
 * constellation. NULL ends that. Returns how many a frame has. */
size_t dstc_destination_inspect(dstc_destination *destination, dstc_cf32 *symbols);

size_t dstc_destination_codeword_errors(dstc_destination *destination, const uint8_t *coded,
                                        const float *soft);
