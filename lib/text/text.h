/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Text as people and their programs save it, read and written the same in every locale. */
#pragma once

#include "dsp/base.h"
#include "dstc/profile.h"

/* A whole file of at most `limit` bytes as a string, which the caller frees. UTF-16 and UTF-32
 * become UTF-8, line ends become \n, byte-order marks vanish, and a word processor's spaces,
 * quotes and minus signs become ASCII. `what` names the file's kind in errors: "profile file". */
char *dstc_text_read(const char *path, const char *what, size_t limit, dstc_error *error);

/* Cuts the next line off `*cursor`; NULL after the last. */
char *dstc_text_line(char **cursor);

/* These work in place, and return the start of what is left. */
char *dstc_text_trim(char *text);
char *dstc_text_unquote(char *text);   /* trims, also inside one pair of quotes */
char *dstc_text_uncomment(char *line); /* from a # or ; outside quotes; trims */

/* Whether two names are the same but for letter case, and _ or a space in place of -. */
bool dstc_text_same(const char *a, const char *b);

/* The number of slips of the keyboard between two names, or SIZE_MAX if they are not alike. */
size_t dstc_text_slips(const char *a, const char *b);

/* Appends as much as fits. */
void dstc_text_append(char *text, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Puts the file and line before the error's message, and returns false. */
bool dstc_fail_at(dstc_error *error, const char *path, unsigned line);

/* Checks the `format = 1` of a profile or code file. */
bool dstc_check_format(const char *version, dstc_error *error);

/* Reads a plain decimal number and returns what follows it; NULL if there is no finite one.
 * dstc_parse_number() reads a whole string, with suffixes. */
const char *dstc_scan_number(const char *text, double *value);

/* A number as text that lasts to the end of the expression: printf("%s", dstc_spell(x).text). */
typedef struct {
    char text[32];
} dstc_spelling;

dstc_spelling dstc_spell(double value); /* reads back exactly */
dstc_spelling dstc_spell_rounded(double value, int digits);
