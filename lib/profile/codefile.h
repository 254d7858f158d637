/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The text of a code file: a heading for each matrix, and its rows below. Private to this folder.
 */
#pragma once

#include "settings/settings.h"

enum { DSTC_CODE_TEXT_LIMIT = 1 << 22 }; /* bytes */

/* Reads and checks a code, which the caller frees.
 *   origin  what errors name before a line's number, such as the path. NULL if nobody has seen the
 *           text, and errors then name matrices and not lines. */
dstc_custom_code *dstc_code_parse(const char *text, const char *origin, dstc_error *error);
