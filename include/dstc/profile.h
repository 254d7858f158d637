/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The parameters that source, relays and destination share: a preset and the keys set over it.
 * A key that was not set takes a default that fits those that were. docs/profile.md lists the keys.
 * dstc_profile_check() is in frame.h, and codes of your own are in code.h. */
#pragma once

#include "dstc/common.h"

typedef struct dstc_profile dstc_profile;

/* `base` is a preset's name or a profile file's path; NULL means "radio". */
DSTC_API dstc_profile *dstc_profile_create(const char *base, dstc_error *error);
DSTC_API dstc_profile *dstc_profile_copy(const dstc_profile *profile, dstc_error *error);
DSTC_API void dstc_profile_destroy(dstc_profile *profile); /* accepts NULL */

/* Checks the value alone. Conflicts between keys show when the profile is read or used, so the
 * order of calls does not matter. A failure leaves the profile as it was.
 *   key    its name, in any letter case, with _ or - between words
 *   value  as a profile file would spell it; "" empties a list, a path or an optional number */
DSTC_API bool dstc_profile_set(dstc_profile *profile, const char *key, const char *value,
                               dstc_error *error);

/* Writes the value in force to the `size` bytes at `value`, spelt so that dstc_profile_set() reads
 * it back exactly. Fails if it does not fit, or if keys conflict. */
enum { DSTC_VALUE_SIZE = 4096 }; /* bytes that hold any value */
DSTC_API bool dstc_profile_get(const dstc_profile *profile, const char *key, char *value,
                               size_t size, dstc_error *error);

/* Whether `key` was set, by a call or in the file, and so is no default. False for an unknown key.
 */
DSTC_API bool dstc_profile_is_set(const dstc_profile *profile, const char *key);

/* Whether the scheme is spread spectrum, with users and a RAKE, and not a code on subcarriers. */
DSTC_API bool dstc_profile_spreads(const dstc_profile *profile);

/* The whole profile as bytes: its preset, the keys that were set, and its files' content. Returns
 * how many bytes that takes, and has written them if `size` is no less. `bytes` may be NULL with a
 * `size` of 0. Loading reads no file. */
DSTC_API size_t dstc_profile_save(const dstc_profile *profile, void *bytes, size_t size);
DSTC_API dstc_profile *dstc_profile_load(const void *bytes, size_t size, dstc_error *error);

/* Whether two profiles have the same values in force, aligned and in nodes, however they came by
 * them. Files are compared by content, and custom codes to three decimals. False if keys conflict.
 */
DSTC_API bool dstc_profile_equal(const dstc_profile *first, const dstc_profile *second);

/* What a profile is used for. Radios get the warnings of nodes, and more. */
typedef enum {
    DSTC_USE_ANY,   /* as DSTC_USE_NODES if the profile sets a key that only nodes heed */
    DSTC_USE_NODES, /* free-running nodes, simulated or not */
    DSTC_USE_RADIOS /* nodes that send or receive with a USRP */
} dstc_use;

/* Writes a remark on settings that are allowed but doubtful to the `size` bytes at `text`, cut
 * short if need be. `index` counts from 0; false past the last. dstc_profile_warning() is for
 * DSTC_USE_ANY. */
DSTC_API bool dstc_profile_warning(const dstc_profile *profile, unsigned index, char *text,
                                   size_t size);
DSTC_API bool dstc_profile_warning_for(const dstc_profile *profile, dstc_use use, unsigned index,
                                       char *text, size_t size);

typedef enum {
    DSTC_KEY_NAME,
    DSTC_KEY_TYPE,   /* "choice", "switch", "integer", "number", "list" or "path" */
    DSTC_KEY_VALUES, /* choices joined by ", ", or a range in words */
    DSTC_KEY_GROUP,  /* a heading for help pages */
    DSTC_KEY_HELP,
    /* The value under which a stored result or checkpoint that lacks the key was made, whatever the
     * default is. NULL for a key that every release stores. */
    DSTC_KEY_ABSENT
} dstc_key_field;

/* One `field` of the key `index`, which counts from 0. Strings are static; NULL past the last key.
 */
DSTC_API const char *dstc_key_info(unsigned index, dstc_key_field field);

/* Reads all of `text` as keys read a number: in any locale, with the suffixes k, M and G. */
DSTC_API bool dstc_parse_number(const char *text, double *value, dstc_error *error);
