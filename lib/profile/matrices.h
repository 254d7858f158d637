/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The arithmetic behind a code file. Private to this folder. */
#pragma once

#include "settings/settings.h"

/* A complex number such as 1, -j, 0.5+0.5j or 1/sqrt(2). */
bool dstc_parse_entry(const char *text, double complex *value);

/* If the matrix is unitary but for rounded digits, makes it exactly so. A differential encoder
 * multiplies thousands of codewords together, so the least excess would grow without bound. */
bool dstc_make_unitary(dstc_matrix *matrix, unsigned size);

bool dstc_code_commutes(const dstc_custom_code *code, unsigned codeword, unsigned relay);

/* Whether two codewords take the reference to the same block. */
bool dstc_code_confuses(const dstc_custom_code *code, unsigned first, unsigned second);

uint32_t dstc_code_hash(const dstc_custom_code *code);
