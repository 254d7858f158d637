/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writing that never fails in silence. `name` and `path` appear in the messages. */
#pragma once

#include <stdio.h>

#include "dsp/base.h"

/* Reports errno, and returns false. */
bool file_fail(const char *name, dstc_error *error);

bool file_write(int descriptor, const void *bytes, size_t count, const char *name,
                dstc_error *error);

/* After a crash the file holds either its old content or the new, which is first written under the
 * same name with this suffix. */
#define DRAFT_SUFFIX ".new"
bool file_replace(const char *path, const void *bytes, size_t count, dstc_error *error);

/* Whether two names lead to one file that exists, through any links. "-" is stdout. */
bool is_same_file(const char *one, const char *other);

bool flush_stdout(dstc_error *error);
