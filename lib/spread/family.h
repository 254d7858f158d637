/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A family of spreading codes: its sizes, and any one of its members. */
#pragma once

#include "settings/settings.h"

typedef struct {
    dstc_spreading_id kind;
    dstc_ls_size ls; /* of an LS family */
    unsigned degree; /* of a Gold family's shift registers */
    size_t count, length;
    size_t gain;   /* chips that are not zero: the spreading factor G */
    size_t window; /* see dstc_sequences_window() */
} dstc_family;

bool dstc_family_ls(dstc_family *family, dstc_ls_size size, dstc_error *error);
bool dstc_family_gold(dstc_family *family, unsigned length, dstc_error *error);

/* The LS family of that size, or the Gold family that stands in for it: the shortest with at least
 * N P - 1 chips, or else the longest. */
bool dstc_family_choose(dstc_family *family, dstc_spreading_id kind, dstc_ls_size size,
                        dstc_error *error);

/* Writes the `length` chips of one code. */
void dstc_family_code(const dstc_family *family, size_t index, int8_t *chips);
