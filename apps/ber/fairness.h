/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whether the rows of a sweep compare like with like. */
#pragma once

#include "lab/sweep.h"

/* Warns on stderr if the points differ in bit rate, or at one `snr` in energy for each bit. */
void warn_of_unequal_cost(const sweep *points);
