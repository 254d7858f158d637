/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A point's keys as columns: of the CSV for programs, and of the table for people. With a NULL
 * `profile`, each function writes the columns' names. */
#pragma once

#include "lab/validation.h"

/* Text in memory. text_end() returns it for the caller to free, or NULL unless all went `ok`. */
typedef struct {
    FILE *out;
    char *text;
    size_t length;
} text_buffer;

bool text_begin(text_buffer *self, dstc_error *error);
char *text_end(text_buffer *self, bool ok, dstc_error *error);

/* Text as one cell. */
void csv_write_cell(FILE *out, const char *text);

/* The cell `snr_db`, which starts a row. */
bool csv_write_snr(FILE *out, const dstc_profile *profile, dstc_error *error);

/* The key's place in the key table. */
unsigned key_index(const char *name);

/* A comma and a cell for each key from index `first` up to `end`, or to the table's end. */
bool csv_write_keys(FILE *out, const sweep *points, const dstc_profile *profile, unsigned first,
                    unsigned end, dstc_error *error);

/* The same for the keys that differ between the run's points, whether set or implied. */
bool csv_write_varying_keys(FILE *out, const sweep *points, const run_summary *summary,
                            const dstc_profile *profile, dstc_error *error);

/* Those keys as the first columns of the table. */
bool table_write_keys(FILE *out, const sweep *points, const run_summary *summary,
                      const dstc_profile *profile, dstc_error *error);
