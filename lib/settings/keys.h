/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The key table. */
#pragma once

#include "settings/settings.h"

typedef unsigned dstc_key_id; /* a row of the table */

/* The types up to TYPE_OPTIONAL hold one number. That one is NAN while it is empty. */
/* clang-format off */
typedef enum {
    TYPE_CHOICE, TYPE_SWITCH, TYPE_INTEGER, TYPE_NUMBER, TYPE_OPTIONAL,
    TYPE_LIST, TYPE_LS_SIZE, TYPE_PATH
} dstc_key_type;
/* clang-format on */

typedef struct {
    const char *name;
    size_t offset; /* in dstc_settings */
    dstc_key_type type;
    const char *values; /* the choices in their enum's order, or the range in words */
    double low, high;   /* of a number, or of each in a list */
    const char *radio;  /* the value in the preset `radio` */
    const char *help;
    const char *heading; /* on help pages, for this row and those up to the next heading */
    const char *absent;  /* see DSTC_KEY_ABSENT */
} dstc_key;

enum { DSTC_MAX_KEYS = 128, DSTC_MAX_FFT = 8192 };

extern const dstc_key dstc_keys[];
extern const dstc_key_id dstc_key_count;

/* The key that is stored in a member of dstc_settings: KEY(max_delay). */
#define KEY(member) dstc_key_at(offsetof(dstc_settings, member))
dstc_key_id dstc_key_at(size_t offset);

/* Fails with the nearest name. */
bool dstc_key_find(const char *name, dstc_key_id *key, dstc_error *error);
